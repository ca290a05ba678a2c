"""A clinician's review of a study, and the versions that it leaves."""

from datetime import datetime

from fastapi import APIRouter
from fastapi.responses import StreamingResponse
from pydantic import BaseModel
from sqlalchemy import select

from evoka_api.access import Anyone, Caller, Clinician
from evoka_api.auditing import read_study, record_change, record_reads
from evoka_api.context import Backend, WithBackend
from evoka_api.downloads import download
from evoka_api.paging import Page
from evoka_api.reviewing import ReviewRequest, revise
from evoka_api.showing import shown_to
from evoka_api.stored import open_recording
from evoka_common.contracts.names import Verdict
from evoka_common.contracts.result import StudyResult
from evoka_common.contracts.review import Review
from evoka_common.errors import NotFoundError
from evoka_common.store.studies import StudyBlobs, get_study, redraw, rerun, result_of, save_result
from evoka_common.store.tables.studies import VersionRow

router = APIRouter(prefix="/v1/studies/{study_id}", tags=["review"])


class Version(BaseModel):
    version: int
    verdict: Verdict | None
    review: Review | None
    replaced_at: datetime | None
    """Null for the current version."""
    report: str


@router.post("/review")
async def review_study(
    study_id: str, asked: ReviewRequest, caller: Clinician, backend: WithBackend
) -> StudyResult:
    """Correct markers, label, conclude or sign. All but a label make a new version, which starts queued."""
    traces = []
    if asked.markers:
        async with backend.database.reading() as session:
            row = await get_study(session, caller.site_id, study_id)
        traces = (await open_recording(backend, row)).traces
    async with backend.database.transaction() as session:
        row = await get_study(session, caller.site_id, study_id, lock=True)
        study = result_of(row)
        before, review = study.review or Review(), revise(study, asked, traces, caller.name)
        if review.markers != before.markers:
            await rerun(session, row, study.changed(review=review))
        elif (review.conclusion, review.signed_at) != (before.conclusion, before.signed_at):
            await redraw(session, row, study.changed(review=review))
        elif review != before:
            await save_result(session, row, study.changed(review=review))
        for action, done in (
            ("correct-markers", review.markers != before.markers),
            ("label", review.label != before.label),
            ("conclude", review.conclusion != before.conclusion),
            ("sign", asked.sign),
        ):
            if done:
                record_change(session, caller, action, row, subject=f"version {row.version}")
    await record_reads(backend, caller, "read", [row])
    return shown_to(caller, result_of(row))


@router.get("/versions")
async def list_versions(study_id: str, caller: Anyone, backend: WithBackend) -> Page[Version]:
    """Every version that has a report, the newest first."""
    row = await read_study(backend, caller, study_id)
    async with backend.database.reading() as session:
        query = select(VersionRow).where(VersionRow.study_id == row.id, VersionRow.version < row.version)
        earlier = list(await session.scalars(query.order_by(VersionRow.version.desc())))
    current = [_summary(row.result, None)] if row.status == "done" else []
    return Page(items=[*current, *(_summary(old.result, old.replaced_at) for old in earlier)])


@router.get("/versions/{version}")
async def read_version(study_id: str, version: int, caller: Anyone, backend: WithBackend) -> StudyResult:
    """The result as it stood in one version."""
    study = await _finished(backend, caller, study_id, version, "read-version")
    # The study's attachment routes serve the current version alone.
    return shown_to(caller, study.changed(report=_report_url(study), attachments=[]))


@router.get(
    "/versions/{version}/report.pdf",
    response_class=StreamingResponse,
    responses={200: {"content": {"application/pdf": {}}}},
)
async def read_version_report(
    study_id: str, version: int, caller: Anyone, backend: WithBackend
) -> StreamingResponse:
    """One version's report. It never changes."""
    study = await _finished(backend, caller, study_id, version, "read-version-report")
    key = StudyBlobs(caller.site_id, study.id, version).report
    return await download(backend.blobs, key, f"{study.analysis}-{study.id}-v{version}.pdf")


async def _finished(
    backend: Backend, caller: Caller, study_id: str, version: int, action: str
) -> StudyResult:
    row = await read_study(backend, caller, study_id, action)
    stored = row.result if (version, row.status) == (row.version, "done") else None
    if 0 < version < row.version:
        query = select(VersionRow.result).where(VersionRow.study_id == row.id, VersionRow.version == version)
        async with backend.database.reading() as session:
            stored = await session.scalar(query)
    if stored is None:
        raise NotFoundError("no-such-version", "The study has no finished version of this number.")
    return StudyResult.model_validate_json(stored)


def _summary(stored: str, replaced_at: datetime | None) -> Version:
    study = StudyResult.model_validate_json(stored)
    return Version(
        version=study.version,
        verdict=study.assessment.verdict if study.assessment else None,
        review=study.review,
        replaced_at=replaced_at,
        report=_report_url(study),
    )


def _report_url(study: StudyResult) -> str:
    return f"/v1/studies/{study.id}/versions/{study.version}/report.pdf"
