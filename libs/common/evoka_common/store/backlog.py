"""How much work is waiting: for back-pressure, and for the operator."""

from sqlalchemy import func, select
from sqlalchemy.ext.asyncio import AsyncSession

from evoka_common import metrics
from evoka_common.errors import RetryLaterError
from evoka_common.store.tables.base import now
from evoka_common.store.tables.jobs import UNSENT, JobRow


async def refuse_if_overloaded(session: AsyncSession, lane: str, max_backlog: int) -> None:
    """Each lane has its own limit, so that an archive never shuts out a waiting patient."""
    waiting = select(func.count()).where(JobRow.lane == lane, JobRow.parked_at.is_(None))
    if (await session.scalar(waiting) or 0) >= max_backlog:
        raise RetryLaterError("backlog", "Too much work is waiting; send the upload again later.")


async def update_gauges(session: AsyncSession) -> None:
    counted = select(JobRow.stage, JobRow.lane, func.count(), func.count(JobRow.parked_at))
    rows = (await session.execute(counted.group_by(JobRow.stage, JobRow.lane))).all()
    unsent = await session.scalar(select(func.count()).where(UNSENT, JobRow.due_at <= now()))
    metrics.OUTBOX_BACKLOG.set(unsent or 0)
    for stage in metrics.STAGES:
        metrics.PARKED.labels(stage).set(sum(parked for name, _, _, parked in rows if name == stage))
        for lane in {"live", "bulk", *(row.lane for row in rows if row.stage == stage)}:
            waiting = sum(
                n - parked for name, its_lane, n, parked in rows if (name, its_lane) == (stage, lane)
            )
            metrics.QUEUE_BACKLOG.labels(stage, lane).set(waiting)
