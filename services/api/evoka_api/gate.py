"""What every request passes: limits on the way in; headers, a count and a last answer on the way out."""

import json
import re
from urllib.parse import unquote_to_bytes

from starlette.datastructures import MutableHeaders
from starlette.requests import ClientDisconnect, Request
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from evoka_api.access import BEARER, identify
from evoka_api.problems import answer_error
from evoka_common import metrics
from evoka_common.errors import InputError, TooLargeError

MAX_BODY = 2**20
MAX_MODEL_BODY = 64 * 2**20
HEADERS = {
    "Cache-Control": "no-store",
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "SAMEORIGIN",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
}
ESCAPED_NUL = re.compile(rb"(?<!\\)(?:\\\\)*\\u0000")


class Gate:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        started = False

        async def answer(message: Message) -> None:
            nonlocal started
            if message["type"] == "http.response.start":
                started = True
                _add_headers(MutableHeaders(scope=message))
                # The template and never the path, which may name a patient.
                route = getattr(scope.get("route"), "path", "other")
                metrics.HTTP_REQUESTS.labels(route, message["status"]).inc()
            await send(message)

        request = Request(scope, receive)
        try:
            await self._app(scope, await _admit(request), answer)
        except Exception as error:
            if started:
                raise
            await (await answer_error(request, error))(scope, receive, answer)


def _add_headers(headers: MutableHeaders) -> None:
    for name, value in HEADERS.items():
        headers.setdefault(name, value)
    if "json" in headers.get("content-type", ""):
        headers.setdefault("Content-Security-Policy", "default-src 'none'")


async def _admit(request: Request) -> Receive:
    """Refuse what no route could use, and return where the route reads the body from."""
    path = request.scope["path"]
    if "\0" in path or b"\0" in unquote_to_bytes(request.scope["query_string"]):
        raise InputError("bad-request", "The address holds a NUL character; remove it.")
    # An upload is streamed to disk by its route, under its own limit.
    if request.method in ("GET", "HEAD") or path == "/v1/uploads":
        return request.receive
    body = await _read_body(request, MAX_MODEL_BODY if path.startswith("/v1/models") else MAX_BODY)
    _check_json(body)
    unread = [{"type": "http.request", "body": body}]

    async def replay() -> Message:
        return unread.pop() if unread else await request.receive()

    return replay


async def _read_body(request: Request, limit: int) -> bytes:
    body, caller = bytearray(), None
    try:
        async for chunk in request.stream():
            body += chunk
            if len(body) > limit:
                raise TooLargeError("body-too-large", f"This request's body may hold {limit} bytes.")
            if len(body) > MAX_BODY and caller is None:
                # FastAPI looks at the key only after the whole body, and strangers get no such memory.
                caller = await identify(request, request.app.state.backend, await BEARER(request))
    except ClientDisconnect:
        raise InputError("bad-request", "The body is cut short; send it again.") from None
    return bytes(body)


def _check_json(body: bytes) -> None:
    """Python's parser takes NUL, half a surrogate pair and NaN, none of which can be stored."""
    try:
        parsed = json.loads(body)
    except (ValueError, RecursionError):
        return
    try:
        storable = not ESCAPED_NUL.search(json.dumps(parsed, ensure_ascii=False, allow_nan=False).encode())
    except (ValueError, RecursionError):
        storable = False
    if not storable:
        message = "The JSON holds a NUL character, half a surrogate pair or a number that is not finite."
        raise InputError("bad-request", message)
