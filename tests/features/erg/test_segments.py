import numpy as np
import pytest

from benchmarks.bench_erg import plain_segments
from evoka.simulate.erg import simulate_ep1000
from evoka_common.contracts.erg import SEGMENT_MEASURES, Scalogram
from evoka_dsp.erg.scalogram import FREQUENCIES_HZ
from evoka_features.erg.segments import find_segments
from tests.support.erg import measured


@pytest.mark.parametrize("seed", range(3))
def test_every_segment_has_the_plain_recipe_s_values(seed):
    trace = simulate_ep1000(seed)
    expected, segments = plain_segments(trace.samples_uv), measured(trace).segments
    assert [segment.number for segment in segments][:3] == [1, 2, 3]
    for segment in segments:
        values = [getattr(segment, name) for name in SEGMENT_MEASURES]
        assert any(values == pytest.approx(lobe, rel=1e-3) for lobe in expected)


def numbered(*lobes):
    """Return each segment's start. A lobe is its start, end and brightness; the waves are at 40 and 60 ms."""
    brightness = np.zeros((384, 200), np.float32)
    for start_ms, end_ms, level in lobes:
        brightness[140:240, 2 * start_ms - 1 : 2 * end_ms] = level
    scalogram = Scalogram(brightness=brightness, frequencies_hz=FREQUENCIES_HZ, step_ms=0.5, start_ms=0)
    return {segment.number: segment.start_ms for segment in find_segments(scalogram, 40, 60)[0]}


def test_side_lobes_are_numbered_by_side_and_falling_brightness():
    lobes = (2, 10, 4.5), (15, 25, 4), (32, 48, 5), (52, 68, 5), (72, 80, 4.6), (85, 95, 4.2)
    assert numbered(*lobes) == {1: 32, 2: 52, 3: 2, 5: 15, 4: 72, 6: 85}


def test_merged_or_missing_lobes_leave_their_numbers_unused():
    assert numbered((15, 25, 4), (32, 68, 5), (72, 80, 4)) == {1: 32, 3: 15, 4: 72}
    assert numbered((15, 25, 4), (52, 68, 5)) == {2: 52, 3: 15}
