"""Sends a blob to the caller."""

import asyncio
import mimetypes
from collections.abc import Iterator

from fastapi.responses import StreamingResponse

from evoka_common.blobs import BlobStore

CHUNK = 2**20


async def download(blobs: BlobStore, key: str, name: str) -> StreamingResponse:
    """`name` must be ours and not a user's: it goes into a header."""
    file = await asyncio.to_thread(blobs.open, key)

    def chunks() -> Iterator[bytes]:
        with file:
            while chunk := file.read(CHUNK):
                yield chunk

    kind, packing = mimetypes.guess_type(name)
    return StreamingResponse(
        chunks(),
        media_type=kind if kind and not packing else "application/octet-stream",
        headers={"Content-Disposition": f'inline; filename="{name}"'},
    )
