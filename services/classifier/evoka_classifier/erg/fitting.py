"""Reference ranges from a site's healthy recordings."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from pydantic import JsonValue

from evoka_classifier.erg.eyes import size_of
from evoka_classifier.erg.grouping import grouped
from evoka_classifier.erg.healthy import HealthyStudy as HealthyStudy
from evoka_classifier.erg.healthy import HealthyTrace as HealthyTrace
from evoka_classifier.erg.healthy import distinct_traces as distinct_traces
from evoka_classifier.erg.healthy import is_sound, without_copies, without_twice_labelled
from evoka_classifier.erg.judged import is_logarithmic, is_time, limit_of, main_checks, population_of
from evoka_classifier.erg.likeness import fit_likeness
from evoka_classifier.limits import (
    FEWEST_PEOPLE,
    PEOPLE_TO_ESTABLISH,
    PEOPLE_TO_TRANSFER,
    PEOPLE_TO_VERIFY,
    STUDY_PASS_SHARE,
    Spread,
    fit_spread,
    shared_tail,
    standing_of,
)
from evoka_common.contracts.erg import (
    INTERVAL,
    PHNR_MEASURES,
    SEGMENT_FEATURES,
    MarkerOrigin,
    Range,
    Ranges,
    TraceMeasurements,
)
from evoka_common.contracts.model import StoredModel
from evoka_common.contracts.names import ErgProtocol
from evoka_common.errors import InputError
from evoka_wording import Phrase, phrase, say
from evoka_wording.erg import measure_phrase, stimulus_phrase

WAVES = ("a", "b", "flicker", "p50", "n95")
WAVE_MEASURES = tuple(f"{wave}_{value}" for wave in WAVES for value in ("amplitude_uv", "time_ms"))
# A device's limits serve for Evoka's markers only if the two usually agree this well.
AGREEMENT_SHARE = 0.05
AGREEMENT_MS = 1.0
# A marker is placed no finer than this, so no healthy spread is taken to be.
RESOLUTION_MS = 0.5
RESOLUTION_SHARE = 0.02
# The fitted limits may fail half of the healthy people that a study may. The rest is left for faults, and
# for the checks that have no fitted limit.
LIMITS_PASS_SHARE = (1 + STUDY_PASS_SHARE) / 2
# However a site's healthy eyes differ, one that is under a third of the other is looked at.
MOST_ASYMMETRY = 0.67


@dataclass(frozen=True)
class Fit:
    """One value of one group, by one kind of marker."""

    measure: str
    markers: MarkerOrigin
    spread: Spread
    traces: int

    def as_range(self, group: Range, tail: float) -> Range:
        low, high = self.spread.interval()
        figures = {"low": low, "centre": self.spread.centre, "high": high}
        fitted = {name: round(value, 2) for name, value in figures.items()}
        about = {"measure": self.measure, "markers": self.markers, "n": self.traces}
        limits = group.model_copy(update={**fitted, **about, "people": self.spread.people})
        return limits.model_copy(update={"limit": limit_of(limits, self.spread, tail)})


@dataclass(frozen=True)
class Step:
    """The people who share a device, species, age group and stimulus."""

    scope: Range
    """Its limits are not yet set."""
    by_person: Mapping[str, Sequence[TraceMeasurements]]
    applied: Sequence[Fit]
    beside: Sequence[Fit]
    """What the other kind of marker gives."""

    @property
    def traces(self) -> list[TraceMeasurements]:
        return [trace for traces in self.by_person.values() for trace in traces]

    @property
    def title(self) -> Phrase:
        return _title(self.scope, self.traces[0])

    @property
    def checks(self) -> float:
        """Count its checks in one study. A person's eyes and runs are alike, so n count as √n."""
        if not self.applied:
            return 0
        likeness = any(trace.shape_uv for trace in self.traces)
        each = main_checks(self.scope.protocol, (fit.measure for fit in self.applied)) + likeness
        return float(each * np.sqrt(np.median([len(traces) for traces in self.by_person.values()])))


