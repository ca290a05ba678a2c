"""Who a site's ranges would flag, and having the studies that wait for them assessed again."""

import asyncio
from collections.abc import Sequence
from datetime import date

from fastapi import APIRouter
from pydantic import BaseModel, ConfigDict, Field
from pydantic_core import to_json
from sqlalchemy import ColumnElement, Text, and_, cast, false, func, or_, select
from sqlalchemy.ext.asyncio import AsyncSession

from evoka_api.access import Admin, Caller
from evoka_api.auditing import record_change, record_reads
from evoka_api.context import WithBackend
from evoka_api.ranging import models_beside, range_services
from evoka_common.contracts.analyses import devices_of
from evoka_common.contracts.card import Card
from evoka_common.contracts.model import StoredModel
from evoka_common.contracts.names import GRAVEST_FIRST, Verdict
from evoka_common.contracts.recording import Patient
from evoka_common.contracts.site_ranges import Trial
from evoka_common.errors import ConflictError, NotFoundError
from evoka_common.store import models
from evoka_common.store.studies import rerun, result_of
from evoka_common.store.tables.models import ModelRow, RangeTrialRow
from evoka_common.store.tables.studies import StudyRow
from evoka_wording.card_tables import card_for
from evoka_wording.fronts import reworded

router = APIRouter(prefix="/v1/ranges/{name}", tags=["models"])

MOST_WAITING = 100
"""In one answer, and in one request to assess again."""


class Tried(Trial):
    patient: Patient
    study_date: date
    present_verdict: Verdict | None


class Preview(BaseModel):
    model_config = ConfigDict(use_attribute_docstrings=True)

    card: Card
    active: bool
    healthy: list[Tried]
    """The studies that the ranges were fitted to or verified against, the gravest first."""
    waiting: list[Tried]
    """The newest unsigned studies from the ranges' devices that were assessed without them."""
    waiting_count: int


class Reassessing(BaseModel):
    model_config = ConfigDict(extra="forbid", use_attribute_docstrings=True)

    studies: list[str] | None = Field(default=None, max_length=MOST_WAITING)
    """Ids from the preview's `waiting`. Without it, the newest that wait."""


class Reassessed(BaseModel):
    studies: list[str]
    waiting_count: int


class Named(BaseModel):
    """The one part of a stored result that a line needs."""

    patient: Patient


@router.get("/preview")
async def preview_ranges(name: str, caller: Admin, backend: WithBackend) -> Preview:
    """Who these ranges would flag. NAME alone is the latest version."""
    async with backend.ranges_turn:
        async with backend.database.reading() as session:
            row, model = await _ranges(session, caller, name)
            query = select(StudyRow, RangeTrialRow.trial).join(
                RangeTrialRow, RangeTrialRow.study_id == StudyRow.id
            )
            query = query.where(RangeTrialRow.model_id == row.id, StudyRow.status != "retracted")
            healthy = list((await session.execute(query.order_by(StudyRow.received_at.desc()))).all())
            waiting = await _waiting(session, _waits_for(row, model))
            count = await _count(session, _waits_for(row, model))
        await record_reads(backend, caller, "list", [*(study for study, _ in healthy), *waiting])
        others, try_on = (
            await models_beside(backend, caller.site_id, row.name),
            range_services(backend).try_on,
        )

        def preview() -> Preview:
            return Preview(
                card=Card.model_validate(card_for(caller.front, model.full_card)),
                active=row.activated_at is not None,
                healthy=_lines(caller, [(study, Trial.model_validate_json(text)) for study, text in healthy]),
                waiting=_lines(
                    caller, [(study, try_on(result_of(study), model, others)) for study in waiting]
                ),
                waiting_count=count,
            )

        return await asyncio.to_thread(preview)


@router.post("/reassess", status_code=202)
async def reassess_waiting(
    name: str, caller: Admin, backend: WithBackend, asked: Reassessing | None = None
) -> Reassessed:
    """Assess waiting studies again under the active models. One that is signed by now is left alone."""
    async with backend.database.transaction() as session:
        row, model = await _ranges(session, caller, name)
        if row.activated_at is None:
            raise ConflictError("not-active", f"{model.full_name} is not active; activate it first.")
        waits = _waits_for(row, model)
        chosen = and_(waits, StudyRow.id.in_(asked.studies)) if asked and asked.studies is not None else waits
        studies = await _waiting(session, chosen, lock=True)
        for study in studies:
            study.model_ids = await models.ids_in_force(session, row.site_id, None, backend.builtin_models)
            await rerun(session, study, result_of(study))
            record_change(session, caller, "reassess", study, subject=model.full_name)
        return Reassessed(studies=[study.id for study in studies], waiting_count=await _count(session, waits))


async def _ranges(session: AsyncSession, caller: Caller, name: str) -> tuple[ModelRow, StoredModel]:
    row = await models.find_model(session, caller.site_id, name, latest=True)
    if row is None:
        raise NotFoundError("no-such-model", f"The site has no ranges named {name[:80]!r}.")
    model = (await models.load_models(session, [row.id]))[0]
    if not devices_of(model):
        raise ConflictError("not-ranges", f"{model.full_name} holds no ranges for a device.")
    return row, model


def _waits_for(row: ModelRow, model: StoredModel) -> ColumnElement[bool]:
    # The device has no column of its own, and `source` is the only part of a result that names one.
    named = (f'"device":{to_json(device).decode()},' for device in devices_of(model))
    return and_(
        StudyRow.site_id == row.site_id,
        StudyRow.analysis == row.analysis,
        StudyRow.status == "done",
        ~StudyRow.signed,
        # A study whose upload named a model keeps that choice.
        StudyRow.result.contains('"model":null'),
        ~cast(StudyRow.model_ids, Text).contains(row.id),
        or_(false(), *(StudyRow.result.contains(text, autoescape=True) for text in named)),
    )


async def _waiting(session: AsyncSession, waits: ColumnElement[bool], lock: bool = False) -> list[StudyRow]:
    query = (
        select(StudyRow).where(waits).order_by(StudyRow.received_at.desc(), StudyRow.id).limit(MOST_WAITING)
    )
    return list(await session.scalars(query.with_for_update() if lock else query))


async def _count(session: AsyncSession, waits: ColumnElement[bool]) -> int:
    return await session.scalar(select(func.count()).select_from(StudyRow).where(waits)) or 0


def _lines(caller: Caller, tried: Sequence[tuple[StudyRow, Trial]]) -> list[Tried]:
    lines = [
        Tried.model_validate(
            {
                **dict(trial),
                "findings": [reworded(caller.front, finding) for finding in trial.findings],
                "patient": Named.model_validate_json(study.result).patient,
                "study_date": study.study_date,
                "present_verdict": study.verdict,
            }
        )
        for study, trial in tried
    ]
    return sorted(lines, key=lambda line: GRAVEST_FIRST.index(line.verdict))
