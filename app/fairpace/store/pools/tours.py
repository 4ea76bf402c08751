"""One pass over all of a pool's campaigns, in its order. It takes a census on the way."""

import time
from collections.abc import AsyncIterator

from fairpace.engine import index
from fairpace.engine.census import Census, CensusTaker
from fairpace.engine.descriptions import described
from fairpace.engine.keys import keys_of
from fairpace.engine.messages.readings import AgentReading, Totals
from fairpace.engine.profiles import CampaignProfile
from fairpace.engine.settings import Settings
from fairpace.store.pools.plans import Estimates
from fairpace.store.pools.profiles import Profiles
from fairpace.store.pools.readings import Found, Readings
from fairpace.store.server.connection import Connection


class Tour:
    def __init__(
        self, connection: Connection, pool_id: str, settings: Settings, totals: Totals, newer: Estimates | None = None
    ) -> None:
        self._connection, self._readings = connection, Readings(connection, newer)
        self.pool_id, self.settings, self.totals = pool_id, settings, totals
        self.agents: dict[str, AgentReading] = {}
        self._taker, self._began = CensusTaker(settings, totals), time.time()

    async def campaigns(self) -> AsyncIterator[list[Found[CampaignProfile]]]:
        regularizer = self.settings.pool.regularizer
        async for ids in Profiles(self._connection).ids(self.pool_id, index.CAMPAIGNS_IN_ORDER):
            async for found in self._readings.accounts(self.pool_id, CampaignProfile, ids):
                for each in found:
                    self._taker.add(each.id, each.reading, described(each.packed_profile).unit)
                    if regularizer.follows_flights:
                        self._taker.add_flight(each.profile)
                yield found
            if regularizer.agent_ids(()) == ():  # its campaigns are its agents
                self.agents |= await self._readings.agents(self.pool_id, ids)

    async def census(self) -> Census:
        """Once `campaigns` has run out."""
        pool, arrivals = self.settings.pool, None
        self.agents |= await self._readings.agents(self.pool_id, pool.regularizer.agent_ids(()) or ())
        for name, reading in self.agents.items():
            self._taker.add_agent(name, reading)
        if pool.horizon.dated and pool.regularizer.follows_flights:
            arrivals = await self._connection.command("HGET", keys_of(self.pool_id).pool, "arrivals")
        return self._taker.finish(self._began, arrivals or b"")
