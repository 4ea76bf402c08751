// What follows from a campaign's deal.
import { number } from "./format.js";

export const DEALS = { sponsorship: "Sponsorship", guaranteed: "Guaranteed", standard: "Standard", competitive: "Competitive", house: "House ad" };

// Its budget is to be spent. Any other's is only a ceiling.
export const hasGoal = ({ deal }) => deal === "guaranteed" || deal === "standard";
// A ceiling has one only where it is paced.
export const hasPlan = (campaign) => hasGoal(campaign) || campaign.planned > 0;
export const hasPrice = ({ deal }) => deal !== "sponsorship" && deal !== "house";
export const isBidder = ({ bid_share: share }) => share !== null;

// To three digits, since 12.5% may be what was sold.
export const finePercent = (share) => `${number(100 * share)}%`;

export function dealOf({ deal, weight }) {
  const name = DEALS[deal] ?? deal;
  return weight === null ? name : `${name}, weight ${number(weight)}`;
}

export const runsAuctions = ({ pricing, reserve }, campaigns) => pricing !== "second_price" || reserve > 0 || campaigns.some(isBidder);
