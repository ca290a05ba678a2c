"""Erasing a patient."""

import asyncio
from datetime import datetime
from typing import Literal, Self

import structlog
from fastapi import APIRouter
from pydantic import BaseModel, ConfigDict, Field, model_validator
from sqlalchemy import text

from evoka_api.access import Admin
from evoka_api.auditing import record_change
from evoka_api.context import Backend, WithBackend
from evoka_common.contracts.options import Text
from evoka_common.errors import NotFoundError
from evoka_common.store.erasure import Whom, delete_blobs, erase
from evoka_common.store.tables.audit import ErasureRow
from evoka_common.store.tables.base import now

log = structlog.get_logger()
router = APIRouter(prefix="/v1/erasures", tags=["access"])


class ErasureRequest(BaseModel):
    # In a body and not in the path, which proxies log.
    model_config = ConfigDict(extra="forbid")

    patient_id: Text | None = None
    patient_id_issuer: str | None = Field(default=None, max_length=200)
    study_id: Text | None = Field(default=None, description="For a study that names no patient.")

    @model_validator(mode="after")
    def _names_one(self) -> Self:
        if (self.patient_id is None) == (self.study_id is None):
            raise ValueError("give either patient_id or study_id")
        return self


class Erasure(BaseModel):
    id: str
    status: Literal["pending", "done"]
    studies: list[str]
    created_at: datetime
    finished_at: datetime | None


@router.post("", status_code=201)
async def erase_patient(asked: ErasureRequest, caller: Admin, backend: WithBackend) -> Erasure:
    """Remove a patient's studies, versions, blobs and original uploads, for good."""
    whom = Whom(caller.site_id, asked.patient_id, asked.patient_id_issuer, asked.study_id)
    async with backend.database.transaction() as session:
        record = await erase(session, whom, backend.settings.job_timeout_s)
        record_change(session, caller, "erase", subject=record.id)
    try:
        return _describe(await _purge(backend, record))
    except Exception as error:
        log.warning("erasure left to its job", erasure_id=record.id, exc_info=error)
        return _describe(record)


@router.get("/{erasure_id}")
async def read_erasure(erasure_id: str, caller: Admin, backend: WithBackend) -> Erasure:
    """An erasure is `pending` for as long as any of its blobs may be left."""
    async with backend.database.reading() as session:
        record = await session.get(ErasureRow, erasure_id)
    if record is None or record.site_id != caller.site_id:
        raise NotFoundError("no-such-erasure", "There is no erasure with this id.")
    return _describe(record)


async def _purge(backend: Backend, record: ErasureRow) -> ErasureRow:
    if backend.database.engine.dialect.name == "sqlite":
        # The write-ahead log keeps old pages until they are overwritten.
        async with backend.database.reading() as session:
            await session.execute(text("PRAGMA wal_checkpoint(TRUNCATE)"))
    await asyncio.to_thread(delete_blobs, backend.blobs, record.prefixes)
    async with backend.database.transaction() as session:
        finished = await session.get_one(ErasureRow, record.id)
        finished.finished_at = now()
    return finished


def _describe(record: ErasureRow) -> Erasure:
    return Erasure(
        id=record.id,
        status="done" if record.finished_at else "pending",
        studies=record.study_ids,
        created_at=record.created_at,
        finished_at=record.finished_at,
    )
