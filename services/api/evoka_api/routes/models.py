"""A site's models and their cards. `{name}` is NAME or NAME:VERSION."""

import asyncio
from typing import Annotated

from fastapi import APIRouter, Query, Request, Response
from pydantic import BaseModel

from evoka_api.access import Admin, Anyone, Caller
from evoka_api.auditing import record_change
from evoka_api.context import Backend, ModelServices, WithBackend
from evoka_api.paging import Page
from evoka_common.contracts.card import Card, ListedModel
from evoka_common.contracts.model import NAME_PATTERN, StoredModel
from evoka_common.errors import NotFoundError, TooLargeError
from evoka_common.model_file import LARGEST_BYTES, read_model, write_model
from evoka_common.store import models
from evoka_wording.card_tables import card_for

router = APIRouter(prefix="/v1/models", tags=["models"])

MODEL_FILE = {"content": {"application/json": {"schema": {"type": "object"}}}}


class Activation(BaseModel):
    name: str
    active_version: int | None


@router.get("")
async def list_models(caller: Anyone, backend: WithBackend) -> Page[ListedModel]:
    """Every version of the site's models, and then the built-in ones, each with its card."""
    async with backend.database.reading() as session:
        listed = await models.list_models(session, caller.site_id, backend.builtin_models)
    return Page(items=[model.model_copy(update={"card": _shown(caller, model.card)}) for model in listed])


@router.post("", status_code=201, openapi_extra={"requestBody": {"required": True, **MODEL_FILE}})
async def import_model(
    request: Request,
    caller: Admin,
    backend: WithBackend,
    name: Annotated[str | None, Query(pattern=f"^{NAME_PATTERN}$")] = None,
) -> Card:
    """Check an exported model and store it, under `name` if that is given. It is not yet active."""
    content = bytearray()
    async for chunk in request.stream():
        content += chunk
        if len(content) > LARGEST_BYTES:
            raise TooLargeError("too-large", f"A model file has at most {LARGEST_BYTES // 2**20} MiB.")
    model = await asyncio.to_thread(read_model, bytes(content), name)
    await asyncio.to_thread(_services(backend).check, model)
    async with backend.database.transaction() as session:
        model = await models.add_model(session, caller.site_id, model)
        record_change(session, caller, "import-model", subject=model.full_name)
    return Card.model_validate(model.full_card)


@router.get("/{name}")
async def read_card(name: str, caller: Anyone, backend: WithBackend) -> Card:
    """A model's card. NAME alone is the active version, or with none active the latest."""
    return _shown(caller, Card.model_validate((await _model(name, caller, backend)).full_card))


@router.get(
    "/{name}/card.pdf", response_class=Response, responses={200: {"content": {"application/pdf": {}}}}
)
async def read_card_pdf(name: str, caller: Anyone, backend: WithBackend) -> Response:
    """The card, with its curves drawn."""
    model = await _model(name, caller, backend)
    pdf = await asyncio.to_thread(_services(backend).draw_card, model)
    return Response(pdf, media_type="application/pdf", headers=_file_name("inline", model, "pdf"))


@router.get("/{name}/export", response_class=Response, responses={200: MODEL_FILE})
async def export_model(name: str, caller: Admin, backend: WithBackend) -> Response:
    """The model and its card as one file. Some classifiers hold their training recordings' features."""
    model = await _model(name, caller, backend)
    async with backend.database.transaction() as session:
        record_change(session, caller, "export-model", subject=model.full_name)
    content = await asyncio.to_thread(write_model, model)
    return Response(content, media_type="application/json", headers=_file_name("attachment", model, "json"))


@router.post("/{name}/activate")
async def activate_model(name: str, caller: Admin, backend: WithBackend) -> Activation:
    """Apply a model to later studies. NAME alone is its latest version."""
    async with backend.database.transaction() as session:
        row = await models.activate(session, caller.site_id, name, backend.builtin_models)
        record_change(session, caller, "activate-model", subject=f"{row.name}:{row.version}")
    return Activation(name=row.name, active_version=row.version)


@router.post("/{name}/deactivate")
async def deactivate_model(name: str, caller: Admin, backend: WithBackend) -> Activation:
    """Stop applying a model to later studies."""
    async with backend.database.transaction() as session:
        row = await models.deactivate(session, caller.site_id, name, backend.builtin_models)
        record_change(session, caller, "deactivate-model", subject=f"{row.name}:{row.version}")
        still = await models.active_version(session, caller.site_id, row.name)
    return Activation(name=row.name, active_version=still.version if still else None)


@router.post("/{name}/rollback")
async def roll_back_model(name: str, caller: Admin, backend: WithBackend) -> Activation:
    """Undo a model's last activation."""
    async with backend.database.transaction() as session:
        row = await models.roll_back(session, caller.site_id, name, backend.builtin_models)
        record_change(session, caller, "roll-back-model", subject=name)
    return Activation(name=name.partition(":")[0], active_version=row.version if row else None)


async def _model(name: str, caller: Caller, backend: Backend) -> StoredModel:
    async with backend.database.reading() as session:
        return await models.get_model(session, caller.site_id, name, backend.builtin_models)


def _shown(caller: Caller, card: Card) -> Card:
    """A program gets the card as it was stored."""
    if caller.front != "page":
        return card
    return Card.model_validate(card_for("page", card.model_dump(mode="json")))


def _services(backend: Backend) -> ModelServices:
    if backend.model_services is None:
        raise NotFoundError("not-offered", "This API was started without the services that handle models.")
    return backend.model_services


def _file_name(disposition: str, model: StoredModel, suffix: str) -> dict[str, str]:
    return {"Content-Disposition": f'{disposition}; filename="{model.name}-{model.version}.{suffix}"'}
