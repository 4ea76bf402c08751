"""A bounded history of each pool, for the dashboard's charts."""

from heapq import nlargest

from fairpace.engine.keys import keys_of
from fairpace.model.states import History, Sample
from fairpace.store.pools.catalog import Pools
from fairpace.store.pools.states import States
from fairpace.store.server.connection import Connection

_CHARTED_CAMPAIGNS = 8
_SHORTEST_INTERVAL = 2.0
_CAMPAIGNS_READ_A_SECOND = 200  # keeps sampling a large pool to a fraction of a percent of a core


class Histories:
    def __init__(self, connection: Connection, pools: Pools, states: States) -> None:
        self._connection = connection
        self._pools = pools
        self._states = states

    async def read(self, pool_id: str) -> History:
        await self._pools.totals(pool_id)  # a missing pool is an error, not an empty history
        samples = await self._connection.command("LRANGE", keys_of(pool_id).history, 0, -1)
        return History(samples=[Sample.model_validate_json(sample) for sample in samples])

    async def sample(self, pool_id: str) -> bool:
        """Add a sample if one is due, whichever worker took the last."""
        settings, _ = await self._pools.settings(pool_id)
        interval = max(_SHORTEST_INTERVAL, len(settings.pool.campaigns) / _CAMPAIGNS_READ_A_SECOND)
        time = await self._connection.run("claim_sample", keys_of(pool_id), interval)
        if time is not None:
            await self.add(pool_id, float(time), interval)
        return time is not None

    async def add(self, pool_id: str, time: float, interval: float) -> None:
        state = await self._states.pool(pool_id)
        largest = nlargest(_CHARTED_CAMPAIGNS, state.campaigns, key=lambda campaign: campaign.budget)
        sample = Sample(
            time=time,
            now=state.now and state.now.timestamp(),
            requests=state.requests,
            served=state.served,
            reward=state.reward,
            fairness=state.fairness,
            progress=state.progress,
            spent=sum(campaign.spent for campaign in state.campaigns),
            planned=sum(campaign.planned for campaign in state.campaigns),
            prices={campaign.id: campaign.price for campaign in largest},
        )
        await self._connection.run("add_sample", keys_of(pool_id), sample.model_dump_json(), interval)