def fit_ranges(
    name: str, healthy: Sequence[HealthyTrace], not_healthy: Sequence[TraceMeasurements] = ()
) -> StoredModel:
    """Fit ranges and limits for each device, species, age group and stimulus that has enough people.

    `not_healthy` are the traces with any other label. A healthy trace that is among them is left out.
    """
    known = [one for one in healthy if one.trace.protocol != "other"]
    agreed = without_twice_labelled(known, not_healthy)
    sound = [one for one in agreed if is_sound(one.trace)]
    used = without_copies(sound)
    left_out = {
        "two-labels": len(known) - len(agreed),
        "unsound": len(agreed) - len(sound),
        "copies": len(sound) - len(used),
    }
    told = [phrase(f"erg-fitting.left-out.{why}", count=count) for why, count in left_out.items() if count]
    steps = [_fit_step(scope, members) for scope, members in grouped(used).items()]
    if not any(step.applied for step in steps):
        raise InputError(
            "too-few-recordings",
            f"no device, protocol and age group has {FEWEST_PEOPLE} measurable traces labelled normal, each "
            "from another person; add recordings, and give --protocol if the files do not name it."
            + "".join(f" {say(reason)}" for reason in told),
        )
    fitted = _with_shared_limits(steps)
    warnings = [*(warning for step in steps for warning in _warnings(step)), *told]
    if None in fitted.devices:
        warnings.append(phrase("erg-fitting.no-device"))
    return StoredModel(
        name=name,
        kind="ranges",
        analysis="erg",
        parameters=fitted.model_dump(mode="json"),
        card={
            "validated": False,
            "warnings": [say(warning) for warning in warnings],
            "evaluation": None,
            "patients": len({one.patient for one in used}),
            "traces": len(used),
            "people": [_people(step) for step in steps],
            "left_out": dict(left_out),
            "study_pass_share": STUDY_PASS_SHARE,
            "ranges": _listed(fitted.ranges),
            "for_comparison": _listed(fitted.for_comparison),
            "percentiles": list(_percentiles(without_copies(agreed))),
        },
    )


def _with_shared_limits(steps: Sequence[Step]) -> Ranges:
    checks: dict[object, float] = defaultdict(float)
    for step in steps:
        checks[population_of(step.scope)] += step.checks
    applied: list[Range] = []
    beside: list[Range] = []
    asymmetry: dict[ErgProtocol, float] = {}
    for step in steps:
        tail = shared_tail(checks[population_of(step.scope)], LIMITS_PASS_SHARE)
        applied += [fit.as_range(step.scope, tail) for fit in step.applied]
        beside += [fit.as_range(step.scope, tail) for fit in step.beside]
        if likeness := fit_likeness(step.scope, step.by_person, tail):
            applied.append(likeness)
        if share := _asymmetry(step, tail):
            asymmetry[step.scope.protocol] = min(share, asymmetry.get(step.scope.protocol, MOST_ASYMMETRY))
    return Ranges(ranges=applied, for_comparison=beside, asymmetry=asymmetry)


def _asymmetry(step: Step, tail: float) -> float | None:
    """Return the share by which one healthy eye may be smaller than the other."""
    log_ratios = {}
    for person, traces in step.by_person.items():
        right, left = (
            [size for t in traces if t.eye == eye and (size := size_of(t))] for eye in ("right", "left")
        )
        log_ratios[person] = [np.log(one / other) for one, other in zip(right, left, strict=False)]
    spread = fit_spread(log_ratios)
    # From few people the limit is wide for want of knowledge, which is no reason to relax the usual one.
    if spread is None or (spread.people or 0) < PEOPLE_TO_VERIFY:
        return None
    return round(1 - float(np.exp(replace(spread, mean=0).limit("below", tail / 2))), 2)


