"""How well a pool has lately done, against what was possible."""

from datetime import datetime

from pydantic import BaseModel, Field


class FrontierPoint(BaseModel):
    fairness: float = Field(description="A share of its budget that every standard campaign gets.")
    gives_up: float = Field(description="The least share of revenue that this costs.")


class Scorecard(BaseModel):
    """Of today and the six days before it, or of a horizon of requests so far. What cannot be told is null."""

    share_of_best: float | None = Field(None, description="The objective reached, over the best in hindsight.")
    gain_over_greedy: float | None = Field(
        None, description="Revenue against taking the highest reward that can be paid for: 0.14 is 14% more."
    )
    fairness_cost: float | None = Field(None, description="The share of revenue that the regularizer gives up.")
    fairness: float | None = Field(None, description="The pool's own, as the frontier counts it.")
    frontier: list[FrontierPoint] | None = Field(None, description="From no help to the most fairness there can be.")
    requests: int = Field(0, description="In that time.")
    sampled: int = Field(0, description="Those of them that it was worked out from.")
    notes: list[str] = Field([], description="What it leaves out, and why a figure is null.")
    since: datetime | None = Field(None, description="When that time began. Null on a horizon of requests.")
    made_at: datetime | None = None
