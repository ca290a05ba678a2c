"""Runs the lanes that a set of tasks needs, and stops them gracefully."""

import asyncio
from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager
from typing import Any

from evoka_common import metrics
from evoka_common.bus import Bus, Route
from evoka_common.bus.outbox import Outbox
from evoka_common.health import Check
from evoka_common.settings import Settings
from evoka_common.store.database import Database
from evoka_common.worker.compute import use_one_thread
from evoka_common.worker.lane import Lane
from evoka_common.worker.task import Task


def routes_of(tasks: Sequence[Task[Any]]) -> list[Route]:
    return sorted({Route(task.stage, lane) for task in tasks for lane in task.lanes})


@asynccontextmanager
async def working(
    tasks: Sequence[Task[Any]], database: Database, bus: Bus, settings: Settings
) -> AsyncIterator[Check]:
    """Publish the outbox and work on `tasks` inside the block. Yields the check that all lanes consume."""
    use_one_thread()
    outbox = Outbox(database, bus)
    database.on_new_jobs = outbox.send_soon
    by_kind = {task.kind: task for task in tasks}
    lanes = [Lane(route, by_kind, database, outbox, settings) for route in routes_of(tasks)]
    for lane in lanes:
        metrics.start_at_zero(lane.route.stage)
    publisher = asyncio.create_task(outbox.run())
    consumers = [asyncio.create_task(bus.consume(lane.route, lane)) for lane in lanes]

    async def consuming() -> bool:
        return all(bus.is_consuming(lane.route) for lane in lanes)

    try:
        yield consuming
    finally:
        for lane in lanes:
            lane.stopping = True
        if consumers:
            await asyncio.wait(consumers, timeout=settings.shutdown_grace_s)
        for running in (publisher, *consumers):
            running.cancel()
        await asyncio.gather(publisher, *consumers, return_exceptions=True)
        for lane in lanes:
            lane.close()
        await bus.close()
