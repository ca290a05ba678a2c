"""Mailing a report, and how mails and webhook calls have fared."""

from datetime import datetime
from typing import Annotated, Literal

from fastapi import APIRouter, Query
from pydantic import BaseModel, ConfigDict
from sqlalchemy import select

from evoka_api.access import Clinician
from evoka_api.auditing import record_change
from evoka_api.context import WithBackend
from evoka_api.paging import Page, Paged, newest_first
from evoka_common.contracts.options import Text
from evoka_common.destinations import check_mailbox
from evoka_common.errors import ConflictError
from evoka_common.store.deliveries import owe_mail
from evoka_common.store.studies import get_study
from evoka_common.store.tables.changes import DeliveryRow
from evoka_common.store.tables.jobs import JobRow

router = APIRouter(prefix="/v1", tags=["notifications"])

DeliveryStatus = Literal["pending", "delivered", "failed", "parked"]


class MailRequest(BaseModel):
    model_config = ConfigDict(extra="forbid")

    to: Text


class Delivery(BaseModel):
    model_config = ConfigDict(from_attributes=True)

    id: str
    kind: Literal["webhook", "mail"]
    target: str
    study_id: str | None
    version: int | None
    status: DeliveryStatus
    error: str | None
    created_at: datetime
    delivered_at: datetime | None


class DeliverySearch(Paged):
    study: Text | None = None
    status: DeliveryStatus | None = None


@router.post("/studies/{study_id}/mail", status_code=202)
async def mail_report(study_id: str, asked: MailRequest, caller: Clinician, backend: WithBackend) -> Delivery:
    """Mail the study's current report to one address."""
    async with backend.database.transaction() as session:
        study = await get_study(session, caller.site_id, study_id, lock=True)
        check_mailbox(asked.to, backend.integration)
        if study.status != "done":
            raise ConflictError("no-report", f"The study is {study.status}, so it has no report to mail.")
        row = owe_mail(session, study, asked.to)
        record_change(session, caller, "mail", study, subject=row.id, note=asked.to)
    return Delivery.model_validate(row)


@router.get("/deliveries")
async def list_deliveries(
    search: Annotated[DeliverySearch, Query()], caller: Clinician, backend: WithBackend
) -> Page[Delivery]:
    """Mails and webhook calls, the newest first. A pending one's `error` is that of its last attempt."""
    query = select(DeliveryRow).where(DeliveryRow.site_id == caller.site_id)
    if search.study:
        query = query.where(DeliveryRow.study_id == search.study)
    if search.status:
        query = query.where(DeliveryRow.status == search.status)
    async with backend.database.reading() as session:
        rows, cursor = await newest_first(session, query, DeliveryRow.created_at, search)
        owed = await session.scalars(select(JobRow).where(JobRow.subject_id.in_([row.id for row in rows])))
        causes = {job.subject_id: job.cause for job in owed}
    items = [Delivery.model_validate(row) for row in rows]
    for item in items:
        item.error = item.error or causes.get(item.id)
    return Page(items=items, next=cursor)
