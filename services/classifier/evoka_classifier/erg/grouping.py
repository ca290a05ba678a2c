"""Which healthy traces share a range: those of one device, species, age group, electrode and stimulus."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence

import numpy as np

from evoka_classifier.erg.healthy import HealthyTrace
from evoka_classifier.erg.judged import population_of
from evoka_classifier.erg.ranges import age_group
from evoka_common.ages import ages_of
from evoka_common.applicability import STIMULUS_TOLERANCE, electrode_of, species_of
from evoka_common.contracts.erg import AgeGroup, Range, Ranges
from evoka_common.contracts.result import StudyResult

BASIS = "90% prediction interval"


def grouped(healthy: Sequence[HealthyTrace]) -> dict[Range, list[HealthyTrace]]:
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
