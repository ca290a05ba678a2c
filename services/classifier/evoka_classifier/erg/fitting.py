"""Reference ranges from a site's healthy recordings."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from evoka_classifier.erg.ranges import age_group
from evoka_common.ages import ages_of
from evoka_common.applicability import STIMULUS_TOLERANCE, electrode_of, species_of
from evoka_common.contracts.erg import (
    INTERVAL,
    SEGMENT_FEATURES,
    AgeGroup,
    MarkerOrigin,
    Measurements,
    Range,
    Ranges,
    TraceMeasurements,
)
from evoka_common.contracts.model import StoredModel
from evoka_common.contracts.result import StudyResult
from evoka_common.errors import InputError
from evoka_wording import Phrase, phrase, say
from evoka_wording.erg import measure_phrase, stimulus_phrase

PERCENTILES = (5, 50, 95)
BASIS = "5th to 95th percentile"
WAVES = ("a", "b", "flicker", "p50", "n95")
WAVE_MEASURES = tuple(f"{wave}_{value}" for wave in WAVES for value in ("amplitude_uv", "time_ms"))
FEWEST_TRACES = 5
# With fewer, the 5th percentile lies beyond the most extreme person.
ENOUGH_PATIENTS = 20
# A device's limits serve for Evoka's markers only if the two usually agree this well.
AGREEMENT_SHARE = 0.05
AGREEMENT_MS = 1.0


@dataclass(frozen=True)
class HealthyTrace:
    patient: str
    study: StudyResult
    trace: TraceMeasurements


@dataclass(frozen=True)
class HealthyStudy:
    patient: str
    origin: Hashable
    """Where it was read from, such as its file."""
    study: StudyResult
    measurements: Measurements


def distinct_traces(studies: Iterable[HealthyStudy]) -> list[HealthyTrace]:
    """Return the studies' traces. One that is listed twice counts once."""
    healthy: dict[Hashable, HealthyTrace] = {}
    for one in studies:
        for trace in one.measurements.traces:
            key = one.origin, one.study.patient.id, one.study.recorded_at, trace.locator
            healthy[key] = HealthyTrace(one.patient, one.study, trace)
    return list(healthy.values())


def fit_ranges(name: str, healthy: Sequence[HealthyTrace]) -> StoredModel:
    """Fit limits for each device, species, age group and stimulus that has enough traces."""
    groups: dict[Range, list[HealthyTrace]] = defaultdict(list)
    for one in healthy:
        if one.trace.protocol != "other":
            groups[_group_of(one, list(groups))].append(one)
    applied: list[Range] = []
    beside: list[Range] = []
    warnings: list[Phrase] = []
    for group, members in groups.items():
        title = phrase("erg-fitting.group", step=stimulus_phrase(members[0].trace), ages=group.age_group)
        before = len(applied)
        for measure in _measures(group):
            chosen, other = _fit_measure(group, measure, [one.trace for one in members])
            applied += [chosen] if chosen else []
            beside += [other] if other else []
            if other and other.markers == "device":
                warnings.append(
                    phrase("erg-fitting.device-differs", group=title, measure=measure_phrase(measure))
                )
        patients = len({one.patient for one in members})
        if len(applied) == before:
            warnings.append(phrase("erg-fitting.too-few-traces", group=title, fewest=FEWEST_TRACES))
        elif patients < ENOUGH_PATIENTS:
            warnings.append(phrase("erg-fitting.few-patients", group=title, patients=patients))
    if not applied:
        raise InputError(
            "too-few-recordings",
            f"no device, protocol and age group has {FEWEST_TRACES} measurable traces labelled normal; "
            "add recordings, and give --protocol if the files do not name it.",
        )
    if any(limits.device is None for limits in applied):
        warnings.append(phrase("erg-fitting.no-device"))
    return StoredModel(
        name=name,
        kind="ranges",
        analysis="erg",
        parameters=Ranges(ranges=applied, for_comparison=beside).model_dump(mode="json"),
        card={
            "validated": False,
            "warnings": [say(warning) for warning in warnings],
            "evaluation": None,
            "patients": len({one.patient for one in healthy}),
            "traces": len(healthy),
            "ranges": [limits.model_dump(mode="json") for limits in applied if "." not in limits.measure],
            "for_comparison": [limits.model_dump(mode="json") for limits in beside],
        },
    )


def _group_of(one: HealthyTrace, known: Sequence[Range]) -> Range:
    """Return a range that has its scope and no limits yet."""
    trace = one.trace
    hz = trace.scope(None, None).stimulus_hz
    if hz:
        near = (
            g.flicker_hz for g in known if g.flicker_hz and abs(hz / g.flicker_hz - 1) <= STIMULUS_TOLERANCE
        )
        hz = next(near, round(hz, 1))
    return Range(
        device=one.study.source.device,
        species=species_of(one.study.patient.species),
        age_group=_age_group_of(one.study),
        protocol=trace.protocol,
        flash_cd_s_m2=trace.flash_cd_s_m2,
        flash_td_s=trace.flash_td_s,
        flicker_hz=hz,
        adaptation=trace.adaptation,
        electrode=electrode_of(trace.electrode),
        measure="",
        low=0,
        centre=0,
        high=0,
        basis=BASIS,
    )


def _age_group_of(study: StudyResult) -> AgeGroup:
    ages, adult_from = ages_of(study), Ranges(ranges=[]).adult_from_years
    group = age_group(ages.oldest, adult_from)
    return "unknown" if ages.assumed or group != age_group(ages.youngest, adult_from) else group


def _measures(group: Range) -> tuple[str, ...]:
    if group.protocol == "oscillatory":
        return ("op_sum_uv",)
    return (*WAVE_MEASURES, INTERVAL, *SEGMENT_FEATURES)


def _fit_measure(
    group: Range, measure: str, traces: Sequence[TraceMeasurements]
) -> tuple[Range | None, Range | None]:
    """Return the range to apply, and the one from the other kind of marker."""
    timed = measure in WAVE_MEASURES and measure.endswith("_ms")
    ours, listed = np.full((2, len(traces)), np.nan)
    for index, trace in enumerate(traces):
        listed[index] = trace.device_values().get(measure, np.nan)
        if "clipping" not in trace.faults and (trace.time_origin == "flash" or not timed):
            ours[index] = (
                trace.segment_values() if "." in measure else trace.values() | trace.intervals()
            ).get(measure, np.nan)

    def limits(values: np.ndarray, markers: MarkerOrigin) -> Range | None:
        known = values[np.isfinite(values)]
        if len(known) < FEWEST_TRACES:
            return None
        low, centre, high = np.percentile(known, PERCENTILES).round(2).tolist()
        fitted = {"low": low, "centre": centre, "high": high, "n": len(known)}
        return group.model_copy(update={"measure": measure, "markers": markers, **fitted})

    own, device = limits(ours, "evoka"), limits(listed, "device")
    if own is None or device is None:
        return own or device, None
    gaps = np.abs(ours - listed) - (AGREEMENT_MS if timed else AGREEMENT_SHARE * np.abs(listed))
    gaps = gaps[np.isfinite(gaps)]
    return (device, own) if len(gaps) and np.median(gaps) <= 0 else (own, device)
