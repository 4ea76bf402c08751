"""The helper process. See helper.py."""

import asyncio
import logging.config
import os
import signal
import sys

import msgpack

from fairpace.model.errors import FairpaceError
from fairpace.planner.driver import Driver
from fairpace.planner.helper import messages_on
from fairpace.store.server.connection import Connection

_SECONDS_A_CALL = 15
_NICENESS = 5  # where cores are short, decisions come first, and a plan still gets a quarter of one


async def main() -> None:
    stream, answers = asyncio.StreamReader(), os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    sys.stdout = sys.stderr  # so that no log line lands among the answers
    await asyncio.get_running_loop().connect_read_pipe(lambda: asyncio.StreamReaderProtocol(stream), sys.stdin)
    messages = messages_on(stream)
    store_url, log_config = await anext(messages)
    logging.config.dictConfig(log_config)
    driver = Driver(Connection(store_url, timeout=_SECONDS_A_CALL))

    async def answer(number: int, method: str, pool_id: str) -> None:
        try:
            result = await (driver.plan if method == "plan" else driver.preview)(pool_id)
        except FairpaceError:
            result = None
        answers.write(msgpack.packb([number, result]))
        answers.flush()

    async with asyncio.TaskGroup() as tasks:
        async for message in messages:
            tasks.create_task(answer(*message))
        os._exit(0)  # its worker is gone, and a plan may be left at any point


if __name__ == "__main__":
    for each in (signal.SIGINT, signal.SIGTERM):  # those go to the whole group, and its worker has yet to drain
        signal.signal(each, signal.SIG_IGN)
    os.nice(_NICENESS)
    asyncio.run(main())
