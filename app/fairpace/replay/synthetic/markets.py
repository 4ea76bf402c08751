"""Models of a publisher's traffic: mixtures of log-normal rewards, built in or fitted to the AdX data."""

import re
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from fairpace.model.errors import InvalidError
from fairpace.model.pools import Pool
from fairpace.model.validation import parse
from fairpace.planning.hindsight.pages import Floats
from fairpace.tables.text import read_text


class Audience(NamedTuple):
    share: float
    campaigns: list[int]  # those that target it
    mean: Floats  # of their log rewards
    covariance: Floats


class Market(NamedTuple):
    campaigns: list[str]
    rho: Floats  # budget per request
    audiences: list[Audience]

    def draw(self, count: int, random: np.random.Generator) -> Floats:
        """Rewards by request and campaign; 0 where the campaign does not target the request."""
        shares = np.array([audience.share for audience in self.audiences])
        kinds = random.choice(len(shares), count, p=shares / shares.sum())
        rewards = np.zeros((count, len(self.campaigns)))
        for kind, audience in enumerate(self.audiences):
            rows = np.flatnonzero(kinds == kind)
            if len(rows) and audience.campaigns:
                # Fitted covariances can be slightly indefinite, which eigh tolerates.
                logs = random.multivariate_normal(
                    audience.mean, audience.covariance, len(rows), method="eigh", check_valid="ignore"
                )
                rewards[rows[:, None], audience.campaigns] = np.exp(logs)
        return rewards

    def booked(self, share: float) -> "Market":
        """With budgets that add up to this share of the requests."""
        return self._replace(rho=self.rho / self.rho.sum() * share)

    def pool(self, requests: int, whole_budgets: bool = True, **settings: Any) -> Pool:
        budgets = (np.maximum(np.round(self.rho * requests), 1) if whole_budgets else self.rho * requests).tolist()
        campaigns = [{"id": name, "budget": budget} for name, budget in zip(self.campaigns, budgets, strict=True)]
        return parse(Pool, {"horizon": {"requests": requests}, "campaigns": campaigns} | settings)


def choose_market(types: Path | None, ads: Path | None, campaigns: int = 12) -> Market:
    if types and (ads or "-types" in types.name):
        return adx_market(types, ads or types.with_name(types.name.replace("-types", "-ads")))
    if types or ads:
        raise InvalidError("--types and --ads go together")
    return built_in_market(campaigns)


def built_in_market(campaigns: int = 12, seed: int = 0) -> Market:
    """Campaigns of unequal size and quality, each targeting a few audiences, booked at 80% of the traffic."""
    random = np.random.default_rng(seed)
    count = max(8, campaigns // 2)
    targeted = random.random((count, campaigns)) < min(0.4, 6 / campaigns)
    targeted[np.arange(campaigns) % count, np.arange(campaigns)] = True
    shares, quality = random.dirichlet(np.full(count, 4)), random.normal(-4, 0.5, campaigns)
    audiences = []
    for share, row in zip(shares, targeted, strict=True):
        members = np.flatnonzero(row)
        mean = quality[members] + random.normal(0, 0.3) + random.normal(0, 0.2, len(members))
        audiences.append(Audience(share, members.tolist(), mean, 0.2 + 0.2 * np.eye(len(members))))
    fair_supply = shares @ (targeted / np.maximum(targeted.sum(axis=1, keepdims=True), 1))
    rho = fair_supply * random.lognormal(0, 0.5, campaigns)
    return Market([f"c{index}" for index in range(campaigns)], rho, audiences).booked(0.8)


def adx_market(types: Path, ads: Path) -> Market:
    """From the `-types` and `-ads` files of Balseiro, Feldman, Mirrokni and Muthukrishnan (2014)."""
    rho = {int(found[1]): float(found[2]) for _, found in _matches(ads, r"advertiser:\s*(\d+)\s+rho:\s*([\d.eE+-]+)")}
    columns = {advertiser: column for column, advertiser in enumerate(rho)}
    audiences = []
    pattern = r"type:\s*\d+\s+prob:\s*([\d.eE+-]+)\s+advertisers:\s*\[(.*)\]\s+mean:\s*\[(.*)\]\s+cov:\s*\[(.*)\]"
    for line, found in _matches(types, pattern):
        try:
            ids, mean, triangle = ([float(x) for x in found[part].split(",") if x.strip()] for part in (2, 3, 4))
            covariance = np.zeros((len(ids), len(ids)))
            covariance[np.tril_indices(len(mean))] = triangle
            members = [columns[int(advertiser)] for advertiser, _ in zip(ids, mean, strict=True)]
        except (ValueError, IndexError):
            raise InvalidError(f"{types}: line {line}: advertisers, mean and cov do not fit together") from None
        except KeyError as error:
            raise InvalidError(f"{types}: line {line}: advertiser {error} is not in {ads}") from None
        audiences.append(Audience(float(found[1]), members, np.array(mean), covariance + np.tril(covariance, -1).T))
    return Market([f"c{column}" for column in columns.values()], np.array(list(rho.values())), audiences)


def _matches(path: Path, pattern: str) -> list[tuple[int, re.Match[str]]]:
    matches = []
    for number, line in enumerate(read_text(path).splitlines(), 1):
        if found := re.fullmatch(pattern, line.strip()):
            matches.append((number, found))
        elif line.strip():
            raise InvalidError(f"{path}: line {number}: expected a line that starts `{pattern.split(':')[0]}: 1`")
    if not matches:
        raise InvalidError(f"{path}: the file is empty")
    return matches
