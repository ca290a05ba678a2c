"""Assessing a stored study again, under other models."""

import asyncio

from fastapi import APIRouter
from pydantic import BaseModel, ConfigDict

from evoka_api.access import Clinician
from evoka_api.auditing import record_change
from evoka_api.context import WithBackend
from evoka_common.contracts.options import Text
from evoka_common.contracts.result import StudyResult
from evoka_common.errors import ConflictError
from evoka_common.store.models import ids_in_force
from evoka_common.store.studies import StudyBlobs, get_study, lock_for_rerun, rerun, result_of

router = APIRouter(prefix="/v1/studies/{study_id}", tags=["models"])


class Reassessment(BaseModel):
    model_config = ConfigDict(extra="forbid")

    model: Text | None = None
    """NAME or NAME:VERSION. Without it, the models that are active now."""


@router.post("/reassess", status_code=202)
async def reassess_study(
    study_id: str, caller: Clinician, backend: WithBackend, asked: Reassessment | None = None
) -> StudyResult:
    """Make a new, unsigned version of a study under other models. The earlier version is kept."""
    model = asked.model if asked else None
    async with backend.database.reading() as session:
        key = StudyBlobs.of(await get_study(session, caller.site_id, study_id)).recording
    if not await asyncio.to_thread(backend.blobs.exists, key):
        raise ConflictError("no-recording", "The study has no stored recording; upload its file again.")
    async with backend.database.transaction() as session:
        row = await lock_for_rerun(session, caller.site_id, study_id)
        if row.status in ("queued", "running", "retracted"):
            # Refusing rolls back, so a pass that is under way goes on, and its signature is not lost.
            raise ConflictError("not-finished", f"The study is {row.status}, so it cannot be assessed again.")
        row.model_ids = await ids_in_force(session, caller.site_id, model, backend.builtin_models)
        study = result_of(row)
        await rerun(session, row, study.changed(options=study.options.model_copy(update={"model": model})))
        record_change(session, caller, "reassess", row, subject=model)
    return result_of(row)
