"""A site's EP-1000 layouts."""

from typing import Annotated

from fastapi import APIRouter, Path
from pydantic import BaseModel

from evoka_api.access import Admin, Anyone
from evoka_api.auditing import record_change
from evoka_api.context import Backend, WithBackend
from evoka_api.paging import Page
from evoka_common.contracts.ep1000 import LAYOUT_KIND, Layout
from evoka_common.contracts.model import NAME_PATTERN, StoredModel, check_name
from evoka_common.errors import ConflictError, NotFoundError
from evoka_common.store import models

router = APIRouter(prefix="/v1/ep1000/layouts", tags=["ep1000"])

Name = Annotated[str, Path(pattern=f"^{NAME_PATTERN}$")]


class StoredLayout(BaseModel):
    name: str
    version: int
    layout: Layout


@router.put("/{name}")
async def store_layout(name: Name, layout: Layout, caller: Admin, backend: WithBackend) -> StoredLayout:
    """Store the file that `evoka ep1000 learn` saved. The site's uploads use it from now on."""
    check_name(name, backend.builtin_models)
    async with backend.database.transaction() as session:
        earlier = await models.find_model(session, caller.site_id, name)
        if earlier and earlier.kind != LAYOUT_KIND:
            raise ConflictError("name-taken", f"{name} is a model of another kind; choose another name.")
        stored = await models.add_model(session, caller.site_id, layout.as_model(name))
        await models.activate(session, caller.site_id, stored.full_name)
        record_change(session, caller, "store-layout", subject=stored.full_name)
    return _shown(stored)


@router.get("")
async def list_layouts(caller: Anyone, backend: WithBackend) -> Page[StoredLayout]:
    """The layouts in use, in the order in which they are tried."""
    return Page(items=await _in_use(backend, caller.site_id))


@router.get("/{name}")
async def read_layout(name: Name, caller: Anyone, backend: WithBackend) -> StoredLayout:
    """One layout in use."""
    return await _find(backend, caller.site_id, name)


@router.delete("/{name}", status_code=204)
async def retire_layout(name: Name, caller: Admin, backend: WithBackend) -> None:
    """Stop using a layout. Its versions stay among the site's models."""
    await _find(backend, caller.site_id, name)
    async with backend.database.transaction() as session:
        row = await models.deactivate(session, caller.site_id, name)
        record_change(session, caller, "retire-layout", subject=f"{name}:{row.version}")


async def _in_use(backend: Backend, site_id: str) -> list[StoredLayout]:
    async with backend.database.reading() as session:
        active = await models.load_models(session, await models.ids_in_force(session, site_id, None, ()))
    return [_shown(model) for model in active if model.kind == LAYOUT_KIND]


async def _find(backend: Backend, site_id: str, name: str) -> StoredLayout:
    for layout in await _in_use(backend, site_id):
        if layout.name == name:
            return layout
    raise NotFoundError("no-such-layout", f"The site uses no layout named {name}.")


def _shown(model: StoredModel) -> StoredLayout:
    return StoredLayout(
        name=model.name, version=model.version, layout=Layout.model_validate(model.parameters)
    )
