"""Takes an upload's body into the blob store without holding it in memory."""

import hashlib
import re
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import IO

from starlette.datastructures import FormData
from starlette.requests import ClientDisconnect, Request
from starlette.types import Message

from evoka_common.blobs import BlobStore
from evoka_common.contracts.upload import UploadedFile
from evoka_common.errors import InputError, TooLargeError

CHUNK = 2**20
MAX_FILES = 1000
MAX_NAME = 255


@asynccontextmanager
async def read_form(request: Request, max_bytes: int) -> AsyncIterator[FormData]:
    """Parse the body, spooling files to disk, and stop as soon as it is known to be too large."""
    too_large = TooLargeError("upload-too-large", f"An upload may hold {max_bytes} bytes; split it.")
    declared = request.headers.get("content-length", "")
    if declared.isdecimal() and int(declared) > max_bytes:
        raise too_large
    received = 0

    async def receive() -> Message:
        nonlocal received
        message = await request.receive()
        received += len(message.get("body", b""))
        if received > max_bytes:
            raise too_large
        return message

    try:
        form = await Request(request.scope, receive).form(max_files=MAX_FILES)
    except (ClientDisconnect, ValueError):
        raise InputError("bad-form", "The multipart body is cut short or malformed; send it again.") from None
    try:
        yield form
    finally:
        await form.close()


def store_file(blobs: BlobStore, key: str, name: str | None, content: IO[bytes]) -> UploadedFile:
    digest, size = hashlib.sha256(), 0
    with blobs.writer(key) as target:
        while chunk := content.read(CHUNK):
            digest.update(chunk)
            size += target.write(chunk)
    # The name is only ever shown, and matched against the names of companion files.
    shown = re.sub(r"[\x00-\x1f\ud800-\udfff]", "", (name or "").replace("\\", "/"))[-MAX_NAME:]
    return UploadedFile(name=shown or "unnamed", sha256=digest.hexdigest(), size=size, key=key)
