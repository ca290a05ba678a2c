"""Webhooks."""

import base64
import secrets
from datetime import datetime

from fastapi import APIRouter
from pydantic import BaseModel, ConfigDict, Field
from sqlalchemy import select

from evoka_api.access import Admin
from evoka_api.auditing import record_change
from evoka_api.context import WithBackend
from evoka_api.paging import Page
from evoka_common.destinations import allowed_webhook
from evoka_common.errors import ConflictError, NotFoundError
from evoka_common.store.deliveries import SECRET_PREFIX
from evoka_common.store.tables.base import new_id, now
from evoka_common.store.tables.changes import WebhookRow

router = APIRouter(prefix="/v1/webhooks", tags=["notifications"])

# Each one adds a job to every change.
MOST_WEBHOOKS = 20


class WebhookRequest(BaseModel):
    model_config = ConfigDict(extra="forbid")

    url: str = Field(max_length=2000)


class Webhook(BaseModel):
    model_config = ConfigDict(from_attributes=True)

    id: str
    url: str
    created_at: datetime


class NewWebhook(Webhook):
    secret: str


@router.post("", status_code=201)
async def create_webhook(asked: WebhookRequest, caller: Admin, backend: WithBackend) -> NewWebhook:
    """Have every change from now on posted to a URL. The signing secret is shown only here."""
    url = str(allowed_webhook(asked.url, backend.integration))
    secret = SECRET_PREFIX + base64.b64encode(secrets.token_bytes(32)).decode()
    row = WebhookRow(id=new_id(), site_id=caller.site_id, url=url, secret=secret, created_at=now())
    async with backend.database.transaction() as session:
        others = await session.scalars(select(WebhookRow.id).where(WebhookRow.site_id == caller.site_id))
        if len(others.all()) >= MOST_WEBHOOKS:
            raise ConflictError("too-many-webhooks", f"A site may have {MOST_WEBHOOKS} webhooks; remove one.")
        session.add(row)
        record_change(session, caller, "create-webhook", subject=row.id)
    return NewWebhook.model_validate(row)


@router.get("")
async def list_webhooks(caller: Admin, backend: WithBackend) -> Page[Webhook]:
    """The site's webhooks."""
    query = select(WebhookRow).where(WebhookRow.site_id == caller.site_id).order_by(WebhookRow.created_at)
    async with backend.database.reading() as session:
        return Page(items=[Webhook.model_validate(row) for row in await session.scalars(query)])


@router.delete("/{webhook_id}", status_code=204)
async def delete_webhook(webhook_id: str, caller: Admin, backend: WithBackend) -> None:
    """Remove a webhook. Calls still owed to it are dropped."""
    async with backend.database.transaction() as session:
        row = await session.get(WebhookRow, webhook_id, with_for_update=True)
        if row is None or row.site_id != caller.site_id:
            raise NotFoundError("no-such-webhook", "There is no webhook with this id.")
        await session.delete(row)
        record_change(session, caller, "delete-webhook", subject=row.id)
