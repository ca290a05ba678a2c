"""Reading and writing a study. Every change to a result goes through `save_result`."""

from dataclasses import dataclass

from sqlalchemy import select
from sqlalchemy.ext.asyncio import AsyncSession

from evoka_common.blobs import study_prefix
from evoka_common.contracts.result import StudyResult
from evoka_common.errors import NotFoundError
from evoka_common.store import jobs
from evoka_common.store.tables.base import new_id, now
from evoka_common.store.tables.studies import StudyRow, VersionRow

RESTORE_ARRAYS = "restore-arrays"


@dataclass(frozen=True)
class StudyBlobs:
    """The blob keys of one version of a study."""

    site_id: str
    study_id: str
    version: int = 1
    arrays_version: int = 1

    @classmethod
    def of(cls, row: StudyRow) -> "StudyBlobs":
        return cls(row.site_id, row.id, row.version, row.arrays_version)

    @property
    def recording(self) -> str:
        return f"{study_prefix(self.site_id, self.study_id)}/recording.npz"

    @property
    def signals(self) -> str:
        return f"{study_prefix(self.site_id, self.study_id)}/{self.arrays_version}-signals.npz"

    @property
    def features(self) -> str:
        return f"{study_prefix(self.site_id, self.study_id)}/{self.arrays_version}-features.npz"

    @property
    def report(self) -> str:
        return self.file("report.pdf")

    def file(self, name: str) -> str:
        return f"{study_prefix(self.site_id, self.study_id)}/{self.version}-{name}"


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
    """Make a new, unsigned version by sending the stored recording through all the stages again."""
    await _next_version(session, row, result.changed(review=result.review and result.review.reopened()))
    row.arrays_version = row.version
    jobs.enqueue(session, row.site_id, "dsp", row.id)


async def redraw(session: AsyncSession, row: StudyRow, result: StudyResult) -> None:
    """Make a new version of a finished study in which only the report is drawn again.

    Signing goes this way, so that what is signed is what the clinician saw.
    """
    await _next_version(session, row, result)
    if row.arrays_at:
        jobs.enqueue(session, row.site_id, "reports", row.id)
    else:
        jobs.enqueue(session, row.site_id, "dsp", row.id, kind=RESTORE_ARRAYS)


async def _next_version(session: AsyncSession, row: StudyRow, result: StudyResult) -> None:
    if row.status == "done":
        session.add(
            VersionRow(
                id=new_id(), site_id=row.site_id, study_id=row.id, version=row.version, result=row.result
            )
        )
    row.version += 1
    await save_result(session, row, result.changed(version=row.version, status="queued", error=None))
