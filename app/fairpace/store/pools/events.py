"""What happens to a pool beside its requests, with its place among them. A recording keeps these."""

from collections.abc import Callable
from typing import Literal, NamedTuple

from fairpace.model.pools import Document


class Event(NamedTuple):
    kind: Literal["edit", "charge", "settlement", "dropped"]  # the last stands for requests that were not recorded
    requests: int  # these two are the pool's counts after it
    corrections: int
    body: Document
    revision: int = 0  # of the pool's settings, after an edit


OnEvent = Callable[[str, Event], None]  # takes the pool's id
