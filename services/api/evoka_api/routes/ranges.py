"""Making a site's reference ranges. They are stored, activated and exported as any other model."""

import asyncio

from fastapi import APIRouter
from pydantic import JsonValue
from sqlalchemy import insert, select

from evoka_api.access import Admin
from evoka_api.auditing import record_change
from evoka_api.context import Backend, WithBackend
from evoka_api.healthy_studies import Selection, select_healthy
from evoka_api.ranging import models_beside, range_services
from evoka_common.contracts.card import Card
from evoka_common.contracts.model import StoredModel, check_name
from evoka_common.contracts.site_ranges import RangesRequest
from evoka_common.errors import ConflictError, InputError
from evoka_common.store import models
from evoka_common.store.tables.models import ModelRow, RangeTrialRow
from evoka_common.store.tables.studies import StudyRow
from evoka_wording import phrase, say

router = APIRouter(prefix="/v1/ranges", tags=["models"])

HOW_TO_COUNT = "A study counts once it has a patient id, is signed, and is labelled normal."


@router.post("", status_code=201)
async def make_ranges(request: RangesRequest, caller: Admin, backend: WithBackend) -> Card:
    """Fit ranges to the site's signed normal studies, or verify a table by them. They are not yet active."""
    services = range_services(backend)
    check_name(request.name, backend.builtin_models)
    _refuse_stray_fields(request)
    await _refuse_another_kind(backend, caller.site_id, request)
    async with backend.ranges_turn:
        text = request.table
        table = None if text is None else await asyncio.to_thread(services.read_table, text, request.analysis)
        selection = await select_healthy(backend.database, caller.site_id, request)
        others = await models_beside(backend, caller.site_id, request.name)
        try:
            made = await asyncio.to_thread(services.make, request, selection.healthy, table, others)
        except InputError as error:
            raise _too_few(selection) if error.code == "too-few-recordings" else error from None
    async with backend.database.transaction() as session:
        model = await models.add_model(session, caller.site_id, _with_selection(made.model, selection))
        row = await models.find_model(session, caller.site_id, model.full_name)
        # A study may have been erased meanwhile. The lock keeps the others until this commits.
        tried = select(StudyRow.id).where(StudyRow.id.in_([trial.study_id for trial in made.trials]))
        kept = set(
            await session.scalars(tried.order_by(StudyRow.id).with_for_update(read=True, key_share=True))
        )
        trials = [
            {
                "model_id": row.id,
                "study_id": one.study_id,
                "site_id": row.site_id,
                "trial": one.model_dump_json(),
            }
            for one in made.trials
            if row and one.study_id in kept
        ]
        if trials:
            await session.execute(insert(RangeTrialRow), trials)
        record_change(session, caller, "make-ranges", subject=model.full_name)
    return Card.model_validate(model.full_card)


def _refuse_stray_fields(request: RangesRequest) -> None:
    """A field that would be ignored must not pass for one that narrowed the fit."""
    stray = [name for name in ("age_group", "electrode", "reference", "source") if getattr(request, name)]
    if stray and request.table is None:
        message = f"`{stray[0]}` describes a table, and a fit tells such groups apart itself; leave it out."
        raise InputError("bad-request", message)


async def _refuse_another_kind(backend: Backend, site_id: str, request: RangesRequest) -> None:
    """Activating a new version stops the one before it, which must not be another analysis's model."""
    named = select(ModelRow.kind, ModelRow.analysis).where(
        ModelRow.site_id == site_id, ModelRow.name == request.name
    )
    async with backend.database.reading() as session:
        kinds = {tuple(row) for row in await session.execute(named.distinct())}
    if kinds - {("ranges", request.analysis)}:
        message = f"{request.name} is a model of another kind or analysis; give these ranges another name."
        raise ConflictError("name-in-use", message)


def _left_out(selection: Selection) -> list[str]:
    reasons = [
        phrase("ranges.left-out.count", why=phrase("ranges.left-out", reason=reason), count=count)
        for reason, count in selection.left_out.most_common()
    ]
    return [say(phrase("ranges.left-out.all", reasons=reasons))] if reasons else []


def _too_few(selection: Selection) -> InputError:
    people = len({one.person for one in selection.healthy})
    found = (
        "Ranges need at least 5 healthy people with a sound response on one device, in one age group, with "
        f"one stimulus; copies of a recording count once. Healthy patients found in all: {people}."
    )
    return InputError("too-few-recordings", " ".join([found, *_left_out(selection), HOW_TO_COUNT]))


def _with_selection(model: StoredModel, selection: Selection) -> StoredModel:
    warnings = [*Card.model_validate(model.card).warnings, *_left_out(selection)]
    if selection.unlabelled:
        warnings.append(say(phrase("ranges.unlabelled", count=len(selection.unlabelled))))
    card: dict[str, JsonValue] = {
        "warnings": [*warnings],
        "studies": len(selection.healthy),
        "studies_left_out": dict(selection.left_out),
    }
    return model.model_copy(update={"card": model.card | card})
