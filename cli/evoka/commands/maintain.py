"""`evoka migrate` and `evoka retry`."""

from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from sqlalchemy.ext.asyncio import AsyncSession


def register(app: typer.Typer) -> None:
    app.command()(migrate)
    app.command()(retry)


def migrate() -> None:
    """Bring the database up to date."""
    from sqlalchemy import text

    from evoka.site import in_store

    query = text("SELECT version_num FROM alembic_version")
    print(f"The database is at revision {in_store(lambda session: session.scalar(query), migrating=True)}.")


def retry(
    ids: Annotated[list[str] | None, typer.Argument(help="Studies or uploads; all if none is named.")] = None,
) -> None:
    """Give parked work a fresh set of attempts."""
    from evoka.jobs import all_tasks
    from evoka.site import in_store, load_settings
    from evoka_common.store.jobs import unpark

    tasks = {task.kind: task for task in all_tasks(load_settings())}

    async def resume(session: "AsyncSession") -> int:
        parked = await unpark(session, ids)
        for job in parked:
            await tasks[job.kind].resume(session, job)
        return len(parked)

    print(f"Parked jobs queued again: {in_store(resume)}.")
