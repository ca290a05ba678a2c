"""Which reference ranges apply to a trace, at each age that the patient may have had."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from evoka_common.ages import ages_of
from evoka_common.applicability import mismatch
from evoka_common.contracts.erg import AgeGroup, Range, Ranges, TraceMeasurements
from evoka_common.contracts.model import Models, StoredModel
from evoka_common.contracts.result import StudyResult

GROUP_NAMES = {"child": "children", "adult": "adults", "unknown": "age not given"}

RangeModels = Sequence[tuple[StoredModel, Ranges]]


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


def ages_to_try(study: StudyResult, models: RangeModels) -> list[float]:
    """Return an age from each stretch of the possible ones over which the ranges stay the same."""
    ages = ages_of(study)
    changes = {ranges.adult_from_years for _, ranges in models}
    return [ages.youngest, *sorted(age for age in changes if ages.youngest < age <= ages.oldest)]


def find_limits(
    study: StudyResult, trace: TraceMeasurements, models: RangeModels, age_years: float
) -> list[Limit]:
    """Return the ranges that apply, a site's before the built-in. The first for a measure is the one used."""
    scope = trace.scope(study.source.device, study.patient.species)
    found: list[Limit] = []
    for model, ranges in models:
        for group in _groups(study, age_group(age_years, ranges.adult_from_years)):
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


def _groups(study: StudyResult, group: AgeGroup) -> tuple[AgeGroup, ...]:
    """Ranges fitted to people of no stated age serve only a patient of no stated age."""
    if study.patient.age_years is not None:
        return (group,)
    return ("unknown", group) if ages_of(study).assumed else (group, "unknown")


def _stated(it: Range | TraceMeasurements) -> tuple[bool, ...]:
    return tuple(
        value is not None for value in (it.flash_cd_s_m2, it.flash_td_s, it.electrode, it.adaptation)
    )


def position_in(value: float, low: float, high: float) -> Literal["below", "within", "above"]:
    return "below" if value < low else "above" if value > high else "within"