def _percentiles(healthy: Sequence[HealthyTrace]) -> Iterator[JsonValue]:
    """Count traces, faults and all, as published tables do. These are for comparison, and never applied."""
    for scope, members in grouped(healthy).items():
        values = [one.trace.values() for one in members]
        for measure in (measure for measure in WAVE_MEASURES if not is_time(measure)):
            if len(known := [found[measure] for found in values if measure in found]) >= FEWEST_PEOPLE:
                p5, p95 = np.percentile(known, (5, 95)).round(2).tolist()
                group = say(_title(scope, members[0].trace))
                yield {"group": group, "measure": measure, "p5": p5, "p95": p95, "traces": len(known)}


def _title(scope: Range, trace: TraceMeasurements) -> Phrase:
    return phrase("erg-fitting.group", step=stimulus_phrase(trace), ages=scope.age_group)


def _listed(ranges: Iterable[Range]) -> list[JsonValue]:
    shown = (limits for limits in ranges if "." not in limits.measure)
    return [limits.model_dump(mode="json", exclude={"reference", "reference_origin"}) for limits in shown]


def _people(step: Step) -> JsonValue:
    people = len(step.by_person)
    return {"group": say(step.title), "people": people, "enough_to": standing_of(people)}


def _warnings(step: Step) -> Iterator[Phrase]:
    people = len(step.by_person)
    if not step.applied:
        yield phrase("erg-fitting.too-few-traces", group=step.title, fewest=FEWEST_PEOPLE)
    elif people < PEOPLE_TO_ESTABLISH:
        yield phrase(
            "erg-fitting.few-patients",
            group=step.title,
            patients=people,
            establish=PEOPLE_TO_ESTABLISH,
            transfer=PEOPLE_TO_TRANSFER,
            verify=PEOPLE_TO_VERIFY,
        )
    for fit in step.beside:
        if fit.markers == "device":
            yield phrase("erg-fitting.device-differs", group=step.title, measure=measure_phrase(fit.measure))


Values = Mapping[str, Sequence[Mapping[str, float]]]
"""By person, each trace's values."""


def _fit_step(scope: Range, members: Sequence[HealthyTrace]) -> Step:
    by_person: dict[str, list[TraceMeasurements]] = defaultdict(list)
    for one in members:
        by_person[one.patient].append(one.trace)
    ours = {person: [_own_values(trace) for trace in traces] for person, traces in by_person.items()}
    listed = {person: [trace.device_values() for trace in traces] for person, traces in by_person.items()}
    measures = (
        ("op_sum_uv",)
        if scope.protocol == "oscillatory"
        else (*WAVE_MEASURES, *PHNR_MEASURES, INTERVAL, *SEGMENT_FEATURES)
    )
    applied, beside = [], []
    for measure in measures:
        fits = [fit for fit in (_fit(measure, "evoka", ours), _fit(measure, "device", listed)) if fit]
        if len(fits) == 2 and _agree(measure, ours, listed):
            fits.reverse()
        applied += fits[:1]
        beside += fits[1:]
    return Step(scope, by_person, applied, beside)


def _own_values(trace: TraceMeasurements) -> dict[str, float]:
    """A time from the trace's start makes no range. Only then does the interval stand in."""
    marked = trace.time_origin == "flash"
    values = {name: value for name, value in trace.values().items() if marked or not is_time(name)}
    return values | ({} if marked else trace.intervals()) | trace.segment_values()


def _fit(measure: str, markers: MarkerOrigin, values: Values) -> Fit | None:
    by_person = {
        person: [trace[measure] for trace in traces if measure in trace] for person, traces in values.items()
    }
    logarithmic = is_logarithmic(measure)
    resolution = RESOLUTION_SHARE if logarithmic else RESOLUTION_MS if is_time(measure) else 0
    spread = fit_spread(by_person, logarithmic, resolution)
    return Fit(measure, markers, spread, sum(map(len, by_person.values()))) if spread else None


def _agree(measure: str, ours: Values, listed: Values) -> bool:
    gaps = [
        abs(own[measure] - its[measure])
        - (AGREEMENT_MS if is_time(measure) else AGREEMENT_SHARE * abs(its[measure]))
        for person in ours
        for own, its in zip(ours[person], listed[person], strict=True)
        if measure in own and measure in its
    ]
    return bool(gaps and np.median(gaps) <= 0)
