"""Trainings that were asked for through the API."""

from sqlalchemy import select
from sqlalchemy.ext.asyncio import AsyncSession

from evoka_common.contracts.training import TrainingRequest
from evoka_common.errors import NotFoundError, RetryLaterError
from evoka_common.store import jobs
from evoka_common.store.tables.base import new_id, now
from evoka_common.store.tables.models import TrainingRow

TRAINING = "training"
"""The job's kind and its lane. With a lane of its own, it never keeps a study waiting."""
MOST_WAITING = 10


def progress_key(site_id: str, training_id: str) -> str:
    """The work has no database session, so it leaves the share that is done in this blob."""
    return f"sites/{site_id}/trainings/{training_id}"


async def start_training(session: AsyncSession, site_id: str, request: TrainingRequest) -> TrainingRow:
    waiting = select(TrainingRow.id).where(TrainingRow.site_id == site_id, TrainingRow.status == "queued")
    if len((await session.scalars(waiting)).all()) >= MOST_WAITING:
        message = f"{MOST_WAITING} trainings are waiting already; ask again when one has ended."
        raise RetryLaterError("too-many-trainings", message, status=429)
    row = TrainingRow(
        id=new_id(), site_id=site_id, request=request.model_dump_json(), status="queued", created_at=now()
    )
    session.add(row)
    jobs.enqueue(session, site_id, "classifier", row.id, lane=TRAINING, kind=TRAINING)
    return row


async def get_training(session: AsyncSession, site_id: str, training_id: str) -> TrainingRow:
    row = await session.get(TrainingRow, training_id)
    if row is None or row.site_id != site_id:
        raise NotFoundError("no-such-training", "There is no training with this id.")
    return row
