import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

from evoka_common.store.database import Database
from evoka_common.store.schema import all_tables, migrate


@pytest.mark.anyio
async def test_migrations_build_the_tables_that_the_code_declares(database_url):
    database = Database(database_url)
    await migrate(database)
    await migrate(database)
    async with database.engine.connect() as connection:
        differences = await connection.run_sync(
            lambda sync: compare_metadata(MigrationContext.configure(sync), all_tables())
        )
    await database.close()
    assert differences == []
