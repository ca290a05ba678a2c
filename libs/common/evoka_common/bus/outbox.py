"""Moves committed jobs to the bus."""

import asyncio
from collections.abc import Sequence
from contextlib import suppress
from datetime import timedelta

import structlog
from sqlalchemy import bindparam, select, update

from evoka_common.bus import Bus, Route
from evoka_common.store.database import Database
from evoka_common.store.jobs import JOBS
from evoka_common.store.tables.base import now
from evoka_common.store.tables.jobs import UNSENT, JobRow

log = structlog.get_logger()

BATCH = 200
POLL_S = 1.0
# The process that made a job has this long to publish it before others do.
MAKERS_TURN = timedelta(seconds=1)

_MARK = update(JOBS).values(published_at=bindparam("now"))
# A job that a worker has claimed already must stay unsent: that is what brings it back if the worker dies.
_MARK_NEW = _MARK.where(JOBS.c.id == bindparam("job"), JOBS.c.attempts == 0)
_MARK_DUE = _MARK.where(
    JOBS.c.id.in_(
        select(JOBS.c.id)
        .where(UNSENT, JOBS.c.due_at <= bindparam("now"), JOBS.c.created_at <= bindparam("made_by"))
        .order_by(JOBS.c.due_at, JOBS.c.created_at)
        .limit(BATCH)
        .with_for_update(skip_locked=True)
    )
).returning(JOBS.c.stage, JOBS.c.lane, JOBS.c.id)


class Outbox:
    def __init__(self, database: Database, bus: Bus) -> None:
        self._database = database
        self._bus = bus
        self._new: list[JobRow] = []
        self._woken = asyncio.Event()
        self._lock = asyncio.Lock()

    def send_soon(self, jobs: Sequence[JobRow]) -> None:
        """Have just committed jobs published without waiting for the broker."""
        self._new += jobs
        self._woken.set()

    async def send(self, jobs: Sequence[JobRow]) -> None:
        """Publish just committed jobs. What fails stays in the outbox, where polling finds it."""
        try:
            for first in range(0, len(jobs), BATCH):
                batch = jobs[first : first + BATCH]
                async with self._lock:
                    await self._bus.publish([(Route(job.stage, job.lane), job.id) for job in batch])
                async with self._database.statements() as connection:
                    await connection.execute(_MARK_NEW, [{"job": job.id, "now": now()} for job in batch])
        except Exception as error:
            log.warning("outbox not published", exc_info=error)

    async def run(self) -> None:
        """Serve `send_soon`, and poll for backoffs, lapsed leases and what a dead process left."""
        clock, next_poll = asyncio.get_running_loop().time, 0.0
        while True:
            self._woken.clear()
            new, self._new = self._new, []
            await self.send(new)
            if clock() >= next_poll:
                await self._poll()
                next_poll = clock() + POLL_S
            with suppress(TimeoutError):
                async with asyncio.timeout_at(next_poll):
                    await self._woken.wait()

    async def _poll(self) -> None:
        try:
            while await self._publish_due() == BATCH:
                pass
        except Exception as error:
            log.warning("outbox not published", exc_info=error)

    async def _publish_due(self) -> int:
        # The marks commit only after the broker's confirms, and their locks keep other processes off.
        async with self._lock, self._database.engine.begin() as connection:
            rows = (await connection.execute(_MARK_DUE, {"now": now(), "made_by": now() - MAKERS_TURN})).all()
            if rows:
                await self._bus.publish([(Route(row.stage, row.lane), row.id) for row in rows])
        return len(rows)
