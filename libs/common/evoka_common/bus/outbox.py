"""Moves committed jobs to the bus."""

import asyncio
from contextlib import suppress

import structlog
from sqlalchemy import select, update

from evoka_common.bus import Bus, Route
from evoka_common.store.database import Database
from evoka_common.store.tables.base import now
from evoka_common.store.tables.jobs import UNSENT, JobRow

log = structlog.get_logger()

BATCH = 200
POLL_S = 1.0


class Outbox:
    def __init__(self, database: Database, bus: Bus) -> None:
        self._database = database
        self._bus = bus
        self._wake = asyncio.Event()
        self._lock = asyncio.Lock()

    def wake(self) -> None:
        self._wake.set()

    async def run(self) -> None:
        """Publish when woken. Polling catches backoffs, lapsed leases and what a dead process left."""
        while True:
            self._wake.clear()
            await self.flush()
            with suppress(TimeoutError):
                async with asyncio.timeout(POLL_S):
                    await self._wake.wait()

    async def flush(self) -> None:
        """Publish all that is due. What fails stays in the outbox for the next call."""
        try:
            async with self._lock:
                while await self._publish_batch() == BATCH:
                    pass
        except Exception as error:
            log.warning("outbox not published", exc_info=error)

    async def _publish_batch(self) -> int:
        due = (
            select(JobRow.id)
            .where(UNSENT, JobRow.due_at <= now())
            .order_by(JobRow.due_at, JobRow.created_at)
            .limit(BATCH)
            .with_for_update(skip_locked=True)
        )
        sent = update(JobRow).where(JobRow.id.in_(due)).values(published_at=now())
        # The marks commit only after the broker's confirms, and their locks keep other processes off.
        async with self._database.engine.begin() as connection:
            rows = (await connection.execute(sent.returning(JobRow.stage, JobRow.lane, JobRow.id))).all()
            if rows:
                await self._bus.publish([(Route(row.stage, row.lane), row.id) for row in rows])
        return len(rows)
