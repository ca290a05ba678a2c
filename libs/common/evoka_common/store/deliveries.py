"""Webhook calls and mails that are owed. Each has a row that shows how it went, and a job."""

from sqlalchemy import select
from sqlalchemy.ext.asyncio import AsyncSession

from evoka_common.contracts.change import Change
from evoka_common.store import jobs
from evoka_common.store.tables.base import new_id, now
from evoka_common.store.tables.changes import DeliveryRow, WebhookRow
from evoka_common.store.tables.studies import StudyRow

# A lane of its own, so that a receiver that is away never holds up a report.
LANE = "delivery"
WEBHOOK = "webhook"
MAIL = "mail"
SECRET_PREFIX = "whsec_"


async def owe_webhooks(session: AsyncSession, site_id: str, change: Change) -> None:
    for webhook_id in await session.scalars(select(WebhookRow.id).where(WebhookRow.site_id == site_id)):
        row = DeliveryRow(site_id=site_id, kind=WEBHOOK, target=webhook_id, body=change.model_dump_json())
        _owe(session, row, change.study_id, change.version)


def owe_mail(session: AsyncSession, study: StudyRow, address: str) -> DeliveryRow:
    row = DeliveryRow(site_id=study.site_id, kind=MAIL, target=address)
    _owe(session, row, study.id, study.version)
    return row


def _owe(session: AsyncSession, row: DeliveryRow, study_id: str | None, version: int | None) -> None:
    row.id, row.status, row.created_at = new_id(), "pending", now()
    row.study_id, row.version = study_id, version
    session.add(row)
    jobs.enqueue(session, row.site_id, "reports", row.id, LANE, row.kind)
