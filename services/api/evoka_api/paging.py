"""Lists that are paged by position and not by count, so a page costs the same wherever it lies."""

import base64
from datetime import UTC, datetime
from typing import Annotated, Any, Generic, TypeVar

from fastapi import Query
from pydantic import BaseModel, ConfigDict
from sqlalchemy import Select, tuple_
from sqlalchemy.ext.asyncio import AsyncSession
from sqlalchemy.orm import InstrumentedAttribute

from evoka_common.errors import InputError

Item = TypeVar("Item")

Limit = Annotated[int, Query(ge=1, le=500)]
DEFAULT_LIMIT = 50


class Page(BaseModel, Generic[Item]):
    items: list[Item]
    next: str | None = None


class Paged(BaseModel):
    """The query of a list. A misspelt filter is refused: it must not return every patient's rows."""

    model_config = ConfigDict(extra="forbid")

    limit: Limit = DEFAULT_LIMIT
    cursor: str | None = None


def bad_cursor() -> InputError:
    return InputError("bad-cursor", "The cursor is not one that this list gave as `next`.")


def write_cursor(moment: datetime, row_id: str) -> str:
    return base64.urlsafe_b64encode(f"{moment.isoformat()} {row_id}".encode()).decode().rstrip("=")


def read_cursor(cursor: str) -> tuple[datetime, str]:
    try:
        moment, row_id = base64.urlsafe_b64decode(f"{cursor}==").decode("ascii").split(" ")
        if not row_id.isprintable():
            raise ValueError(row_id)
        return datetime.fromisoformat(moment).astimezone(UTC), row_id
    except (ValueError, OverflowError):
        raise bad_cursor() from None


async def newest_first(
    session: AsyncSession, query: Select[Any], moment: InstrumentedAttribute[datetime], asked: Paged
) -> tuple[list[Any], str | None]:
    """Return a page of the rows of `moment`'s table, and the cursor of the next."""
    row_id = moment.class_.id
    if asked.cursor:
        query = query.where(tuple_(moment, row_id) < read_cursor(asked.cursor))
    rows = list(await session.scalars(query.order_by(moment.desc(), row_id.desc()).limit(asked.limit + 1)))
    if len(rows) <= asked.limit:
        return rows, None
    return rows[:-1], write_cursor(getattr(rows[-2], moment.key), rows[-2].id)
