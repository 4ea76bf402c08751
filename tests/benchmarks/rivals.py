"""Two apps to measure against: uvicorn doing nothing, and FastAPI making one small script call per request."""

import json
import os

from fastapi import FastAPI
from pydantic import BaseModel
from redis.asyncio import BlockingConnectionPool, Redis

PICK_AND_DEBIT = """
local winner, top = false, 0
for id, reward in pairs(cjson.decode(ARGV[1])) do
  local score = reward - (redis.call('HGET', KEYS[1], id) or 0)
  if score > top then winner, top = id, score end
end
if winner then
  redis.call('HINCRBYFLOAT', KEYS[1], winner, 1e-9)
  redis.call('HINCRBY', KEYS[2], winner, 1)
end
return winner
"""


async def nothing(scope, receive, send):
    await receive()
    await send({"type": "http.response.start", "status": 200, "headers": [(b"content-length", b"2")]})
    await send({"type": "http.response.body", "body": b"{}"})


class Body(BaseModel):
    rewards: dict[str, float]


plain = FastAPI()
connections = BlockingConnectionPool.from_url(os.environ["RIVAL_REDIS_URL"], max_connections=100, decode_responses=True)
pick_and_debit = Redis(connection_pool=connections).register_script(PICK_AND_DEBIT)


@plain.post("/v1/pools/{pool}/allocate")
async def allocate(body: Body):
    return {"campaign": await pick_and_debit(["prices", "spent"], [json.dumps(body.rewards)])}
