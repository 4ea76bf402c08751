"""Compiles a pool's tables of UTC offsets. Up to 200 years go into each, so it is done in steps."""

import asyncio

from fairpace.engine import keys, rules
from fairpace.engine.messages import pack
from fairpace.engine.settings import Settings
from fairpace.model.calendars import Spells, utc_offsets_in_steps


async def compile_offsets(settings: Settings) -> dict[str, bytes]:
    """Fields of the `terms` key, from this process's zone tables."""
    fields = {}
    for zone in settings.contents.zones if settings.pool.horizon.dated else ():
        spells: Spells = []
        for part in utc_offsets_in_steps(zone, *rules.offset_span(settings)):
            spells += part
            await asyncio.sleep(0)  # so that the event loop gets on with decisions
        fields[keys.ZONE + zone] = pack(spells)
    return fields
