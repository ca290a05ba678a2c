"""Takes an upload's body into the blob store without holding it in memory."""

import hashlib
import re
from collections.abc import AsyncGenerator, AsyncIterator
from contextlib import asynccontextmanager
from typing import IO

from starlette.datastructures import FormData
from starlette.formparsers import MultiPartException, MultiPartParser
from starlette.requests import ClientDisconnect, Request

from evoka_common.blobs import BlobStore
from evoka_common.contracts.upload import UploadedFile
from evoka_common.errors import InputError, TooLargeError

CHUNK = 2**20
MAX_FILES = 1000
MAX_NAME = 255


class _WholeFormParser(MultiPartParser):
    """Starlette's own drops an unfinished last part without a word, and that may be a file."""

    whole = False

    def on_end(self) -> None:
        self.whole = True


@asynccontextmanager
async def read_form(request: Request, max_bytes: int) -> AsyncIterator[FormData]:
    """Parse the body, spooling files to disk, and stop as soon as it is known to be too large."""
    too_large = TooLargeError("upload-too-large", f"An upload may hold {max_bytes} bytes; split it.")
    declared = request.headers.get("content-length", "")
    if declared.isdecimal() and int(declared) > max_bytes:
        raise too_large
    if not request.headers.get("content-type", "").lower().startswith("multipart/form-data"):
        raise InputError("no-files", "Send one or more files in the multipart field `files`.")

    async def chunks() -> AsyncGenerator[bytes, None]:
        received = 0
        async for chunk in request.stream():
            received += len(chunk)
            if received > max_bytes:
                raise too_large
            yield chunk
        if not parser.whole:
            raise MultiPartException("It ends before its closing boundary.")

    parser = _WholeFormParser(request.headers, chunks(), max_files=MAX_FILES)
    try:
        form = await parser.parse()
    except (ClientDisconnect, MultiPartException, ValueError) as error:
        why = f" {error.message}" if isinstance(error, MultiPartException) else ""
        raise InputError("bad-form", f"The multipart body cannot be read; send it again.{why}") from None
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
