"""The web pages' files. They hold no data: the scripts get that from the API, once someone has signed in."""

import hashlib
from functools import cache
from pathlib import Path

from fastapi import APIRouter, Request, Response

from evoka_common.errors import NotFoundError

router = APIRouter(include_in_schema=False)

FOLDER = Path(__file__).parents[1] / "static"
# Not `mimetypes`, which on Windows may take a script for plain text.
MEDIA_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}
# With Trusted Types required and no policy, the browser refuses to parse any string as markup.
POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; connect-src 'self'; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
    "require-trusted-types-for 'script'; trusted-types 'none'"
)


@cache
def _files() -> dict[str, bytes]:
    served = (path for path in FOLDER.rglob("*") if path.suffix in MEDIA_TYPES)
    return {path.relative_to(FOLDER).as_posix(): path.read_bytes() for path in served}


@router.get("/")
async def read_index(request: Request) -> Response:
    return await read_file("index.html", request)


@router.get("/static/{name:path}")
async def read_file(name: str, request: Request) -> Response:
    content = _files().get(name)
    if content is None:
        raise NotFoundError("not-found", "There is no such file.")
    tag = f'"{hashlib.sha256(content).hexdigest()[:32]}"'
    headers = {"ETag": tag, "Cache-Control": "no-cache", "Content-Security-Policy": POLICY}
    if request.headers.get("if-none-match") == tag:
        return Response(status_code=304, headers=headers)
    return Response(content, headers=headers, media_type=MEDIA_TYPES[Path(name).suffix])
