"""A whole store as a zip, which later releases must open: its rows, its blobs and what the API said of it.

`python -m tests.support.frozen_store OUT.zip` writes this release's, from simulated recordings.
"""

import base64
import hashlib
import json
import sqlite3
import sys
import tempfile
import zipfile
from contextlib import closing
from datetime import UTC, date, datetime
from pathlib import Path

import sqlalchemy as sa
from alembic import command

from evoka_common.store.database import Database
from evoka_common.store.schema import alembic_config
from tests.support.installation import embedded, eventually, studies_of
from tests.support.stored_inputs import train_models, write_inputs

SHORT_LIVED = ("alembic_version", "sqlite_sequence")


def freeze(target):
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        with embedded(folder) as evoka:
            client = evoka.client()
            train_models(evoka, folder)
            studies = [
                study for path, fields in write_inputs(folder) for study in studies_of(client, path, **fields)
            ]
            signed = f"/v1/studies/{studies[0]['id']}"
            client.post(f"{signed}/review", json={"version": 1, "conclusion": "Simulated.", "sign": True})
            eventually(lambda: client.get(signed).json()["status"] == "done")
            answers = {f"/v1/studies/{study['id']}": None for study in studies}
            answers = {path: client.get(path).json() for path in [*answers, f"{signed}/versions/1"]}
            files = [url for study in answers.values() for url in (study["report"], *study["attachments"])]
            hashes = {url: hashlib.sha256(client.get(url).content).hexdigest() for url in files}
        with closing(sqlite3.connect(folder / "home/evoka.db")) as connection:
            connection.row_factory = sqlite3.Row
            (revision,) = connection.execute("SELECT version_num FROM alembic_version").fetchone()
            names = [
                row[0] for row in connection.execute("SELECT name FROM sqlite_master WHERE type = 'table'")
            ]
            rows = {
                name: [dict(row) for row in connection.execute(f"SELECT * FROM {name}")]
                for name in names
                if name not in SHORT_LIVED
            }
        with zipfile.ZipFile(target, "w", zipfile.ZIP_LZMA) as archive:
            stored = {"revision": revision, "rows": rows, "answers": answers, "hashes": hashes}
            archive.writestr(
                "store.json", json.dumps(stored, default=lambda raw: base64.b64encode(raw).decode())
            )
            for path in sorted((folder / "home/blobs").rglob("*")):
                if path.is_file():
                    archive.write(path, path.relative_to(folder / "home"))


async def thaw(source, database_url, home):
    """Rebuild the store at its own revision, and return what was frozen."""
    with zipfile.ZipFile(source) as archive:
        archive.extractall(home)
    stored = json.loads((home / "store.json").read_text())

    def load(connection):
        command.upgrade(alembic_config(connection), stored["revision"])
        tables = sa.MetaData()
        tables.reflect(connection)
        for table in tables.sorted_tables:
            for row in stored["rows"].get(table.name, []):
                given = {name: _typed(table.c[name], value) for name, value in row.items()}
                # Counted keys are drawn afresh, so that PostgreSQL's sequences move on.
                given.pop(getattr(table.autoincrement_column, "name", None), None)
                connection.execute(table.insert().values(given))

    database = Database(database_url)
    async with database.engine.begin() as connection:
        await connection.run_sync(load)
    await database.close()
    return stored


def _typed(column, value):
    readers = {
        sa.DateTime: lambda text: datetime.fromisoformat(text).replace(tzinfo=UTC),
        sa.Date: date.fromisoformat,
        sa.JSON: json.loads,
        sa.Boolean: bool,
        sa.LargeBinary: base64.b64decode,
    }
    read = next((read for kind, read in readers.items() if isinstance(column.type, kind)), None)
    return read(value) if read and value is not None else value


if __name__ == "__main__":
    freeze(Path(sys.argv[1]))
