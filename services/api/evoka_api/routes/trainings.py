"""Training a model on the studies that the site's clinicians have labelled."""

import asyncio
from contextlib import suppress

from fastapi import APIRouter
from sqlalchemy import select, tuple_

from evoka_api.access import Admin, Clinician
from evoka_api.auditing import record_change
from evoka_api.context import WithBackend
from evoka_api.paging import DEFAULT_LIMIT, Limit, Page, read_cursor, write_cursor
from evoka_common.blobs import BlobStore
from evoka_common.contracts.base import Notice
from evoka_common.contracts.model import check_name
from evoka_common.contracts.training import Training, TrainingRequest
from evoka_common.store.tables.models import TrainingRow
from evoka_common.store.trainings import get_training, progress_key, start_training
from evoka_wording.fronts import reworded

router = APIRouter(prefix="/v1/trainings", tags=["models"])


@router.post("", status_code=202)
async def train_model(request: TrainingRequest, caller: Admin, backend: WithBackend) -> Training:
    """Start a training. The model that it makes is stored, and not yet active."""
    check_name(request.name, backend.builtin_models)
    async with backend.database.transaction() as session:
        row = await start_training(session, caller.site_id, request)
        record_change(session, caller, "train-model", subject=request.name)
    return _described(row, backend.blobs)


@router.get("")
async def list_trainings(
    caller: Clinician, backend: WithBackend, limit: Limit = DEFAULT_LIMIT, cursor: str | None = None
) -> Page[Training]:
    """The site's trainings, the newest first."""
    query = select(TrainingRow).where(TrainingRow.site_id == caller.site_id)
    if cursor:
        query = query.where(tuple_(TrainingRow.created_at, TrainingRow.id) < read_cursor(cursor))
    query = query.order_by(TrainingRow.created_at.desc(), TrainingRow.id.desc()).limit(limit + 1)
    async with backend.database.reading() as session:
        rows = list(await session.scalars(query))
    items = await asyncio.to_thread(lambda: [_described(row, backend.blobs) for row in rows[:limit]])
    return Page(items=items, next=write_cursor(items[-1].created_at, items[-1].id) if rows[limit:] else None)


@router.get("/{training_id}")
async def read_training(training_id: str, caller: Clinician, backend: WithBackend) -> Training:
    """A training's progress, and then its model or its error."""
    async with backend.database.reading() as session:
        row = await get_training(session, caller.site_id, training_id)
    return await asyncio.to_thread(_described, row, backend.blobs)


def _described(row: TrainingRow, blobs: BlobStore) -> Training:
    progress = float(row.status == "done")
    if row.status == "running":
        with suppress(FileNotFoundError), blobs.open(progress_key(row.site_id, row.id)) as file:
            progress = float(file.read())
    return Training.model_validate(
        {
            "id": row.id,
            "status": row.status,
            "progress": progress,
            "request": TrainingRequest.model_validate_json(row.request),
            "created_at": row.created_at,
            "model": row.model,
            "error": row.error and reworded("print", Notice.model_validate_json(row.error)),
        }
    )
