"""The healthy traces that ranges are fitted to: each once, under the person whom it is from."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from evoka_classifier.limits import merge_people
from evoka_common.contracts.erg import Measurements, TraceMeasurements
from evoka_common.contracts.result import StudyResult

# Our choice. Two people's traces differ by a tenth of their size or more, and so do two runs of one eye.
COPY_SHARE = 0.01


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


def is_sound(trace: TraceMeasurements) -> bool:
    return trace.response == "present" and not trace.faults


def without_twice_labelled(
    healthy: Sequence[HealthyTrace], not_healthy: Sequence[TraceMeasurements]
) -> list[HealthyTrace]:
    """Leave out each trace that also has another label, itself or as a copy."""
    originals = originals_of([*not_healthy, *(one.trace for one in healthy)])[len(not_healthy) :]
    return [one for one, original in zip(healthy, originals, strict=True) if original >= len(not_healthy)]


def without_copies(healthy: Sequence[HealthyTrace]) -> list[HealthyTrace]:
    """Keep one of each trace's copies. Ids that share a trace become one person."""
    originals = originals_of([one.trace for one in healthy])
    person = merge_people(zip((one.patient for one in healthy), originals, strict=True))
    return [replace(healthy[at], patient=person[healthy[at].patient]) for at in sorted(set(originals))]


def originals_of(traces: Sequence[TraceMeasurements]) -> list[int]:
    """Return, for each trace, the first that it is a copy of: exactly, or but for a little noise."""
    originals: list[int] = []
    same_values: dict[Hashable, int] = {}
    shapes: dict[Hashable, dict[int, list[float]]] = defaultdict(dict)
    for index, trace in enumerate(traces):
        values, alike = tuple(trace.values().items()), shapes[trace.protocol, len(trace.shape_uv)]
        original = same_values.setdefault((trace.protocol, values), index) if values else index
        if original != index:
            original = originals[original]
        elif trace.shape_uv and alike:
            others, shape = np.array(list(alike.values())), np.array(trace.shape_uv)
            gaps = (others - shape).std(axis=1)
            if gaps.min() < COPY_SHARE * shape.std():
                original = list(alike)[gaps.argmin()]
        if original == index and trace.shape_uv:
            alike[index] = trace.shape_uv
        originals.append(original)
    return originals
