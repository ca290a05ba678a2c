"""`/healthz`, `/readyz` and `/metrics`, the same on the API and on every worker."""

import asyncio
from collections.abc import Awaitable, Callable, Mapping

from fastapi import APIRouter, Response
from fastapi.responses import JSONResponse
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest

from evoka_common.metrics import READY

Check = Callable[[], Awaitable[bool]]
CHECK_TIMEOUT_S = 3


def health_router(checks: Mapping[str, Check]) -> APIRouter:
    router = APIRouter(tags=["health"])

    async def run_checks() -> dict[str, bool]:
        passed = {name: await _passes(check) for name, check in checks.items()}
        for name, answer in passed.items():
            READY.labels(name).set(answer)
        return passed

    @router.get("/healthz")
    async def healthz() -> dict[str, str]:
        """The process is alive. An outage of a server is no reason to restart it."""
        return {"status": "ok"}

    @router.get("/readyz", responses={503: {"description": "A check failed"}})
    async def readyz() -> JSONResponse:
        """The process can do its work now."""
        passed = await run_checks()
        return JSONResponse(passed, 200 if all(passed.values()) else 503)

    @router.get("/metrics", response_class=Response)
    async def metrics() -> Response:
        """Metrics in Prometheus's text format."""
        await run_checks()
        return Response(generate_latest(), media_type=CONTENT_TYPE_LATEST)

    return router


async def _passes(check: Check) -> bool:
    try:
        return await asyncio.wait_for(check(), CHECK_TIMEOUT_S)
    except Exception:
        return False
