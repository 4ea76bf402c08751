"""Does to a replayed pool what was done to the real one, at the same points among its requests."""

from collections import Counter
from collections.abc import Awaitable, Callable, Sequence

from fairpace.model.errors import FairpaceError
from fairpace.model.patching import Edit, Item
from fairpace.model.requests import Charge, Settlement
from fairpace.model.validation import parse
from fairpace.replay.recording import Entry
from fairpace.replay.rehearsals import starts
from fairpace.replay.rehearsals.rehearsal import Rehearsal
from fairpace.store.pools.events import Event
from fairpace.store.store import Store


class Follower:
    """A patch changes who wins, and the recorded clicks are not of those wins. So it bills their expected costs."""

    def __init__(self, store: Store, rehearsal: Rehearsal) -> None:
        self._store, self._rehearsal, self._settings = store, rehearsal, rehearsal.settings()
        self._events = rehearsal.events("edit", "charge", "settlement")
        self._next, now = next(self._events, None), rehearsal.start.state.now
        self._time = now.timestamp() if now else 0.0
        self._refused: Counter[str] = Counter()
        self.pool_id = ""
        self.planned_at_first: dict[str, float] | None = None  # by campaign, at the first request

    @property
    def notes(self) -> list[str]:
        return [
            f"recorded {kind}s that did not fit the replayed pool: {count:,}" for kind, count in self._refused.items()
        ]

    async def begin(self) -> str:
        rehearsal = self._rehearsal
        self.pool_id = await starts.restore(self._store, rehearsal.start.file)
        if rehearsal.patch:
            by_event = (each.id for each in rehearsal.start.pool.campaigns if each.billing == "event")
            await self._edit(Edit(dict.fromkeys(by_event, Item({"billing": "decision"}))))
            await self._edit(rehearsal.patch)
        return self.pool_id

    async def among(self, page: Sequence[Entry], decide: Callable[[Sequence[Entry]], Awaitable[None]]) -> None:
        """Has the page decided, in runs between the events."""
        if self.planned_at_first is None:
            self.planned_at_first = {}
            await self.among(page[:1], decide)
            state, page = await self._store.states.pool(self.pool_id, as_last_planned=True), page[1:]
            self.planned_at_first = {each.id: each.planned for each in state.campaigns}
        first = 0
        for place, entry in enumerate(page):
            sequence = self._rehearsal.sequence_of(entry.line)
            if self._next and self._next.requests < sequence:
                await decide(page[first:place])
                first = place
                while self._next and self._next.requests < sequence:
                    await self._follow(self._next)
                    self._next = next(self._events, None)
            self._time = entry.time
        await decide(page[first:])

    async def _follow(self, event: Event) -> None:
        body = event.body
        try:
            if event.kind == "edit":
                await self._edit(Edit.from_document(body))
            elif event.kind == "settlement":
                body["request_id"] = str(body.pop("sequence"))
                await self._store.allocator.settle(self.pool_id, parse(Settlement, body))
            elif not (self._rehearsal.patch and self._is_billed_by_event(event)):
                del body["billed"]
                at = body["at"] and min(body["at"], self._time)  # this pool's clock stands still between requests
                await self._store.allocator.charge(self.pool_id, parse(Charge, body | {"at": at or None}))
        except FairpaceError as error:
            if error.status >= 500:
                raise
            self._refused[event.kind] += 1

    def _is_billed_by_event(self, event: Event) -> bool:
        self._settings.advance(event.requests + 1)
        campaign = self._settings.campaigns.get(event.body["campaign"])
        return campaign is not None and campaign.billing == "event"

    async def _edit(self, edit: Edit) -> None:
        await self._store.editor.edit(self.pool_id, starts.for_replay(edit, bool(self._rehearsal.patch)))
