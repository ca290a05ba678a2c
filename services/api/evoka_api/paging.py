"""Lists that are paged by position and not by count, so a page costs the same wherever it lies."""

import base64
from datetime import datetime
from typing import Annotated, Generic, TypeVar

from fastapi import Query
from pydantic import BaseModel

from evoka_common.errors import InputError

Item = TypeVar("Item")

Limit = Annotated[int, Query(ge=1, le=500)]
DEFAULT_LIMIT = 50


class Page(BaseModel, Generic[Item]):
    items: list[Item]
    next: str | None = None


def write_cursor(moment: datetime, row_id: str) -> str:
    return base64.urlsafe_b64encode(f"{moment.isoformat()} {row_id}".encode()).decode().rstrip("=")


def read_cursor(cursor: str) -> tuple[datetime, str]:
    try:
        moment, row_id = base64.urlsafe_b64decode(f"{cursor}==").decode("ascii").split(" ")
        if not row_id.isprintable():
            raise ValueError(row_id)
        return datetime.fromisoformat(moment), row_id
    except ValueError:
        raise InputError("bad-cursor", "The cursor is not one that this list gave as `next`.") from None
