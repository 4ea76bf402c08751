"""A marketplace whose sellers differ in size and quality, and each want exposure in proportion to their items."""

import numpy as np

from tests.support.pools import counted


def marketplace(count, weight, seed=0, sellers=40, options=200, slots=10):
    """Settings and requests. Budgets are twice a seller's fair share."""
    random = np.random.default_rng(seed)
    seller_of = np.r_[np.arange(sellers), random.choice(sellers, 2000, p=random.dirichlet([1.5] * sellers))]
    quality = random.normal(0, 0.4, sellers)[seller_of] + random.normal(0, 0.5, len(seller_of))
    tastes = random.normal(0, 0.35, (len(seller_of), 6))

    def request():
        items = random.choice(len(seller_of), options, replace=False)
        rewards = 1 / (1 + np.exp(2 - quality[items] - tastes[items] @ random.normal(size=6)))
        offered = zip(items.tolist(), rewards.tolist(), strict=True)
        listed = [{"id": f"i{item}", "reward": reward, "costs": {f"s{seller_of[item]}": 1}} for item, reward in offered]
        return {"slots": slots, "options": listed}

    shares = np.bincount(seller_of) / len(seller_of)
    budgets = {f"s{n}": round(2 * share * count * slots) for n, share in enumerate(shares)}
    return counted(count, {"kind": "max_min_fairness", "weight": weight}, **budgets), [request() for _ in range(count)]
