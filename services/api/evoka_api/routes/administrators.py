"""Whom to ask for what only an administrator may do."""

from fastapi import APIRouter
from pydantic import BaseModel
from sqlalchemy import select

from evoka_api.access import Anyone
from evoka_api.context import WithBackend
from evoka_api.paging import Page
from evoka_common.store.tables.users import UserRow

router = APIRouter(prefix="/v1/administrators", tags=["access"])

MOST_NAMED = 20


class Administrator(BaseModel):
    name: str


@router.get("")
async def list_administrators(caller: Anyone, backend: WithBackend) -> Page[Administrator]:
    """The names of the site's administrators, as a signed report would print them."""
    query = select(UserRow.name).where(
        UserRow.site_id == caller.site_id, UserRow.role == "admin", UserRow.disabled_at.is_(None)
    )
    async with backend.database.reading() as session:
        names = await session.scalars(query.order_by(UserRow.name).limit(MOST_NAMED))
        return Page(items=[Administrator(name=name) for name in names])
