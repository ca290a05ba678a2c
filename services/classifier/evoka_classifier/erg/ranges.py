"""Which reference ranges apply to a trace, at each age that the patient may have had."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from evoka_common.ages import OLDEST_YEARS, Ages, ages_of
from evoka_common.applicability import mismatch
from evoka_common.contracts.erg import AgeGroup, Range, Ranges, TraceMeasurements
from evoka_common.contracts.model import Models, StoredModel
from evoka_common.contracts.result import StudyResult

GROUP_NAMES = {"child": "children", "adult": "adults", "unknown": "age not given"}

RangeModels = Sequence[tuple[StoredModel, Ranges]]
Source = tuple[StoredModel, Ranges, AgeGroup]


@dataclass(frozen=True)
class Limit:
    """A range, with the model that it comes from."""

    range: Range
    model: StoredModel
    among: Ranges
    """The model's parameters."""


def range_models(models: Models, device: str | None) -> RangeModels:
    """Return the models with ranges for a device. Of the active versions of one name, the first serves."""
    by_name: dict[str, tuple[StoredModel, Ranges]] = {}
    for model in models:
        if (model.analysis, model.kind) == ("erg", "ranges") and model.name not in by_name:
            ranges = Ranges.model_validate(model.parameters)
            if device in ranges.devices:
                by_name[model.name] = model, ranges
    return list(by_name.values())


def age_group(age_years: float, adult_from_years: float) -> AgeGroup:
    return "adult" if age_years >= adult_from_years else "child"


def limits_by_age(study: StudyResult, trace: TraceMeasurements, models: RangeModels) -> list[list[Limit]]:
    """Return the ranges that apply at each age that the patient may have had, a site's before the built-in.

    The first for a measure is the one used. Ranges fitted to people of no stated age serve only a patient of
    no stated age, and with a birth date only where that age has none of its own.
    """
    ages, unknown = ages_of(study), _sources(models, None)
    if ages.assumed:
        pairs = zip(unknown, _sources(models, ages.oldest), strict=True)
        return [_find(study, trace, [source for pair in pairs for source in pair])]
    spare = unknown if study.patient.age_years is None else []
    return [_find(study, trace, _sources(models, age) + spare) for age in _ages_to_try(ages, models)]


def limits_if_age_were_given(
    study: StudyResult, trace: TraceMeasurements, models: RangeModels
) -> list[list[Limit]]:
    """Return, for a patient of no stated age, the ranges that each possible age would meet if stated."""
    if study.patient.age_years is not None:
        return []
    ages = Ages(0, OLDEST_YEARS) if ages_of(study).assumed else ages_of(study)
    return [_find(study, trace, _sources(models, age)) for age in _ages_to_try(ages, models)]


def _ages_to_try(ages: Ages, models: RangeModels) -> list[float]:
    """Return an age from each stretch of the possible ones over which the ranges stay the same."""
    changes = {ranges.adult_from_years for _, ranges in models}
    return [ages.youngest, *sorted(age for age in changes if ages.youngest < age <= ages.oldest)]


def first_for(limits: Sequence[Limit], measure: str) -> Limit | None:
    return next((one for one in limits if one.range.measure == measure), None)


def _sources(models: RangeModels, age_years: float | None) -> list[Source]:
    return [
        (model, ranges, "unknown" if age_years is None else age_group(age_years, ranges.adult_from_years))
        for model, ranges in models
    ]


def _find(study: StudyResult, trace: TraceMeasurements, sources: Sequence[Source]) -> list[Limit]:
    scope = trace.scope(study.source.device, study.patient.species)
    found: list[Limit] = []
    for model, ranges, group in sources:
        of_step = [r for r in ranges.ranges if (r.age_group, r.protocol) == (group, trace.protocol)]
        fitting = [limits for limits in of_step if not mismatch(limits.scope, scope)]
        if len({limits.measure for limits in fitting}) < len(fitting):
            # A trace that does not state its stimulus or electrode cannot choose among several. Nor may
            # a later model choose for it, since the site has no one usual way of recording.
            fitting = [limits for limits in fitting if _stated(limits) == _stated(trace)]
            if not fitting:
                return found
        fitting.sort(key=lambda limits: -(limits.n or 0))
        found += [Limit(limits, model, ranges) for limits in fitting]
    return found


def _stated(it: Range | TraceMeasurements) -> tuple[bool, ...]:
    return tuple(
        value is not None for value in (it.flash_cd_s_m2, it.flash_td_s, it.electrode, it.adaptation)
    )


def position_in(value: float, low: float, high: float) -> Literal["below", "within", "above"]:
    return "below" if value < low else "above" if value > high else "within"
