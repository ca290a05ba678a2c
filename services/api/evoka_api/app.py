"""Puts the API together."""

from collections.abc import Mapping

from fastapi import FastAPI

from evoka_api.context import Backend
from evoka_api.gate import Gate
from evoka_api.problems import MEDIA_TYPE, Problem, answer_with_problems
from evoka_common import __version__
from evoka_common.discovery import submodules
from evoka_common.health import Check, health_router


def create_app(backend: Backend, checks: Mapping[str, Check] | None = None) -> FastAPI:
    refusal = {"description": "A problem", "content": {MEDIA_TYPE: {"schema": Problem.model_json_schema()}}}
    # FastAPI's own documentation pages load scripts from a CDN, and hospitals run offline.
    app = FastAPI(title="Evoka", version=__version__, docs_url=None, redoc_url=None)
    app.state.backend = backend
    app.add_middleware(Gate)
    answer_with_problems(app)
    app.include_router(health_router({"database": backend.database.answers, **(checks or {})}))
    for module in submodules("evoka_api.routes"):
        app.include_router(module.router, responses={"4XX": refusal, "503": refusal})
    return app
