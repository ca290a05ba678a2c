"""A site's stored models, and which of them apply to a study."""

from collections.abc import Sequence

from sqlalchemy import func, select, update
from sqlalchemy.ext.asyncio import AsyncSession

from evoka_common.contracts.model import Models, StoredModel
from evoka_common.errors import InputError
from evoka_common.store.tables.base import new_id, now
from evoka_common.store.tables.models import ModelRow


async def add_model(session: AsyncSession, site_id: str, model: StoredModel) -> StoredModel:
    """Store a model as the next version of its name, not yet active."""
    latest = await session.scalar(
        select(func.max(ModelRow.version)).where(ModelRow.site_id == site_id, ModelRow.name == model.name)
    )
    version = (latest or 0) + 1
    card = {**model.card, "name": model.name, "version": version}
    model = model.model_copy(update={"version": version, "card": card})
    session.add(
        ModelRow(
            id=new_id(),
            site_id=site_id,
            name=model.name,
            version=version,
            kind=model.kind,
            analysis=model.analysis,
            body=model.model_dump_json(),
        )
    )
    return model


async def find_model(session: AsyncSession, site_id: str, name: str) -> ModelRow | None:
    """Find `NAME:VERSION`, or the latest version of `NAME`."""
    name, _, version = name.partition(":")
    query = select(ModelRow).where(ModelRow.site_id == site_id, ModelRow.name == name)
    if version:
        query = query.where(ModelRow.version == (int(version[:9]) if version.isdecimal() else 0))
    return await session.scalar(query.order_by(ModelRow.version.desc()).limit(1))


async def activate(session: AsyncSession, row: ModelRow) -> None:
    """Make this the one active version of its name."""
    same_name = update(ModelRow).where(ModelRow.site_id == row.site_id, ModelRow.name == row.name)
    await session.execute(same_name.values(activated_at=None))
    row.activated_at = now()


async def ids_in_force(session: AsyncSession, site_id: str, asked: str | None, builtin: Models) -> list[str]:
    """Return the model asked for, then the site's active ones, the last activated first."""
    active = await session.scalars(
        select(ModelRow)
        .where(ModelRow.site_id == site_id, ModelRow.activated_at.is_not(None))
        .order_by(ModelRow.activated_at.desc())
    )
    if asked is None or asked.partition(":")[0] in {model.name for model in builtin}:
        return [row.id for row in active]
    first = await find_model(session, site_id, asked)
    if first is None:
        raise InputError("no-such-model", f"There is no model {asked!r}; `evoka models list` names them.")
    return [first.id, *(row.id for row in active if row.name != first.name)]


async def load_models(session: AsyncSession, ids: Sequence[str]) -> list[StoredModel]:
    if not ids:
        return []
    rows = await session.execute(select(ModelRow.id, ModelRow.body).where(ModelRow.id.in_(ids)))
    bodies = {row.id: row.body for row in rows}
    return [StoredModel.model_validate_json(bodies[model_id]) for model_id in ids]
