"""Makes a model of an entered table. What the table leaves unsaid is taken from how the site records."""

from collections.abc import Iterable, Iterator, Sequence
from statistics import fmean
from typing import Literal, TypeVar

from evoka_classifier.eeg_synchrony.ranges import PARTS
from evoka_classifier.erg.judged import with_limits
from evoka_classifier.ssvep.ranges import derivation
from evoka_common.ages import ADULT_YEARS
from evoka_common.applicability import electrode_of, species_of
from evoka_common.contracts import eeg_synchrony, erg
from evoka_common.contracts.eeg_ranges import EegRange, EegRanges
from evoka_common.contracts.model import StoredModel
from evoka_common.contracts.result import StudyResult
from evoka_common.contracts.site_ranges import EnteredRange, EnteredTable, RangesRequest
from evoka_common.errors import InputError
from evoka_wording import Phrase, phrase, say

Stated = TypeVar("Stated")

BASIS = "entered table"


def enter_ranges(request: RangesRequest, table: EnteredTable, studies: Sequence[StudyResult]) -> StoredModel:
    """`studies` are the site's healthy ones."""
    device, notes = _device(request, studies), list[Phrase]()
    studies = [study for study in studies if study.source.device == device]
    rows = [(row, ages) for row in table.ranges for ages in _age_groups(row, request)]
    if request.age_group is None and any(row.ages is None for row in table.ranges):
        notes.append(phrase("ranges.adults-assumed"))
    species = _shared((species_of(study.patient.species) for study in studies), "the species") or "human"
    common = {"device": device, "species": species, "basis": request.source or BASIS}
    made: Sequence[erg.Range | EegRange]
    if request.analysis == "erg":
        traces = [
            t for s in studies if isinstance(s.measurements, erg.Measurements) for t in s.measurements.traces
        ]
        typed = [erg.Range.model_validate(common | _of_erg(*row, request, traces, notes)) for row in rows]
        made = _with_limits([row for row, _ in rows], typed)
        parameters = erg.Ranges(ranges=made).model_dump(mode="json")
    else:
        common["reference"] = _reference(request, studies)
        made = [EegRange.model_validate(common | _of_eeg(*row)) for row in rows]
        parameters = EegRanges(ranges=made).model_dump(mode="json")
    _refuse_repeats([row.row for row, _ in rows], made)
    widened = sum(isinstance(one, erg.Range) and one.limit is not None for one in made)
    if widened:
        notes.append(phrase("ranges.percentiles", count=widened, total=len(made)))
    else:
        notes.append(phrase("ranges.as-typed", analysis=request.analysis))
    warnings = [*(warning.message for warning in table.warnings), *dict.fromkeys(map(say, notes))]
    return StoredModel(
        name=request.name,
        kind="ranges",
        analysis=request.analysis,
        parameters=parameters,
        card={"warnings": [*warnings], "source": request.source},
    )


def _device(request: RangesRequest, studies: Sequence[StudyResult]) -> str | None:
    devices = {study.source.device for study in studies}
    if "device" in request.model_fields_set:
        return request.device
    if len(devices) == 1:
        return devices.pop()
    known = (
        f" The healthy studies are from: {', '.join(sorted(d or 'no named device' for d in devices))}."
        * bool(devices)
    )
    raise InputError("bad-table", f"Give the device that the table is for, as its studies name it.{known}")


def _shared(stated: Iterable[Stated], what: str) -> Stated | None:
    found = set(stated)
    if len(found) > 1:
        listed = ", ".join(sorted(str(value or "not stated") for value in found)[:6])
        raise InputError(
            "bad-table", f"The healthy studies differ in {what} ({listed}); say which the table is for."
        )
    return next(iter(found), None)


def _age_groups(row: EnteredRange, request: RangesRequest) -> Iterator[Literal["child", "adult"]]:
    ages = row.ages or request.age_group or "adult"
    if request.age_group not in (None, "all", ages):
        message = f"Row {row.row} is for another age group than the one given for the table; leave one out."
        raise InputError("bad-table", message)
    yield from ("child", "adult") if ages == "all" else (ages,)


def _of_erg(
    row: EnteredRange,
    ages: str,
    request: RangesRequest,
    traces: Sequence[erg.TraceMeasurements],
    notes: list[Phrase],
) -> dict[str, object]:
    alike = [
        trace.scope(None, None)
        for trace in traces
        if trace.protocol == row.protocol
        and (not row.adaptation or trace.adaptation in (None, row.adaptation))
    ]
    electrode, hz = electrode_of(request.electrode), row.stimulus_hz
    if electrode is None:
        kinds = (electrode_of(scope.electrode) for scope in alike if scope.electrode)
        if electrode := _shared(kinds, "the electrode"):
            notes.append(phrase("ranges.electrode-assumed", electrode=electrode))
    flash = row.flash_cd_s_m2, row.flash_td_s
    if flash == (None, None):
        stated = {(scope.flash_cd_s_m2, scope.flash_td_s) for scope in alike} - {flash}
        if len(stated) > 1:
            raise InputError(
                "bad-table", f"Row {row.row}: the site uses several flashes in this step; name its strength."
            )
        if stated:
            flash = stated.pop()
            notes.append(phrase("ranges.flash-assumed"))
    if row.protocol == "flicker" and hz is None:
        raise InputError("bad-table", f"Row {row.row}: give the flicker's frequency, as in “flicker 30 Hz”.")
    return {
        **row.model_dump(include={"protocol", "adaptation", "measure", "high"}),
        "low": row.low or 0,
        "centre": row.centre or fmean(limit for limit in (row.low, row.high) if limit is not None),
        "age_group": ages,
        "flash_cd_s_m2": flash[0],
        "flash_td_s": flash[1],
        "flicker_hz": hz if row.protocol == "flicker" else None,
        "electrode": electrode,
    }


def _with_limits(rows: Sequence[EnteredRange], typed: Sequence[erg.Range]) -> list[erg.Range]:
    """Percentiles describe healthy people, and give limits further out. Any other range is itself a limit."""
    # It takes both ends to tell a spread, and a ratio's is too skewed to be told from them.
    spread = [
        at
        for at, row in enumerate(rows)
        if row.percentiles and row.low and row.high and not row.measure.endswith("_ratio")
    ]
    limited = dict(zip(spread, with_limits([typed[at] for at in spread]), strict=True))
    return [limited.get(at, one) for at, one in enumerate(typed)]


def _reference(request: RangesRequest, studies: Sequence[StudyResult]) -> str | None:
    found = (
        s.measurements.reference for s in studies if isinstance(s.measurements, eeg_synchrony.Measurements)
    )
    return (
        (request.reference or _shared(found, "the reference"))
        if request.analysis == "eeg-synchrony"
        else None
    )


def _of_eeg(row: EnteredRange, ages: str) -> dict[str, object]:
    place = row.place or ""
    return {
        **row.model_dump(include={"stimulus_hz", "measure", "low", "centre", "high"}),
        "age_group": ages,
        "from_years" if ages == "adult" else "under_years": ADULT_YEARS,
        "place": place if place in PARTS else derivation(place),
        "pairs": list(PARTS.get(place, ())),
    }


def _refuse_repeats(rows: Sequence[int], made: Sequence[erg.Range | EegRange]) -> None:
    first: dict[str, int] = {}
    for row, limits in zip(rows, made, strict=True):
        key = limits.model_dump_json(exclude={"low", "centre", "high", "limit", "listed_limit"})
        if key in first:
            message = f"Rows {first[key]} and {row} give two ranges for one value; keep one."
            raise InputError("bad-table", message)
        first[key] = row
