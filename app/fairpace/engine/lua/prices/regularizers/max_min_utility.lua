-- Campaigns are priced as without a regularizer. Agents have prices of at most 0 that sum to -weight.
return {}
