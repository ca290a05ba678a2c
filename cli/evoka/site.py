"""The command line's way into the installation's store."""

import asyncio
from collections.abc import Awaitable, Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TYPE_CHECKING, TypeVar

from pydantic import ValidationError

from evoka_classifier import builtin_models
from evoka_common.contracts.model import Models
from evoka_common.errors import EvokaError, InputError
from evoka_common.settings import Settings

if TYPE_CHECKING:
    from sqlalchemy.ext.asyncio import AsyncSession

Value = TypeVar("Value")


def load_settings() -> Settings:
    try:
        return Settings()
    except ValidationError as error:
        first = error.errors()[0]
        raise InputError("bad-setting", f"EVOKA_{str(first['loc'][0]).upper()}: {first['msg']}.") from None


def in_store(change: Callable[["AsyncSession"], Awaitable[Value]], migrating: bool = False) -> Value:
    """Run one transaction on the installation's database. The embedded one is migrated on the way."""
    from sqlalchemy.exc import ProgrammingError

    from evoka_common.store.database import Database, is_outage
    from evoka_common.store.schema import migrate

    async def run() -> Value:
        database = Database(load_settings().database)
        try:
            if migrating or database.engine.dialect.name == "sqlite":
                await migrate(database)
            async with database.transaction() as session:
                return await change(session)
        except ProgrammingError as error:
            raise EvokaError("old-schema", "The database is not up to date; run `evoka migrate`.") from error
        except Exception as error:
            if is_outage(error) or type(error).__module__.startswith("asyncpg"):
                message = f"The database cannot be used ({error}); check EVOKA_DATABASE_URL."
                raise EvokaError("no-database", message) from error
            raise
        finally:
            await database.close()

    # A thread of its own, because a notebook already runs an event loop on this one.
    with ThreadPoolExecutor(1) as thread:
        return thread.submit(lambda: asyncio.run(run())).result()


def models_in_force(asked: str | None = None) -> Models:
    """Return the models that a study would get now. It creates no store just to find it empty."""
    settings = load_settings()
    if asked is None and settings.database_url is None and not (settings.home / "evoka.db").exists():
        return builtin_models()

    async def load(session: "AsyncSession") -> Models:
        from evoka_common.store.keys import find_site
        from evoka_common.store.models import ids_in_force, load_models

        site_id = await find_site(session, settings.site) or ""
        return await load_models(session, await ids_in_force(session, site_id, asked, builtin_models()))

    return [*in_store(load), *builtin_models()]
