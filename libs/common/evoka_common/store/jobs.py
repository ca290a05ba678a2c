"""A job's life: made with the change that needs it, leased, then finished, put off or parked."""

from datetime import UTC, datetime, timedelta
from typing import cast

from sqlalchemy import Table, bindparam, delete, select, update
from sqlalchemy.ext.asyncio import AsyncConnection, AsyncSession

from evoka_common.contracts.names import Stage
from evoka_common.store.database import NEW_JOBS
from evoka_common.store.tables.base import new_id, now
from evoka_common.store.tables.jobs import JobRow

LIVE = "live"
BULK = "bulk"
# Long past, so that a new job is due on every machine whatever its clock says.
AT_ONCE = datetime(2000, 1, 1, tzinfo=UTC)

# Built once and below the ORM: these run for every job, where building them costs more than running them.
JOBS = cast(Table, JobRow.__table__)
_MARK_UNSENT = update(JOBS).where(JOBS.c.id == bindparam("job")).values(published_at=None)
_CLAIM = (
    _MARK_UNSENT.where(JOBS.c.due_at <= bindparam("now"), JOBS.c.parked_at.is_(None))
    .values(attempts=JOBS.c.attempts + 1, due_at=bindparam("until"))
    .returning(JOBS)
)
_FINISH = delete(JOBS).where(JOBS.c.id == bindparam("job")).returning(JOBS.c.id)


def enqueue(
    session: AsyncSession,
    site_id: str,
    stage: Stage,
    subject_id: str,
    lane: str = LIVE,
    kind: str | None = None,
) -> None:
    """Owe a job. It is published only if, and right after, the session's transaction commits."""
    job = JobRow(
        id=new_id(),
        site_id=site_id,
        kind=kind or stage,
        stage=stage,
        lane=lane,
        subject_id=subject_id,
        due_at=AT_ONCE,
    )
    session.add(job)
    session.info.setdefault(NEW_JOBS, []).append(job)


async def claim(connection: AsyncConnection, job_id: str, lease_s: float) -> JobRow | None:
    """Lease a job, or return None if it is finished, parked, backing off or another worker's.

    The attempt is counted before the work, so that one that kills its worker counts too. The job is
    marked unsent, so that the outbox sends it again should the lease run out.
    """
    given = {"job": job_id, "now": now(), "until": now() + timedelta(seconds=lease_s)}
    claimed = (await connection.execute(_CLAIM, given)).mappings().first()
    if claimed is None:
        await connection.execute(_MARK_UNSENT, {"job": job_id})
    return JobRow(**claimed) if claimed else None


async def put_off(session: AsyncSession, job: JobRow, delay_s: float, cause: str | None = None) -> None:
    """Renew a lease or start a backoff, unless another worker has taken the job since."""
    await session.execute(
        update(JobRow)
        .where(JobRow.id == job.id, JobRow.attempts == job.attempts)
        .values(due_at=now() + timedelta(seconds=delay_s), cause=cause or job.cause)
    )


async def finish(session: AsyncSession, job: JobRow) -> bool:
    """Remove a job. True for exactly one caller, who alone may store a result."""
    return await (await session.connection()).scalar(_FINISH, {"job": job.id}) is not None


async def park(session: AsyncSession, job: JobRow, cause: str) -> bool:
    parked = update(JobRow).where(JobRow.id == job.id).values(parked_at=now(), cause=cause)
    return await session.scalar(parked.returning(JobRow.id)) is not None


async def cancel(session: AsyncSession, subject_id: str) -> None:
    """Drop a subject's jobs; a worker that is running one will discard its result.

    Call it before locking the subject's row: workers lock the job first, then the subject.
    """
    await session.execute(delete(JobRow).where(JobRow.subject_id == subject_id))


async def unpark(session: AsyncSession, subject_ids: list[str] | None = None) -> list[JobRow]:
    """Give parked jobs, all or those of some subjects, a fresh set of attempts."""
    query = select(JobRow).where(JobRow.parked_at.is_not(None)).with_for_update()
    if subject_ids:
        query = query.where(JobRow.subject_id.in_(subject_ids))
    parked = list(await session.scalars(query))
    for job in parked:
        job.attempts, job.due_at, job.parked_at, job.published_at = 0, AT_ONCE, None, None
    session.info.setdefault(NEW_JOBS, []).extend(parked)
    return parked


async def resend(session: AsyncSession, stage: str, lane: str, older_than_s: float) -> None:
    """Put back in the outbox the jobs whose messages an empty queue shows to be lost."""
    await session.execute(
        update(JobRow)
        .where(JobRow.stage == stage, JobRow.lane == lane)
        .where(JobRow.published_at <= now() - timedelta(seconds=older_than_s))
        .values(published_at=None)
    )
