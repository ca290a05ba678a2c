import pytest

from evoka.simulate.erg import simulate_flash
from evoka_common.contracts.recording import DeviceMarker
from tests.support.erg import changed, measured, without_flash


def points(trace, a, b):
    markers = [DeviceMarker(name=n, amplitude_uv=uv, time_ms=ms) for n, (uv, ms) in (("a", a), ("b", b))]
    found = measured(changed(trace, device_markers=markers))
    return [(point.name, point.time_ms, round(point.level_uv, 1)) for point in found.device_points]


def test_markers_that_agree_are_not_drawn_twice():
    assert points(simulate_flash(), (45.5, 17.5), (84, 41)) == []


def test_one_disagreement_puts_both_of_the_device_s_markers_on_the_trace():
    assert points(simulate_flash(), (45, 17), (42.5, 28.5)) == [("a", 17, -45), ("b", 28.5, -2.5)]


def test_without_a_flash_marker_listed_sizes_are_drawn_at_evoka_s_times():
    trace = without_flash(simulate_flash())
    assert points(trace, (45, 17), (85, 40)) == []
    assert points(trace, (30, 17), (85, 40)) == [("a", 37, -30), ("b", 60, 55)]


def test_the_device_s_markers_on_a_flat_trace_come_with_its_baseline():
    flat = simulate_flash(0, b_uv=0)
    listed = [DeviceMarker(name="b", amplitude_uv=9, time_ms=40), DeviceMarker(name="a", time_ms=999)]
    found = measured(changed(flat, samples_uv=flat.samples_uv + 7, device_markers=listed))
    assert ([point.name for point in found.device_points], found.baseline_uv) == (["b"], pytest.approx(7))
