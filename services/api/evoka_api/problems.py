"""Every error as an RFC 9457 problem document."""

from http import HTTPStatus

from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from pydantic import BaseModel
from starlette.exceptions import HTTPException

from evoka_common.errors import EvokaError, RetryLaterError
from evoka_common.store.database import is_outage

MEDIA_TYPE = "application/problem+json"


class Problem(BaseModel):
    type: str = "about:blank"
    title: str
    status: int
    detail: str
    code: str


def problem(status: int, code: str, detail: str, headers: dict[str, str] | None = None) -> JSONResponse:
    body = Problem(title=HTTPStatus(status).phrase, status=status, detail=detail, code=code)
    challenge = {"WWW-Authenticate": "Bearer"} if status == HTTPStatus.UNAUTHORIZED else {}
    return JSONResponse(body.model_dump(), status, challenge | (headers or {}), MEDIA_TYPE)


async def _answer(request: Request, error: Exception) -> JSONResponse:
    if isinstance(error, RetryLaterError):
        return problem(error.status, error.code, error.message, {"Retry-After": str(error.retry_after_s)})
    if isinstance(error, EvokaError):
        return problem(error.status, error.code, error.message)
    if isinstance(error, RequestValidationError):
        first = error.errors()[0]
        return problem(422, "bad-request", f"{'.'.join(map(str, first['loc']))}: {first['msg']}.")
    if isinstance(error, HTTPException):
        code = HTTPStatus(error.status_code).phrase.lower().replace(" ", "-")
        return problem(error.status_code, code, error.detail, dict(error.headers or {}))
    if is_outage(error):
        return problem(503, "unavailable", "Storage is unavailable; try again.", {"Retry-After": "5"})
    return problem(500, "internal", "Something went wrong on our side; the logs say where.")


def answer_with_problems(app: FastAPI) -> None:
    for kind in (EvokaError, RequestValidationError, HTTPException, Exception):
        app.add_exception_handler(kind, _answer)
