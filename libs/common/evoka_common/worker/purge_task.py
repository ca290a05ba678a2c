"""The job that sees an erasure through, should the API have been stopped half way."""

from collections.abc import Callable
from functools import partial

from sqlalchemy.ext.asyncio import AsyncSession

from evoka_common.blobs import open_blobs
from evoka_common.contracts.base import Notice
from evoka_common.store import deliveries
from evoka_common.store.erasure import PURGE, delete_blobs, forget_studies
from evoka_common.store.tables.audit import ErasureRow
from evoka_common.store.tables.base import now
from evoka_common.store.tables.jobs import JobRow
from evoka_common.worker.task import Task


class PurgeTask(Task[None]):
    kind = PURGE
    stage = "reports"
    lanes = (deliveries.LANE,)

    def __init__(self, blob_url: str) -> None:
        self._blob_url = blob_url

    async def prepare(self, session: AsyncSession, job: JobRow) -> Callable[[], None]:
        record = await session.get_one(ErasureRow, job.subject_id)
        return partial(_purge, self._blob_url, record.prefixes)

    async def save(self, session: AsyncSession, job: JobRow, outcome: None) -> None:
        record = await session.get_one(ErasureRow, job.subject_id)
        await forget_studies(session, record)
        record.finished_at = record.finished_at or now()

    async def stop(self, session: AsyncSession, job: JobRow, error: Notice, parked: bool) -> None:
        """The erasure goes on showing as pending."""

    async def resume(self, session: AsyncSession, job: JobRow) -> None:
        """The erasure has shown as pending all along."""


def _purge(blob_url: str, prefixes: list[str]) -> None:
    delete_blobs(open_blobs(blob_url), prefixes)
