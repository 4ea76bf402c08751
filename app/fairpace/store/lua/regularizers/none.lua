-- Prices are at least 0, and every campaign aims at its budget.
return {}
