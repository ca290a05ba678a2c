"""Opens what the stages have stored of a study."""

import asyncio
from typing import TypeVar

from evoka_api.context import Backend
from evoka_common.contracts.base import Contract
from evoka_common.contracts.recording import Recording
from evoka_common.errors import ConflictError
from evoka_common.packing import unpack
from evoka_common.store.studies import StudyBlobs
from evoka_common.store.tables.studies import StudyRow

Stored = TypeVar("Stored", bound=Contract)


async def open_stored(backend: Backend, kind: type[Stored], key: str) -> Stored | None:
    """Return None for a blob that is not made yet, or that retention has removed."""
    try:
        return await asyncio.to_thread(lambda: unpack(kind, backend.blobs.open(key)))
    except FileNotFoundError:
        return None


async def open_recording(backend: Backend, row: StudyRow) -> Recording:
    recording = await open_stored(backend, Recording, StudyBlobs.of(row).recording)
    if recording is None:
        raise ConflictError("no-recording", "No recording is stored for this study.")
    return recording
