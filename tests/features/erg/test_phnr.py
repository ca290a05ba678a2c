import numpy as np
import pytest

from evoka.simulate.erg import simulate_flash
from tests.support import erg
from tests.support.erg import assessed, changed, examination, measured, ranges_model, without_flash
from tests.support.rhythms import features_of

CONE = simulate_flash(9, 15, 30, 30, protocol="photopic")


def with_trough(depth_uv, at_ms=68, noise_uv=0.0):
    """A cone response whose b-wave peaks 21 µV above a baseline of 100 µV."""
    knots = [4, 15, 30, 42, at_ms - 10, at_ms, at_ms + 10, 160]
    samples = np.interp(CONE.times_ms, knots, [0, -9, 21, 0, -0.8 * depth_uv, -depth_uv, -0.8 * depth_uv, 0])
    return changed(
        CONE, samples_uv=100 + samples + np.random.default_rng(0).normal(0, noise_uv, len(samples))
    )


def test_the_trough_is_measured_from_the_baseline_and_from_the_b_peak():
    expected = {"amplitude_uv": 10, "time_ms": 68, "from_b_uv": 31, "at_72_ms_uv": 9.2}
    assert measured(with_trough(10)).phnr.model_dump() == pytest.approx(expected)


def test_a_lost_response_has_a_size_but_no_time():
    phnr = measured(with_trough(0, noise_uv=0.5)).phnr
    assert (phnr.amplitude_uv < 1.5, phnr.time_ms) == (True, None)


def test_a_trace_that_still_falls_at_the_window_s_end_has_only_its_value_at_72_ms():
    phnr = measured(with_trough(30, at_ms=112, noise_uv=0.3)).phnr
    assert (phnr.amplitude_uv, phnr.time_ms, phnr.at_72_ms_uv) == (None, None, pytest.approx(12, abs=1))


def test_it_needs_a_light_adapted_flash_at_a_known_time_and_a_long_enough_trace():
    trace = with_trough(10)
    others = (
        without_flash(trace),
        changed(trace, protocol="maximum"),
        changed(trace, samples_uv=trace.samples_uv[:180]),
    )
    assert [measured(each).phnr for each in others] == [None] * 3


def test_a_range_can_hold_it_and_a_model_s_features_leave_it_out():
    model = ranges_model("site", "Ours", {"phnr_amplitude_uv": (15, 30)}, protocol="photopic")
    checks = assessed(with_trough(10), models=[model], device="Ours").checks
    assert [(check.measure, check.position) for check in checks] == [("phnr_amplitude_uv", "below")]
    assert len(features_of(examination(with_trough(10))).samples[0].names) == 56


def test_it_matches_the_reteval_s_own_values(data):
    trace = erg.traces(data / "erg/reteval")[2]
    assert erg.agrees(trace, "phnr_time_ms", margin=0.5)
    # The device measures from 0 µV, and lists levels.
    levels = [trace.baseline_uv - depth for depth in (trace.phnr.amplitude_uv, trace.phnr.at_72_ms_uv)]
    assert levels == pytest.approx([-4.72, 1.96], abs=0.15)
    assert trace.device_values()["phnr_amplitude_uv"] == pytest.approx(4.72, abs=0.01)
