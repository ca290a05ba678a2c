"""Removes dsp's arrays once they are old. Everything else is kept until the patient is erased.

They are most of a study's bulk and can be computed again from the recording. Features stay, since
training reuses them.
"""

import asyncio
from datetime import timedelta

from sqlalchemy import select

from evoka_common.blobs import BlobStore
from evoka_common.store.database import Database
from evoka_common.store.studies import StudyBlobs
from evoka_common.store.tables.base import now
from evoka_common.store.tables.studies import StudyRow

BATCH = 20
ENDED = ("done", "failed", "retracted")


async def prune_arrays(database: Database, blobs: BlobStore, days: float) -> int:
    """Return the number of studies pruned. Several processes may run this at once."""
    old = (
        select(StudyRow)
        .where(StudyRow.arrays_at < now() - timedelta(days=days), StudyRow.status.in_(ENDED))
        .limit(BATCH)
        .with_for_update(skip_locked=True)
    )
    pruned = 0
    while True:
        # The mark commits first: a crash then leaves a spare file, never a promise of a missing one.
        async with database.transaction() as session:
            rows = list(await session.scalars(old))
            for row in rows:
                row.arrays_at = None
        for row in rows:
            for version in range(1, row.arrays_version + 1):
                await asyncio.to_thread(
                    blobs.delete, StudyBlobs(row.site_id, row.id, version, version).signals
                )
        pruned += len(rows)
        if len(rows) < BATCH:
            return pruned
