"""Which reference ranges apply to a trace, and where its values lie in them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from evoka_common.contracts.assessment import RangeCheck
from evoka_common.contracts.erg import AgeGroup, Range, Ranges, TraceMeasurements
from evoka_common.contracts.model import Models, StoredModel
from evoka_common.contracts.result import StudyResult

# ISCEV allows a stimulus to be 10% off its nominal strength; rates are held to the same.
STIMULUS_TOLERANCE = 0.1
GROUP_NAMES = {"child": "children", "adult": "adults", "unknown": "age not given"}


@dataclass(frozen=True)
class Reference:
    """One model's ranges for one trace."""

    model: StoredModel
    age_group: AgeGroup
    abnormal_below_share: float
    waves: list[Range]
    segments: list[Range]


def range_models(models: Models) -> list[tuple[StoredModel, Ranges]]:
    return [
        (model, Ranges.model_validate(model.parameters))
        for model in models
        if (model.analysis, model.kind) == ("erg", "ranges")
    ]


def age_group(age_years: float | None, adult_from_years: float) -> AgeGroup:
    return "unknown" if age_years is None else "adult" if age_years >= adult_from_years else "child"


def species_of(study: StudyResult) -> str:
    return study.patient.species or "human"


def flicker_hz(trace: TraceMeasurements) -> float | None:
    if trace.protocol != "flicker":
        return None
    return trace.stimulus_hz or (trace.flicker.stimulus_hz if trace.flicker else None)


def find_reference(
    study: StudyResult, trace: TraceMeasurements, models: Sequence[tuple[StoredModel, Ranges]]
) -> Reference | None:
    """Return the ranges of the first model that has any for this device, species, age group and stimulus."""
    for model, ranges in models:
        group = age_group(study.patient.age_years, ranges.adult_from_years)
        wanted = study.source.device, species_of(study), group, trace.protocol
        fitting = [
            limits
            for limits in ranges.ranges
            if (limits.device, limits.species, limits.age_group, limits.protocol) == wanted
            and _same_stimulus(limits, trace)
        ]
        # A trace that does not state its stimulus cannot choose among several.
        if len({limits.measure for limits in fitting}) < len(fitting):
            fitting = [limits for limits in fitting if _stated(limits) == _stated(trace)]
        if waves := [limits for limits in fitting if "." not in limits.measure]:
            segments = [limits for limits in fitting if "." in limits.measure]
            return Reference(model, group, ranges.abnormal_below_share, waves, segments)
    return None


def _stated(it: Range | TraceMeasurements) -> tuple[bool, ...]:
    return tuple(
        value is not None for value in (it.flash_cd_s_m2, it.flash_td_s, it.electrode, it.adaptation)
    )


def _same_stimulus(limits: Range, trace: TraceMeasurements) -> bool:
    """What the file does not state is taken to be the device's usual; what it states must agree."""
    pairs = [(limits.flicker_hz, flicker_hz(trace))]
    if trace.flash_cd_s_m2 is not None or trace.flash_td_s is not None:
        pairs += [(limits.flash_cd_s_m2, trace.flash_cd_s_m2), (limits.flash_td_s, trace.flash_td_s)]
    for theirs, ours in pairs:
        if (theirs is None) != (ours is None):
            return False
        if theirs is not None and ours is not None and abs(ours - theirs) > STIMULUS_TOLERANCE * theirs:
            return False
    if trace.adaptation and limits.adaptation and trace.adaptation != limits.adaptation:
        return False
    return (
        not (trace.electrode and limits.electrode)
        or limits.electrode.casefold() in trace.electrode.casefold()
    )


def position_in(value: float, low: float, high: float) -> Literal["below", "within", "above"]:
    return "below" if value < low else "above" if value > high else "within"


def check_ranges(trace: TraceMeasurements, reference: Reference) -> tuple[list[RangeCheck], list[str]]:
    """Return the checks, and the measures that have a range but no value to hold against it."""
    ours, listed = trace.values(), trace.device_values()
    # A listed time says nothing of a marker that has been moved, or that the device put on another wave.
    trust_listed = not trace.disagrees_with_device() and not any(
        m.corrected for m in trace.markers().values()
    )
    if trace.a and trace.a.amplitude_uv is None:
        # With no trough below the baseline, the marker only says where the b-wave starts.
        del ours["a_time_ms"]
    checks, unchecked = [], []
    for limits in reference.waves:
        measure, value = limits.measure, ours.get(limits.measure)
        if measure.endswith("_ms") and trace.time_origin != "flash":
            usable = trust_listed and limits.markers == "device"
            measure, value = f"device_{measure}", listed.get(measure) if usable else None
        if value is None:
            unchecked.append(limits.measure)
            continue
        count = f" of {limits.n} traces" if limits.n else ""
        checks.append(
            RangeCheck(
                locator=trace.locator,
                measure=measure,
                value=value,
                low=limits.low,
                high=limits.high,
                position=position_in(value, limits.low, limits.high),
                source=f"{reference.model.name}: {limits.device or 'device not named'}, "
                f"{GROUP_NAMES[limits.age_group]}, {limits.basis}{count}",
            )
        )
    return checks, unchecked
