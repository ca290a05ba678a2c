"""The changes feed.

A counter drawn by the writers would skip: a slow transaction commits number 7 after a poller has been
given 8. So writers leave a change without a place and wait for nobody, and readers, one at a time,
give the next places to the changes that have committed.
"""

from sqlalchemy import func, select, update
from sqlalchemy.ext.asyncio import AsyncSession

from evoka_common.contracts.change import Change, Event
from evoka_common.store.database import Database
from evoka_common.store.deliveries import owe_webhooks
from evoka_common.store.tables.access import SiteRow
from evoka_common.store.tables.base import new_id, now
from evoka_common.store.tables.changes import ChangeRow
from evoka_common.store.tables.studies import StudyRow, UploadRow


async def announce(session: AsyncSession, event: Event, row: StudyRow) -> None:
    """Tell the information system about a study, if the session's transaction commits."""
    status = None if event == "study.erased" else row.status
    study = {"upload_id": row.upload_id, "study_id": row.id, "version": row.version, "status": status}
    await _add(
        session, row.site_id, Change.model_validate({"id": new_id(), "event": event, "at": now(), **study})
    )


async def announce_failed_upload(session: AsyncSession, row: UploadRow) -> None:
    """Tell of an upload with a file that could not be read, which no study would show."""
    await _add(session, row.site_id, Change(id=new_id(), event="upload.failed", at=now(), upload_id=row.id))


async def _add(session: AsyncSession, site_id: str, change: Change) -> None:
    await owe_webhooks(session, site_id, change)
    session.add(ChangeRow(id=change.id, site_id=site_id, body=change.model_dump_json()))


async def read_changes(database: Database, site_id: str, after: int, limit: int) -> list[ChangeRow]:
    """Return the changes beyond a place. None will ever be put before the last one returned."""
    of_site = ChangeRow.site_id == site_id
    async with database.reading() as session:
        waiting = await session.scalar(
            select(ChangeRow.id).where(of_site, ChangeRow.position.is_(None)).limit(1)
        )
    if waiting:
        async with database.transaction() as session:
            await _give_places(session, site_id)
    async with database.reading() as session:
        query = select(ChangeRow).where(of_site, ChangeRow.position > after)
        return list(await session.scalars(query.order_by(ChangeRow.position).limit(limit)))


async def _give_places(session: AsyncSession, site_id: str) -> None:
    # FOR NO KEY UPDATE keeps other readers out, but not the writers whose rows refer to the site.
    await session.execute(select(SiteRow.id).where(SiteRow.id == site_id).with_for_update(key_share=True))
    of_site = ChangeRow.site_id == site_id
    last = await session.scalar(select(func.max(ChangeRow.position)).where(of_site)) or 0
    rank = func.row_number().over(order_by=ChangeRow.number).label("rank")
    waiting = select(ChangeRow.number, rank).where(of_site, ChangeRow.position.is_(None)).subquery()
    await session.execute(
        update(ChangeRow).where(ChangeRow.number == waiting.c.number).values(position=waiting.c.rank + last),
        execution_options={"synchronize_session": False},
    )
