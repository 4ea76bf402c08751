"""Holds the bound and the baselines to what a pool in mid-flight had to spend."""

from fairpace.model.states import CampaignState
from fairpace.planning.hindsight.cells import Cells, Limit
from fairpace.planning.hindsight.objective import Objective
from fairpace.replay.engine import Run
from fairpace.replay.logged import Logged


def fit_limits(cells: Cells, objective: Objective, run: Run, logged: Logged | None) -> Objective:
    """A budget that runs on gets the log's part of what was left. No limit gets less than was spent of it."""
    assert run.tally.used
    running = _running(run)
    for number, limit in enumerate(cells.limits):
        own, campaign = run.tally.used.of(limit), _owner(limit, running)
        due = _due(run, campaign, own) if campaign else limit.amount
        cells.limits[number] = limit._replace(amount=max(due, own, logged.used.of(limit) if logged else 0))
    amounts = {cells.owners[cell]: cells.limits[number].amount for cell, number in cells.budgets.items()}
    budgets = {
        owner: (amounts.get(owner, 0) and amounts[owner] + objective.opening.get(owner, 0)) or amount
        for owner, amount in objective.scope.budgets.items()
    }
    promised = {owner: amounts.get(owner, amount) for owner, amount in objective.promised.items()}
    return objective._replace(scope=objective.scope._replace(budgets=budgets), promised=promised)


def borrowed(run: Run, logged: Logged, has_bids: bool) -> float:
    """The revenue of spend that is ahead both of plan and of what was served. Later days will lack that budget."""
    assert run.tally.used
    running, total = _running(run), 0.0
    for limit in run.tally.used.cells.limits:
        if (campaign := _owner(limit, running)) and (own := run.tally.used.of(limit)):
            ahead = own - max(logged.used.of(limit), _due(run, campaign, own))
            total += max(ahead, 0) * (1 if has_bids else campaign.reward / own)
    return total


def _due(run: Run, campaign: CampaignState, spent: float) -> float:
    """The log's part of what it had left. It has `spent` so much in the log."""
    budget, before = campaign.budget or 0, min(run.planned_at_first.get(campaign.id, 0), campaign.planned)
    return (spent + budget - campaign.spent - campaign.pending) * (campaign.planned - before) / (budget - before)


def _running(run: Run) -> dict[str, CampaignState]:
    """Those with one budget, whose plan is not over."""
    return {each.id: each for each in run.final.campaigns if not each.period and 0 < each.planned < (each.budget or 0)}


def _owner(limit: Limit, running: dict[str, CampaignState]) -> CampaignState | None:
    return running.get(limit.name[1]) if limit.name[::2] == ("Campaign", "budget") else None
