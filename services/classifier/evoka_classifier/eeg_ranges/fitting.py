"""Fits SSVEP and synchrony ranges to healthy people."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from statistics import median
from typing import Literal, NamedTuple

import numpy as np

from evoka_classifier.eeg_ranges import Observed, Subject
from evoka_classifier.eeg_synchrony import ranges as synchrony_ranges
from evoka_classifier.limits import FEWEST_PEOPLE, PEOPLE_TO_VERIFY, Spread, fit_spread, shared_tail
from evoka_classifier.scope import AGE_MARGIN_YEARS
from evoka_classifier.ssvep import ranges as ssvep_ranges
from evoka_common.ages import ADULT_YEARS, ages_of
from evoka_common.applicability import same_frequency, species_of
from evoka_common.contracts import eeg_synchrony, ssvep
from evoka_common.contracts.eeg_ranges import EegRange, EegRanges
from evoka_common.contracts.model import StoredModel
from evoka_common.contracts.result import StudyResult
from evoka_common.contracts.site_ranges import Healthy
from evoka_common.errors import InputError
from evoka_wording import Phrase, phrase, say

BASIS = "prediction limits"
# The limits below are our choices.
SHORTEST_SHARE = 0.5
"""Of the usual length. Noise adds to an amplitude and scatters a correlation, most in a short recording."""
USUAL_PAIR_SHARE = 0.8
"""A pair of electrodes enters a mean if this share of the people have it."""
FINEST_SPREAD = 0.01
"""Of an amplitude's logarithm, or of Fisher's z."""
LARGEST_R = 0.9999


class Group(NamedTuple):
    device: str | None
    species: str
    age_group: Literal["child", "adult", "unknown"]
    stimulus_hz: float | None
    reference: str | None


@dataclass(frozen=True)
class Member:
    person: str
    study: StudyResult
    observed: Observed


def observe(study: StudyResult) -> Observed | None:
    """Return None for a study whose values are noise or a fault's: no response, or bridged electrodes."""
    match study.measurements:
        case ssvep.Measurements(detected=True) as found:
            return ssvep_ranges.observe(found)
        case eeg_synchrony.Measurements() as found if not synchrony_ranges.bridged_pairs(found):
            return synchrony_ranges.observe(found)
    return None


def fit_eeg_ranges(name: str, healthy: Sequence[Healthy]) -> StoredModel:
    """Fit limits for each device, species, age group, frequency and reference that has enough people."""
    groups: dict[Group, list[Member]] = defaultdict(list)
    for one in healthy:
        if observed := observe(one.study):
            groups[_group_of(one.study, observed, list(groups))].append(
                Member(one.person, one.study, observed)
            )
    ranges: list[EegRange] = []
    warnings: list[Phrase] = []
    for group, members in groups.items():
        fitted = list(_fit_group(group, members))
        people = min((limits.n or 0 for limits in fitted), default=0)
        title = phrase("eeg-ranges.group", ages=group.age_group, hz=group.stimulus_hz, device=group.device)
        if not fitted:
            warnings.append(phrase("eeg-ranges.too-few-people", group=title, fewest=FEWEST_PEOPLE))
        elif people < PEOPLE_TO_VERIFY:
            warnings.append(phrase("eeg-ranges.few-people", group=title, people=people))
        ranges += fitted
    used = [member for members in groups.values() for member in members]
    if not ranges:
        message = (
            f"no device, age group, frequency and reference has {FEWEST_PEOPLE} healthy people to "
            f"fit ({len(used)} of {len(healthy)} recordings can be used); add recordings."
        )
        raise InputError("too-few-recordings", message)
    if unusable := len(healthy) - len(used):
        warnings.append(phrase("eeg-ranges.unusable", count=unusable, analysis=healthy[0].study.analysis))
    if any(limits.device is None for limits in ranges):
        warnings.append(phrase("eeg-ranges.no-device"))
    return StoredModel(
        name=name,
        kind="ranges",
        analysis=healthy[0].study.analysis,
        parameters=EegRanges(ranges=ranges).model_dump(mode="json"),
        card={"warnings": [*map(say, warnings)], "patients": len({member.person for member in used})},
    )


def _group_of(study: StudyResult, observed: Observed, known: Sequence[Group]) -> Group:
    ages, hz = ages_of(study), observed.stimulus_hz
    return Group(
        study.source.device,
        species_of(study.patient.species),
        "unknown" if ages.assumed or ages.bounded else "adult" if ages.oldest >= ADULT_YEARS else "child",
        next((group.stimulus_hz for group in known if same_frequency(group.stimulus_hz, hz)), hz),
        observed.reference,
    )


def _fit_group(group: Group, members: Sequence[Member]) -> Iterator[EegRange]:
    lengths: dict[str, list[float]] = defaultdict(list)
    for member in members:
        lengths[member.person].append(member.observed.analysed_s)
    shortest_s = round(SHORTEST_SHARE * median(map(max, lengths.values())), 1)
    members = [member for member in members if member.observed.analysed_s >= shortest_s]
    subjects: dict[tuple[str, str], list[tuple[str, Subject]]] = defaultdict(list)
    for member in members:
        for subject in member.observed.subjects:
            subjects[subject.ranged_as, subject.measure].append((member.person, subject))
    from_years, under_years = _span(group, members)
    per_study = max(len(member.observed.subjects) for member in members)
    for (place, measure), found in subjects.items():
        sized, pairs = measure.endswith("_uv"), _usual_pairs(found)
        if spread := _spread(found, pairs, sized):
            # An amplitude has one adverse side, but the fixed check of symmetry takes the other's share.
            low, high = spread.interval(shared_tail(2 * per_study))
            yield EegRange(
                **group._asdict(),
                from_years=from_years,
                under_years=under_years,
                place=place,
                measure=measure,
                pairs=pairs,
                shortest_s=shortest_s,
                low=float(f"{low:.4g}") if sized else round(np.tanh(low), 3),
                centre=float(f"{spread.centre:.4g}") if sized else round(np.tanh(spread.centre), 3),
                high=None if sized else round(np.tanh(high), 3),
                basis=BASIS,
                n=spread.people,
            )


def _usual_pairs(found: Sequence[tuple[str, Subject]]) -> list[str]:
    having = Counter(pair for _, pair in {(person, pair) for person, one in found for pair in one.pairs})
    people = len({person for person, _ in found})
    return sorted(pair for pair, count in having.items() if count >= USUAL_PAIR_SHARE * people)


def _spread(found: Sequence[tuple[str, Subject]], pairs: Sequence[str], sized: bool) -> Spread | None:
    """Amplitudes are near to normal as logarithms, and correlations as Fisher's z."""
    by_person: dict[str, list[float]] = defaultdict(list)
    for person, subject in found:
        if (value := subject.value(pairs)) is not None:
            by_person[person].append(value if sized else np.arctanh(np.clip(value, -LARGEST_R, LARGEST_R)))
    return fit_spread(by_person, logarithmic=sized, resolution=FINEST_SPREAD)


def _span(group: Group, members: Sequence[Member]) -> tuple[float, float | None]:
    if group.age_group != "child":
        return ADULT_YEARS if group.age_group == "adult" else 0, None
    years = [ages_of(member.study).oldest for member in members]
    youngest, oldest = min(years) - AGE_MARGIN_YEARS, max(years) + AGE_MARGIN_YEARS
    return max(math.floor(youngest), 0), min(math.ceil(oldest), ADULT_YEARS)
