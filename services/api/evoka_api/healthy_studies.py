"""Chooses the studies that a site's ranges are made from: those signed as normal."""

import asyncio
from collections import Counter
from collections.abc import AsyncIterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from sqlalchemy import func, or_, select, tuple_

from evoka_common.contracts.result import StudyResult
from evoka_common.contracts.site_ranges import Healthy, RangesRequest, recording_key
from evoka_common.labels import is_normal
from evoka_common.store.database import Database
from evoka_common.store.tables.studies import StudyRow, VersionRow

MOST_STUDIES = 500
"""Four times the people that establish a range. It bounds the memory and the time of one request."""
BATCH = 50
EVER_SIGNED = or_(StudyRow.signed, StudyRow.result.contains('"amends":true'))


class Stored(NamedTuple):
    """Results are JSON here: parsing them is a thread's work."""

    person: str | None
    current: str
    signed: str | None


@dataclass
class Selection:
    healthy: list[Healthy] = field(default_factory=list)
    left_out: Counter[str] = field(default_factory=Counter)
    """Studies, by reason."""
    unlabelled: set[str] = field(default_factory=set)
    """The ids of the healthy studies that are so by their automatic verdict alone."""
    ill_recordings: set[str] = field(default_factory=set)
    ill_people: set[str | None] = field(default_factory=set)

    def consider(self, request: RangesRequest, batch: Sequence[Stored]) -> None:
        for stored in batch:
            if reason := self._take(request, stored):
                self.left_out[reason] += 1

    def drop_doubtful(self) -> None:
        sound = [one for one in self.healthy if recording_key(one.study) not in self.ill_recordings]
        well = [
            one for one in sound if not (one.study.id in self.unlabelled and one.person in self.ill_people)
        ]
        self.left_out += Counter(
            {"two-labels": len(self.healthy) - len(sound), "ill-patient": len(sound) - len(well)}
        )
        self.healthy = well
        self.unlabelled &= {one.study.id for one in well}

    def _take(self, request: RangesRequest, stored: Stored) -> str | None:
        """Add a study to the healthy ones, or return why not."""
        if stored.signed is None:
            return "not-signed"
        current = StudyResult.model_validate_json(stored.current)
        signed = (
            current if stored.signed is stored.current else StudyResult.model_validate_json(stored.signed)
        )
        # A label makes no new version, so the current one is the clinician's last word.
        label = current.review.label if current.review else None
        ill = label and not is_normal(label)
        if ill:
            self.ill_people.add(stored.person)
            self.ill_recordings.add(recording_key(signed))
        if "device" in request.model_fields_set and signed.source.device != request.device:
            return "other-device"
        if signed.patient != current.patient:
            return "moved"
        if ill:
            return "other-label"
        if not signed.measurements or not (
            label or (signed.assessment and signed.assessment.verdict == "normal")
        ):
            return "no-label"
        if stored.person is None:
            return "no-patient"
        if len(self.healthy) == MOST_STUDIES:
            return "too-many"
        self.healthy.append(Healthy(stored.person, signed.changed(assessment=None)))
        if not label:
            self.unlabelled.add(signed.id)
        return None


async def select_healthy(database: Database, site_id: str, request: RangesRequest) -> Selection:
    """Return the latest signed version of each healthy study, the newest study first."""
    selection = Selection()
    own = select(func.count()).where(StudyRow.site_id == site_id, StudyRow.analysis == request.analysis)
    async with database.reading() as session:
        unsigned = await session.scalar(own.where(StudyRow.status == "done", ~EVER_SIGNED))
        retracted = await session.scalar(own.where(StudyRow.status == "retracted"))
    selection.left_out += Counter({"not-signed": unsigned or 0, "retracted": retracted or 0})
    async for batch in _ever_signed(database, site_id, request.analysis):
        await asyncio.to_thread(selection.consider, request, batch)
    await asyncio.to_thread(selection.drop_doubtful)
    return selection


async def _ever_signed(database: Database, site_id: str, analysis: str) -> AsyncIterator[list[Stored]]:
    earlier = (
        select(VersionRow.result)
        .where(
            VersionRow.study_id == StudyRow.id, ~StudyRow.signed, VersionRow.result.contains('"signed_at":"')
        )
        .order_by(VersionRow.version.desc())
        .limit(1)
        .scalar_subquery()
    )
    first = (
        select(StudyRow.received_at, StudyRow.id, StudyRow.patient_key, StudyRow.signed, StudyRow.result)
        .add_columns(earlier.label("earlier"))
        .where(StudyRow.site_id == site_id, StudyRow.analysis == analysis, StudyRow.status != "retracted")
        .where(EVER_SIGNED)
        .order_by(StudyRow.received_at.desc(), StudyRow.id.desc())
        .limit(BATCH)
    )
    query = first
    while True:
        async with database.reading() as session:
            rows = (await session.execute(query)).all()
        yield [Stored(row.patient_key, row.result, row.result if row.signed else row.earlier) for row in rows]
        if len(rows) < BATCH:
            return
        query = first.where(tuple_(StudyRow.received_at, StudyRow.id) < (rows[-1].received_at, rows[-1].id))
