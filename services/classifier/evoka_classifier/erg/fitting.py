"""Reference ranges from a site's healthy recordings."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from pydantic import JsonValue

from evoka_classifier.erg.healthy import HealthyStudy as HealthyStudy
from evoka_classifier.erg.healthy import HealthyTrace as HealthyTrace
from evoka_classifier.erg.healthy import distinct_traces as distinct_traces
from evoka_classifier.erg.healthy import is_sound, without_copies, without_twice_labelled
from evoka_classifier.erg.judged import is_logarithmic, is_time, limit_of, main_checks, population_of
from evoka_classifier.erg.likeness import fit_likeness
from evoka_classifier.erg.ranges import age_group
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
from evoka_common.ages import ages_of
from evoka_common.applicability import STIMULUS_TOLERANCE, electrode_of, species_of
from evoka_common.contracts.erg import (
    INTERVAL,
    SEGMENT_FEATURES,
    AgeGroup,
    MarkerOrigin,
    Range,
    Ranges,
    TraceMeasurements,
)
from evoka_common.contracts.model import StoredModel
from evoka_common.contracts.result import StudyResult
from evoka_common.errors import InputError
from evoka_wording import Phrase, phrase, say
from evoka_wording.erg import measure_phrase, stimulus_phrase

BASIS = "90% prediction interval"
WAVES = ("a", "b", "flicker", "p50", "n95", "phnr")
WAVE_MEASURES = tuple(f"{wave}_{value}" for wave in WAVES for value in ("amplitude_uv", "time_ms"))
# A device's limits serve for Evoka's markers only if the two usually agree this well.
AGREEMENT_SHARE = 0.05
AGREEMENT_MS = 1.0
# A marker is placed no finer than this, so no healthy spread is taken to be.
RESOLUTION_MS = 0.5
RESOLUTION_SHARE = 0.02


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
        return phrase("erg-fitting.group", step=stimulus_phrase(self.traces[0]), ages=self.scope.age_group)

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
    steps = [_fit_step(scope, members) for scope, members in _grouped(used).items()]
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
        },
    )


def _with_shared_limits(steps: Sequence[Step]) -> Ranges:
    checks: dict[object, float] = defaultdict(float)
    for step in steps:
        checks[population_of(step.scope)] += step.checks
    applied: list[Range] = []
    beside: list[Range] = []
    for step in steps:
        tail = shared_tail(checks[population_of(step.scope)])
        applied += [fit.as_range(step.scope, tail) for fit in step.applied]
        beside += [fit.as_range(step.scope, tail) for fit in step.beside]
        if likeness := fit_likeness(step.scope, step.by_person, tail):
            applied.append(likeness)
    return Ranges(ranges=applied, for_comparison=beside)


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


def _grouped(healthy: Sequence[HealthyTrace]) -> dict[Range, list[HealthyTrace]]:
    """Sort the traces by scope. Stimuli within 10% of a common one share its group."""
    alike: dict[object, list[tuple[Range, HealthyTrace]]] = defaultdict(list)
    for one in healthy:
        scope = _scope_of(one)
        alike[*population_of(scope), scope.protocol, scope.adaptation].append((scope, one))
    groups: dict[Range, list[HealthyTrace]] = defaultdict(list)
    for members in alike.values():
        nominal = {
            field: _nominal([getattr(scope, field) for scope, _ in members])
            for field in ("flash_cd_s_m2", "flash_td_s", "flicker_hz")
        }
        for scope, one in members:
            pooled = scope.model_copy(
                update={field: nominal[field].get(getattr(scope, field)) for field in nominal}
            )
            groups[pooled].append(one)
    return groups


def _nominal(stated: Iterable[float | None]) -> dict[float, float]:
    """Return the value that each is pooled under: in turn, the one that gathers the most."""
    waiting = Counter(value for value in stated if value is not None)
    nominal: dict[float, float] = {}

    def near(centre: float) -> list[float]:
        return [value for value in waiting if abs(value - centre) <= STIMULUS_TOLERANCE * abs(centre)]

    while waiting:
        middle = float(np.median(list(waiting.elements())))
        centre = max(waiting, key=lambda c: (sum(waiting[v] for v in near(c)), waiting[c], -abs(c - middle)))
        for value in near(centre):
            nominal[value] = centre
            del waiting[value]
    return nominal


def _scope_of(one: HealthyTrace) -> Range:
    """Return a range that has its scope and no limits yet."""
    trace = one.trace
    hz = trace.scope(None, None).stimulus_hz
    return Range(
        device=one.study.source.device,
        species=species_of(one.study.patient.species),
        age_group=_age_group_of(one.study),
        protocol=trace.protocol,
        flash_cd_s_m2=trace.flash_cd_s_m2,
        flash_td_s=trace.flash_td_s,
        flicker_hz=hz and round(hz, 1),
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


Values = Mapping[str, Sequence[Mapping[str, float]]]
"""By person, each trace's values."""


def _fit_step(scope: Range, members: Sequence[HealthyTrace]) -> Step:
    by_person: dict[str, list[TraceMeasurements]] = defaultdict(list)
    for one in members:
        by_person[one.patient].append(one.trace)
    ours = {person: [_own_values(trace) for trace in traces] for person, traces in by_person.items()}
    listed = {person: [trace.device_values() for trace in traces] for person, traces in by_person.items()}
    measures = (
        ("op_sum_uv",) if scope.protocol == "oscillatory" else (*WAVE_MEASURES, INTERVAL, *SEGMENT_FEATURES)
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
    """A time from the trace's start makes no range."""
    marked = trace.time_origin == "flash"
    values = {name: value for name, value in trace.values().items() if marked or not is_time(name)}
    return values | trace.intervals() | trace.segment_values()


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
