"""Notices when a campaign's rewards or bids have a new scale, and counts its older offers at that."""

import numpy as np

from fairpace.planning import tuning
from fairpace.planning.accounts import Accounts
from fairpace.planning.arrays import Flags, Floats, robust_logs
from fairpace.planning.sample import Sample

_FEWEST_OFFERS = 2


def rescale(sample: Sample, accounts: Accounts, fresh_requests: int, day_began: float) -> Floats:
    """Changes the sample's rewards in place. Returns each account's factor, which is nearly always 1."""
    offers, count = sample.offers, accounts.count
    campaign, row = accounts.at(offers["position"]), sample.request_of
    is_named_lately = np.zeros(count + 1, bool)
    since = min(len(sample.requests) - fresh_requests, int(np.searchsorted(sample.requests["time"], day_began)))
    is_named_lately[campaign[np.searchsorted(row, since) :]], is_named_lately[-1] = True, False
    # A bid's reward per cost is the bid itself. An action of several offers has no reward of one campaign's own.
    is_alone = offers["begins_action"] & np.append(offers["begins_action"][1:], True)
    telling = np.flatnonzero(is_alone & is_named_lately.take(campaign) & (offers["reward"] > 0) & (offers["cost"] > 0))
    campaign, row = campaign.take(telling), row.take(telling)
    yields = offers["reward"].take(telling).astype(float) / offers["cost"].take(telling)
    is_bidder = np.bincount(campaign, sample.requests["has_bids"].take(row), count) > 0
    factors = np.ones(count)
    spans: list[tuple[Flags, float]] = [
        (row >= len(sample.requests) - fresh_requests, tuning.LEAST_JUMP),
        (sample.requests["time"].take(row) >= day_began, tuning.LEAST_DRIFT),
    ]
    for is_recent, least in spans:
        if is_recent.all() or not is_recent.any():
            continue
        sizes, means, variances = (
            each.reshape(2, count) for each in robust_logs(campaign + count * is_recent, yields, 2 * count)
        )
        # A few rewards may be alike by chance, so theirs is taken to be at least the spread of the pool's.
        usual = np.average(variances[0], weights=np.maximum(sizes[0] - 1, 0) + 1e-9) * ~is_bidder * (sizes < 30)
        variance = np.maximum(variances, usual).sum(0)
        change, error = means[1] - means[0], np.sqrt(variance / np.maximum(sizes.min(0), 1))
        is_large = np.abs(change) > np.log(np.where(is_bidder, tuning.LEAST_BID_CHANGE, least))
        is_sure = (np.abs(change) > tuning.SURE * error) & (sizes.min(0) >= np.where(is_bidder, _FEWEST_OFFERS, 5))
        if (is_changed := is_large & is_sure).any():
            factor = np.exp(change * is_changed)
            offers["reward"][telling[~is_recent]] *= factor[campaign[~is_recent]]
            yields[~is_recent] *= factor[campaign[~is_recent]]
            factors *= factor
    return factors
