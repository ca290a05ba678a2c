"""Studies and their reports."""

from datetime import date
from typing import Annotated

from fastapi import APIRouter, Query
from fastapi.responses import StreamingResponse
from pydantic import BaseModel, ConfigDict
from sqlalchemy import select, tuple_

from evoka_api.access import Anyone
from evoka_api.context import WithBackend
from evoka_api.downloads import download
from evoka_api.paging import DEFAULT_LIMIT, Limit, Page, read_cursor, write_cursor
from evoka_common.contracts.names import Analysis, Status, Verdict
from evoka_common.contracts.options import Text
from evoka_common.contracts.result import StudyResult
from evoka_common.errors import ConflictError, NotFoundError
from evoka_common.store.studies import StudyBlobs, get_study, result_of
from evoka_common.store.tables.studies import StudyRow

router = APIRouter(prefix="/v1/studies", tags=["studies"])

Day = date


class Search(BaseModel):
    # A misspelt filter must not return every patient's studies.
    model_config = ConfigDict(extra="forbid")

    patient: Text | None = None
    order: Text | None = None
    date: Day | None = None
    date_from: Day | None = None
    date_to: Day | None = None
    analysis: Analysis | None = None
    status: Status | None = None
    verdict: Verdict | None = None
    urgent: bool | None = None
    limit: Limit = DEFAULT_LIMIT
    cursor: str | None = None


@router.get("")
async def list_studies(
    search: Annotated[Search, Query()], caller: Anyone, backend: WithBackend
) -> Page[StudyResult]:
    """Search the site's studies, the last received first."""
    query = select(StudyRow).where(StudyRow.site_id == caller.site_id)
    for column, wanted in (
        (StudyRow.patient_id, search.patient),
        (StudyRow.order_id, search.order),
        (StudyRow.study_date, search.date),
        (StudyRow.analysis, search.analysis),
        (StudyRow.status, search.status),
        (StudyRow.verdict, search.verdict),
        (StudyRow.urgent, search.urgent),
    ):
        if wanted is not None:
            query = query.where(column == wanted)
    if search.date_from:
        query = query.where(StudyRow.study_date >= search.date_from)
    if search.date_to:
        query = query.where(StudyRow.study_date <= search.date_to)
    if search.cursor:
        query = query.where(tuple_(StudyRow.received_at, StudyRow.id) < read_cursor(search.cursor))
    query = query.order_by(StudyRow.received_at.desc(), StudyRow.id.desc()).limit(search.limit + 1)
    async with backend.database.reading() as session:
        rows = list(await session.scalars(query))
    shown = rows[: search.limit]
    cursor = write_cursor(shown[-1].received_at, shown[-1].id) if len(rows) > search.limit else None
    return Page(items=[result_of(row) for row in shown], next=cursor)


@router.get("/{study_id}")
async def read_study(study_id: str, caller: Anyone, backend: WithBackend) -> StudyResult:
    """A study's result."""
    async with backend.database.reading() as session:
        return result_of(await get_study(session, caller.site_id, study_id))


@router.get(
    "/{study_id}/report.pdf",
    response_class=StreamingResponse,
    responses={200: {"content": {"application/pdf": {}}}},
)
async def read_report(study_id: str, caller: Anyone, backend: WithBackend) -> StreamingResponse:
    """The study's current report."""
    async with backend.database.reading() as session:
        row = await get_study(session, caller.site_id, study_id)
    return await download(backend.blobs, _report_blobs(row).report, f"{row.analysis}-{row.id}.pdf")


@router.get("/{study_id}/attachments/{name}", response_class=StreamingResponse)
async def read_attachment(
    study_id: str, name: str, caller: Anyone, backend: WithBackend
) -> StreamingResponse:
    """One of the files that the result lists under `attachments`."""
    async with backend.database.reading() as session:
        row = await get_study(session, caller.site_id, study_id)
    if name not in [url.rpartition("/")[2] for url in result_of(row).attachments]:
        raise NotFoundError("no-such-attachment", "The study has no attachment of this name.")
    return await download(backend.blobs, _report_blobs(row).file(name), name)


def _report_blobs(row: StudyRow) -> StudyBlobs:
    if row.status != "done":
        raise ConflictError("no-report", f"The study is {row.status}, so it has no current report.")
    return StudyBlobs.of(row)
