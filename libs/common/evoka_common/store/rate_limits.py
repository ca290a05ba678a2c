"""Rate limits, counted in the database so that they hold across replicas of the API."""

import hashlib
import math
from datetime import timedelta

from sqlalchemy import case, delete, select
from sqlalchemy.dialects import postgresql, sqlite

from evoka_common.errors import RetryLaterError
from evoka_common.store.database import Database
from evoka_common.store.tables.audit import RateRow
from evoka_common.store.tables.base import now


async def spend(
    database: Database, what: str, limit: int, window_s: float, site_id: str | None = None
) -> None:
    """Count one use of `what`, and answer 429 beyond `limit` uses in a window that opens with the first.

    It commits by itself, so call it outside any transaction.
    """
    moment = now()
    fresh_end = moment + timedelta(seconds=window_s)
    insert = sqlite.insert if database.engine.dialect.name == "sqlite" else postgresql.insert
    first = insert(RateRow).values(id=_digest(what), site_id=site_id, used=1, ends_at=fresh_end)
    lapsed = RateRow.ends_at <= moment
    counted = first.on_conflict_do_update(
        index_elements=[RateRow.id],
        set_={
            "used": case((lapsed, 1), else_=RateRow.used + 1),
            "ends_at": case((lapsed, first.excluded.ends_at), else_=RateRow.ends_at),
        },
    )
    async with database.transaction() as session:
        used, ends_at = (await session.execute(counted.returning(RateRow.used, RateRow.ends_at))).one()
        if used == 1:
            stale = select(RateRow.id).where(lapsed).with_for_update(skip_locked=True)
            await session.execute(delete(RateRow).where(RateRow.id.in_(stale)))
    if used > limit:
        wait_s = max(1, math.ceil((ends_at - moment).total_seconds()))
        raise RetryLaterError("rate-limited", f"Too many requests; try again in {wait_s} s.", wait_s, 429)


async def forgive(database: Database, what: str) -> None:
    """Start the count of `what` afresh."""
    async with database.transaction() as session:
        await session.execute(delete(RateRow).where(RateRow.id == _digest(what)))


def _digest(what: str) -> str:
    # What is limited may be whatever someone typed as a user name.
    return hashlib.sha256(what.encode(errors="replace")).hexdigest()
