"""What the routes for ranges share."""

from evoka_api.context import Backend, RangeServices
from evoka_common.contracts.model import Models
from evoka_common.contracts.trained import TRAINED
from evoka_common.errors import NotFoundError
from evoka_common.store import models


def range_services(backend: Backend) -> RangeServices:
    if backend.model_services is None or backend.model_services.ranges is None:
        raise NotFoundError("not-offered", "This API was started without the services that make ranges.")
    return backend.model_services.ranges


async def models_beside(backend: Backend, site_id: str, name: str) -> Models:
    """Return the ranges and rules that would stay in force, once a new version of `name` is active."""
    async with backend.database.reading() as session:
        active = await models.load_models(session, await models.ids_in_force(session, site_id, None, ()))
    return [
        *(model for model in active if model.kind != TRAINED and model.name != name),
        *backend.builtin_models,
    ]
