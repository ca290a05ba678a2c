"""The bus of `evoka serve`. It may forget everything: the outbox is what lasts."""

import asyncio
from collections import defaultdict
from collections.abc import Sequence

from evoka_common.bus import IDLE_S, Consumer, Route


class MemoryBus:
    def __init__(self) -> None:
        self._queues: dict[Route, asyncio.Queue[str]] = defaultdict(asyncio.Queue)

    async def publish(self, messages: Sequence[tuple[Route, str]]) -> None:
        for route, job_id in messages:
            self._queues[route].put_nowait(job_id)

    async def consume(self, route: Route, consumer: Consumer) -> None:
        while not consumer.stopping:
            try:
                async with asyncio.timeout(IDLE_S):
                    job_id = await self._queues[route].get()
            except TimeoutError:
                await consumer.idle()
            else:
                await consumer.handle(job_id)

    def is_consuming(self, route: Route) -> bool:
        return route in self._queues

    async def close(self) -> None:
        self._queues.clear()
