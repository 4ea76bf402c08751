"""What a rehearsal is made of: a starting state, a patch, and perhaps a recording's edits, charges and settlements."""

import math
from array import array
from collections import Counter
from collections.abc import Container, Iterator
from datetime import UTC, datetime
from itertools import repeat

from fairpace.model.campaigns import Campaign
from fairpace.model.errors import InvalidError
from fairpace.model.patching import Edit
from fairpace.model.policies import FixedStep
from fairpace.model.pools import Pool
from fairpace.model.requests import Request
from fairpace.model.validation import parse
from fairpace.replay.logs import Log
from fairpace.replay.logs.hints import Findings, Hints, Piece
from fairpace.replay.logs.json_lines import json_pieces
from fairpace.replay.rehearsals.recorded import Recorded
from fairpace.replay.rehearsals.settings import Changing
from fairpace.replay.rehearsals.starts import Start
from fairpace.store.pools.events import Event


class Rehearsal:
    def __init__(self, start: Start, patch: Edit | None, recorded: Recorded | None) -> None:
        self.start, self.patch, self._recorded = start, patch, recorded
        self.missing = recorded.missing if recorded else 0
        self._edits = [(each.requests, Edit.from_document(each.body)) for each in self.events("edit")]
        self._sequences = array("q")  # by line
        self.has_edits = bool(self._edits)
        self.has_settlements = next(self.events("settlement"), None) is not None
        self.settings()  # so that a wrong patch is refused at once

    def events(self, *kinds: str) -> Iterator[Event]:
        return self._recorded.events(*kinds) if self._recorded else iter(())

    def sequence_of(self, line: int) -> int:
        return self._sequences[line - 1] if self._recorded else line

    def settings(self) -> Changing:
        changing = Changing(self.start.pool, self._edits)
        if self.patch:
            changing.apply(self.patch)
            changing.pool()
        return changing

    def read(self, hints: Hints, findings: Findings) -> tuple[Iterator[Piece], float]:
        """The recording's requests, for a `Log`."""
        recorded = self._recorded
        assert recorded
        findings.notes += recorded.notes

        def lines() -> Iterator[str]:
            for sequence, line in recorded.requests():
                self._sequences.append(sequence)
                yield line

        return map(
            self._named, json_pieces(lines(), 1, self.start.pool, hints, findings), repeat(self.settings())
        ), recorded.share

    def judged_pool(self, log: Log) -> Pool:
        """For the bound and the baselines: every campaign on its last terms, with what was spent outside the log."""
        state, changing = self.start.state, self.settings()
        if state.now and log.times and log.times[-1] < state.now.timestamp():
            last = datetime.fromtimestamp(log.times[-1], UTC)
            raise InvalidError(
                f"the log ends at {last:%Y-%m-%d %H:%M} UTC, before the export's {state.now:%Y-%m-%d %H:%M}"
            )
        changing.advance(self.sequence_of(log.count) if self._recorded else math.inf)
        charged: Counter[str] = Counter()
        for event in self.events("charge"):
            charged.update({event.body["campaign"]: event.body["billed"]})
        before = {each.id: each.spent + each.pending for each in state.campaigns}
        campaigns = [
            self._with_spend(each, before.get(name), charged[name], log) | {"paused": name not in changing.unpaused}
            for name, each in changing.last_campaigns.items()
        ]
        shared_before = {each.id: each.spent for each in state.shared_budgets if not each.period}
        shared = [
            dict(each) | {"budget": max(each.budget - shared_before.get(name, 0), 0)}
            for name, each in changing.last_shared.items()
        ]
        horizon = changing.settings.horizon
        if not horizon.dated:
            horizon = horizon.model_copy(update={"requests": max((horizon.requests or 0) - state.requests, 1)})
        return parse(
            Pool, dict(changing.settings) | {"horizon": horizon, "campaigns": campaigns, "shared_budgets": shared}
        )

    def _with_spend(self, campaign: Campaign, before: float | None, charged: float, log: Log) -> dict[str, object]:
        pool, now = self.start.pool, self.start.state.now
        spent = campaign.opening_spend if before is None else before
        if not campaign.period:
            spent += charged * (campaign.billing == "decision")
        elif now and log.times and pool.period(campaign, pool.flight(), now.timestamp())[1] <= log.times[0]:
            spent = 0
        spent = round(min(max(spent, 0), campaign.budget or 0), 6)
        if isinstance(pool.policy, FixedStep):  # it takes no opening spend
            return dict(campaign) | {"budget": campaign.spendable - spent}
        return dict(campaign) | {"opening_spend": spent}

    def _named(self, piece: Piece, changing: Changing) -> Piece:
        """A list of rewards is in the order that the pool's campaigns had at the time."""
        changing.advance(self.sequence_of(piece.line))
        for field in ("rewards", "costs"):
            if isinstance(values := piece.body.get(field), list):
                piece.body[field] = {
                    name: each for name, each in zip(changing.campaigns, values, strict=False) if each is not None
                }
        return piece


def without_idle(request: Request, changing: Changing, known: Container[str]) -> Request:
    """As the bound and the baselines see it, since they know nothing of edits."""

    def is_out(name: str) -> bool:
        return name in known and changing.is_idle(name)

    if request.bids is not None:
        return request.model_copy(update={"bids": [each for each in request.bids if not is_out(each["campaign"])]})
    if request.options is not None:
        return request.model_copy(
            update={"options": [each for each in request.options if not any(map(is_out, each.costs))]}
        )
    kept = {
        field: {name: each for name, each in values.items() if not is_out(name)}
        for field, values in (("rewards", request.rewards), ("costs", request.costs))
        if isinstance(values, dict)
    }
    return request.model_copy(update=kept)
