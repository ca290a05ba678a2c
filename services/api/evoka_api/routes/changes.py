"""The changes feed."""

from typing import Annotated

from fastapi import APIRouter, Query
from pydantic import BaseModel, ConfigDict, Field
from sqlalchemy import select

from evoka_api.access import Anyone
from evoka_api.context import WithBackend
from evoka_api.paging import Limit, Page
from evoka_common.contracts.change import Change
from evoka_common.errors import ConflictError
from evoka_common.store.changes import read_changes
from evoka_common.store.tables.changes import ChangeRow

router = APIRouter(prefix="/v1/changes", tags=["notifications"])

START = "0"


class Poll(BaseModel):
    model_config = ConfigDict(extra="forbid")

    since: str = Field(default=START, pattern=r"^(0?|[0-9]{1,18}-[0-9a-f]{8})$")
    limit: Limit = 100


class Changes(Page[Change]):
    cursor: str
    """Where to go on from; the same as `next`, but also given when there was nothing new."""


@router.get("")
async def list_changes(poll: Annotated[Poll, Query()], caller: Anyone, backend: WithBackend) -> Changes:
    """What has happened since a cursor, oldest first. `next` is null once there is nothing new."""
    since = poll.since or START
    after = int(since.partition("-")[0])
    if since != START:
        query = select(ChangeRow).where(ChangeRow.site_id == caller.site_id, ChangeRow.position == after)
        async with backend.database.reading() as session:
            last_seen = await session.scalar(query)
        # After a restore from an older backup, places are given anew, and going on would skip changes.
        if last_seen is None or _cursor(last_seen) != since:
            message = "The cursor is from another site, or from before a restore; read again from `since=0`."
            raise ConflictError("unknown-cursor", message)
    rows = await read_changes(backend.database, caller.site_id, after, poll.limit)
    cursor = _cursor(rows[-1]) if rows else None
    return Changes(
        items=[Change.model_validate_json(row.body) for row in rows], next=cursor, cursor=cursor or since
    )


def _cursor(row: ChangeRow) -> str:
    return f"{row.position}-{row.id[:8]}"
