"""Reading and writing a study. Every change to a result goes through `save_result`."""

from dataclasses import dataclass

from sqlalchemy import select
from sqlalchemy.ext.asyncio import AsyncSession

from evoka_common.blobs import study_prefix
from evoka_common.contracts.result import StudyResult
from evoka_common.errors import NotFoundError
from evoka_common.store import jobs
from evoka_common.store.tables.base import now
from evoka_common.store.tables.studies import StudyRow


@dataclass(frozen=True)
class StudyBlobs:
    """The blob keys of one pass of a study through the stages."""

    site_id: str
    study_id: str
    run: int

    @property
    def recording(self) -> str:
        return f"{study_prefix(self.site_id, self.study_id)}/recording.npz"

    @property
    def signals(self) -> str:
        return self.file("signals.npz")

    @property
    def features(self) -> str:
        return self.file("features.npz")

    @property
    def report(self) -> str:
        return self.file("report.pdf")

    def file(self, name: str) -> str:
        return f"{study_prefix(self.site_id, self.study_id)}/{self.run}-{name}"


def result_of(row: StudyRow) -> StudyResult:
    return StudyResult.model_validate_json(row.result)


async def get_study(session: AsyncSession, site_id: str, study_id: str, lock: bool = False) -> StudyRow:
    """Another site's study is not found, exactly as one that does not exist."""
    query = select(StudyRow).where(StudyRow.id == study_id, StudyRow.site_id == site_id)
    if lock:
        query = query.with_for_update().execution_options(populate_existing=True)
    row = await session.scalar(query)
    if row is None:
        raise NotFoundError("no-such-study", "There is no study with this id.")
    return row


async def save_result(session: AsyncSession, row: StudyRow, result: StudyResult) -> None:
    """Write a result, and the columns that search uses, to a new or locked row."""
    row.result = result.model_dump_json()
    row.analysis = result.analysis
    row.status = result.status
    row.patient_id = result.patient.id
    row.order_id = result.order_id
    row.received_at = result.received_at
    row.study_date = (result.recorded_at or result.received_at).date()
    row.verdict = result.assessment.verdict if result.assessment else None
    row.urgent = bool(result.assessment and result.assessment.urgent)
    row.updated_at = now()
    session.add(row)


async def lock_for_rerun(session: AsyncSession, site_id: str, study_id: str) -> StudyRow:
    """Lock a study and stop its current pass. Follow with `rerun`, or end the study."""
    await get_study(session, site_id, study_id)
    await jobs.cancel(session, study_id)
    row = await get_study(session, site_id, study_id, lock=True)
    # A worker that committed while we waited for the lock has left its next job.
    await jobs.cancel(session, study_id)
    return row


async def rerun(session: AsyncSession, row: StudyRow, result: StudyResult) -> None:
    """Send a study through the stages again from its stored recording. Earlier reports stay."""
    row.run += 1
    await save_result(session, row, result.changed(status="queued", error=None))
    jobs.enqueue(session, row.site_id, "dsp", row.id)
