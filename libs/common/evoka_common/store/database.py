"""Connections and transactions."""

from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from pathlib import Path
from typing import Any

import asyncpg
from sqlalchemy import URL, Connection, event, exc, make_url, text
from sqlalchemy.ext.asyncio import AsyncConnection, AsyncEngine, AsyncSession, create_async_engine

from evoka_common.errors import InputError
from evoka_common.store.tables.jobs import JobRow

NEW_JOBS = "new_jobs"
CONNECT_TIMEOUT_S = 10
STATEMENT_TIMEOUT_S = 120
# SQLSTATE classes: connection, rollback (deadlock), resources, operator intervention.
PASSING_STATES = ("08", "40", "53", "57")


class Database:
    def __init__(self, url: str) -> None:
        try:
            parsed = make_url(url)
        except (exc.ArgumentError, ValueError):
            parsed = URL.create("unknown")
        if parsed.get_backend_name() == "sqlite":
            self.engine = _sqlite_engine(parsed)
        elif parsed.get_backend_name() in ("postgres", "postgresql"):
            self.engine = _postgresql_engine(parsed)
        else:
            raise InputError("bad-setting", "EVOKA_DATABASE_URL must start with postgresql:// or sqlite:///.")
        self._autocommit = self.engine.execution_options(isolation_level="AUTOCOMMIT", no_transaction=True)
        self.on_new_jobs: Callable[[list[JobRow]], None] = lambda jobs: None

    @asynccontextmanager
    async def transaction(self) -> AsyncIterator[AsyncSession]:
        """Commit on a clean exit and roll back otherwise. Never nest two: SQLite has one writer."""
        async with AsyncSession(self.engine, expire_on_commit=False) as session:
            async with session.begin():
                yield session
            if jobs := session.info.get(NEW_JOBS):
                self.on_new_jobs(jobs)

    def reading(self) -> AsyncSession:
        """A session for queries alone, which waits for no writer."""
        return AsyncSession(self._autocommit, expire_on_commit=False)

    def statements(self) -> AsyncConnection:
        """A connection on which each statement commits by itself, in one trip to the server."""
        return self._autocommit.connect()

    async def answers(self) -> bool:
        async with self.reading() as session:
            return bool(await session.scalar(text("SELECT count(*) FROM alembic_version")))

    async def close(self) -> None:
        await self.engine.dispose()


def is_outage(error: BaseException) -> bool:
    """Tell a database that is away or busy, where waiting helps, from a statement that is wrong."""
    if isinstance(error, exc.DBAPIError):
        state = str(getattr(error.orig, "sqlstate", ""))
        lost = error.connection_invalidated or isinstance(error, exc.OperationalError | exc.InterfaceError)
        return lost or state.startswith(PASSING_STATES)
    if isinstance(error, asyncpg.PostgresError):
        return str(error.sqlstate).startswith(PASSING_STATES)
    return isinstance(error, OSError | exc.TimeoutError | asyncpg.InterfaceError)


def _postgresql_engine(url: URL) -> AsyncEngine:
    # asyncpg reads the URL itself, so libpq's sslmode, sslrootcert, sslcert and sslkey all work.
    dsn = url.set(drivername="postgresql").render_as_string(hide_password=False)

    async def connect() -> Any:
        # The server must also let go of the locks of a machine that vanished in mid-transaction.
        limits = {"idle_in_transaction_session_timeout": f"{STATEMENT_TIMEOUT_S}s"}
        return await asyncpg.connect(
            dsn, timeout=CONNECT_TIMEOUT_S, command_timeout=STATEMENT_TIMEOUT_S, server_settings=limits
        )

    return create_async_engine("postgresql+asyncpg://", async_creator=connect, hide_parameters=True)


def _sqlite_engine(url: URL) -> AsyncEngine:
    Path(url.database or "").parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    engine = create_async_engine(
        url.set(drivername="sqlite+aiosqlite"), connect_args={"timeout": 30}, hide_parameters=True
    )

    @event.listens_for(engine.sync_engine, "connect")
    def configure(connection: Any, record: Any) -> None:
        cursor = connection.cursor()
        for pragma in ("journal_mode=WAL", "synchronous=FULL", "foreign_keys=ON", "secure_delete=ON"):
            cursor.execute(f"PRAGMA {pragma}")
        cursor.close()

    @event.listens_for(engine.sync_engine, "begin")
    def begin(connection: Connection) -> None:
        # Taking the write lock at once stands in for SELECT ... FOR UPDATE, which SQLite lacks.
        if not connection.get_execution_options().get("no_transaction"):
            connection.exec_driver_sql("BEGIN IMMEDIATE")

    return engine
