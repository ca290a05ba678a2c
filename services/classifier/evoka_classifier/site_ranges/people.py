"""Which patient ids are one person: those that share a recording, though it was saved or named anew."""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence

import numpy as np

from evoka_classifier.erg.healthy import is_sound, originals_of
from evoka_classifier.limits import merge_people
from evoka_common.contracts import eeg_synchrony, erg, ssvep
from evoka_common.contracts.result import StudyResult
from evoka_common.contracts.site_ranges import Healthy, recording_key

# Our choice. Another file format moves a value by far less, and another recording moves some by far more.
COPY_GAP = 0.005
"""Of each correlation, or of the logarithm of each of an SSVEP's sizes."""
FEWEST_VALUES = 4
"""Fewer could agree by chance."""


def people_of(healthy: Sequence[Healthy]) -> dict[str, str]:
    """Return, for each id, the id that stands for its person."""
    exact = ((one.person, recording_key(one.study)) for one in healthy)
    return merge_people([*exact, *_by_trace(healthy), *_by_values(healthy)])


def _by_trace(healthy: Sequence[Healthy]) -> Iterator[tuple[str, Hashable]]:
    owned = [
        (one.person, trace)
        for one in healthy
        if isinstance(one.study.measurements, erg.Measurements)
        for trace in one.study.measurements.traces
        if is_sound(trace)
    ]
    for (person, _), original in zip(owned, originals_of([trace for _, trace in owned]), strict=True):
        yield person, ("trace", original)


def _by_values(healthy: Sequence[Healthy]) -> Iterator[tuple[str, Hashable]]:
    alike: dict[int, list[tuple[str, list[float]]]] = defaultdict(list)
    for one in healthy:
        if len(values := _values(one.study)) >= FEWEST_VALUES:
            alike[len(values)].append((one.person, values))
    for count, members in alike.items():
        table = np.array([values for _, values in members])
        for (person, _), row in zip(members, table, strict=True):
            first = int((np.abs(table - row).max(axis=1) < COPY_GAP).argmax())
            yield person, ("values", count, first)


def _values(study: StudyResult) -> list[float]:
    match study.measurements:
        case ssvep.Measurements() as found:
            sizes = [size for c in found.channels for size in (c.amplitude_uv, c.noise_uv, *c.harmonics_uv)]
            return [float(np.log(size)) for size in sizes if size]
        case eeg_synchrony.Measurements() as found:
            return [r for pairs in found.pairs.values() for r in pairs.values() if r is not None]
    return []
