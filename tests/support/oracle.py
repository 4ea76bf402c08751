"""Algorithm 1 of Balseiro, Lu and Mirrokni, stated plainly and slowly. It shares no code with the engine."""

import numpy as np


def bisect(function, low, high):
    """The root of an increasing function."""
    for _ in range(120):
        middle = (low + high) / 2
        low, high = (middle, high) if function(middle) < 0 else (low, middle)
    return high


class Oracle:
    """A request is a list of actions, each (reward, costs, utilities), with a vector over campaigns or agents."""

    def __init__(self, budgets, horizon, regularizer, reference, step, prices=None, agents=0):
        self.left = np.array(budgets, dtype=float)
        self.rho = self.left / horizon
        self.kind, self.reference, self.step = regularizer["kind"], reference, step
        self.weight = regularizer.get("weight", 0)
        targets = [regularizer.get("targets", {}).get(f"c{j}", {"amount": 0, "reward": 0}) for j in range(len(budgets))]
        self.t = np.array([target["amount"] for target in targets]) / horizon
        self.c = np.array([target["reward"] for target in targets])
        self.lowest = {"above_target": -self.c, "quadratic_fairness": -self.weight}.get(self.kind, 0)
        self.norm = self.rho**2 if reference == "weighted_euclidean" else np.ones(len(budgets))
        default = 1 / len(budgets) if reference == "entropy" else 0
        self.mu = self.project(
            np.full(len(budgets), float(default)) if prices is None else np.array(prices, dtype=float)
        )
        self.nu = np.full(agents, -self.weight / max(agents, 1))

    def target(self, mu):
        """The a <= rho that maximises r(a) + mu . a."""
        if self.kind == "below_target":
            return np.where(mu < self.c, self.t, self.rho)
        if self.kind == "above_target":
            return np.where(mu < 0, self.t, self.rho)
        if self.kind == "quadratic_fairness":
            return self.rho * np.minimum(1 + mu / self.weight, 1)
        return self.rho

    def conjugate(self, mu):
        return {
            "max_min_fairness": self.rho @ mu + self.weight,
            "quadratic_fairness": self.rho @ (self.weight / 2 + mu + np.minimum(mu, 0) ** 2 / (2 * self.weight or 1)),
            "below_target": mu @ self.t + (self.rho - self.t) @ np.maximum(mu, self.c),
            "above_target": self.c @ self.t + mu @ self.t + (self.rho - self.t) @ np.maximum(mu, 0),
        }.get(self.kind, self.rho @ mu)  # for load balancing too, where the paper's main text subtracts the weight

    def project(self, mu):
        direction = self.rho / self.norm
        if self.kind == "max_min_fairness":

            def raised(amount):
                return np.where(mu < 0, np.minimum(mu + amount * direction, 0), mu)

            def slack(amount):
                return self.weight + self.rho @ np.minimum(raised(amount), 0)

            return mu if slack(0) >= 0 else raised(bisect(slack, 0, 1e6))
        if self.kind == "load_balance" and self.reference == "entropy":
            return mu * max(self.weight / (self.rho @ mu), 1)
        if self.kind == "load_balance":

            def excess(amount):
                return self.rho @ np.maximum(mu + amount * direction, 0) - self.weight

            return np.maximum(mu + (0 if excess(0) >= 0 else bisect(excess, 0, 1e6)) * direction, 0)
        return np.maximum(mu, self.lowest)

    def project_agents(self, nu):
        return np.minimum(nu + bisect(lambda shift: self.weight + np.minimum(nu + shift, 0).sum(), -1e6, 1e6), 0)

    def decide(self, actions):
        """The index of the action taken, or None."""
        scores = [reward - self.mu @ costs - self.nu @ utilities for reward, costs, utilities in actions]
        best = int(np.argmax(scores)) if scores and max(scores) > 0 else None
        if best is not None and (actions[best][1] > self.left).any():
            best = None
        used, gained = (0 * self.mu, 0 * self.nu) if best is None else actions[best][1:]
        self.left -= used
        gradient = self.target(self.mu) - used
        if self.reference == "entropy":
            moved = self.mu * np.exp(-self.step * gradient / (self.rho if self.kind == "load_balance" else 1))
        else:
            moved = self.mu - self.step * gradient / self.norm
        self.mu = self.project(moved)
        if len(self.nu):
            self.nu = self.project_agents(self.nu + self.step * gained)
        return best
