import numpy as np
import pytest

from evoka.simulate.erg import simulate_flash, simulate_pattern
from evoka_common.contracts.erg import TraceSignals
from evoka_features.erg.curve import Curve
from evoka_features.erg.flash import find_flash_waves
from evoka_features.erg.rows import training_row
from evoka_features.erg.trace import measure_trace
from tests.support import erg_rabbits
from tests.support.erg import answers, assessed, changed, codes, examination, measured, without_flash
from tests.support.erg_noise import filtered_noise
from tests.support.stages import analyse, study_of

TIMES_MS = np.arange(-50, 300, 0.5)


def long_trace(samples_uv, protocol="maximum"):
    return changed(simulate_flash(protocol=protocol), samples_uv=samples_uv, start_ms=-50.0)


def response(a_uv, b_uv):
    trace = simulate_flash(a_uv, 17, b_uv, 40)
    return np.interp(TIMES_MS, trace.times_ms, trace.samples_uv)


def test_a_slow_wave_that_ignores_the_flash_is_seldom_a_response_and_never_a_flat_trace():
    responses = [
        measured(long_trace(20 * np.sin(2 * np.pi * (TIMES_MS / 150 + eighths / 8)), protocol)).response
        for protocol in ("scotopic", "maximum", "photopic")
        for eighths in range(8)
    ]
    assert responses.count("unmeasured") >= 22
    assert "absent" not in responses


@pytest.mark.parametrize(("b_uv", "wander_uv"), [(6, 0), (150, 10)])
def test_a_response_is_measured_however_small_if_it_is_clear_of_its_noise(b_uv, wander_uv):
    noise = np.random.default_rng(0).normal(0, 0.4, len(TIMES_MS)) + wander_uv * np.sin(TIMES_MS / 24)
    found = measured(long_trace(response(b_uv / 2, b_uv) + noise))
    assert (found.b.amplitude_uv, found.b.time_ms) == (pytest.approx(b_uv, rel=0.3), pytest.approx(40, abs=4))


@pytest.mark.parametrize("seed", range(5))
def test_ripples_after_a_clear_a_wave_are_no_b_wave_and_that_is_a_finding(seed):
    a_wave = (
        -80 * (1 - np.exp(-((np.maximum(TIMES_MS, 0) / 8) ** 2))) * np.exp(-np.maximum(TIMES_MS, 0) / 900)
    )
    trace = long_trace(a_wave + np.random.default_rng(seed).normal(0, 5, len(TIMES_MS)))
    assert (measured(trace).b, measured(trace).waves_not_found) == (None, ["b"])
    assert "no-b-wave" in codes(assessed(trace))


def bell(centre_ms, width_ms):
    return np.exp(-0.5 * ((TIMES_MS - centre_ms) / width_ms) ** 2)


def short_trace(samples_uv, protocol, marked, seed):
    noise = np.random.default_rng(seed).normal(0, 0.25, len(TIMES_MS))
    trace = changed(simulate_flash(protocol=protocol), samples_uv=(samples_uv + noise)[60:400])
    return trace if marked else without_flash(trace)


@pytest.mark.parametrize("marked", [True, False])
@pytest.mark.parametrize(("protocol", "a_uv"), [("photopic", 12), ("maximum", 55), ("scotopic", 9)])
def test_an_a_wave_that_only_returns_to_its_baseline_has_no_b_wave(protocol, a_uv, marked):
    for seed in range(4):
        study, _ = analyse(examination(short_trace(-a_uv * bell(17, 5), protocol, marked, seed)))
        assert (study.measurements.traces[0].b, study.assessment.verdict) == (None, "abnormal")


@pytest.mark.parametrize("marked", [True, False])
def test_a_low_crest_below_the_baseline_is_still_a_b_wave(marked):
    samples = np.interp(TIMES_MS, [3, 17, 40, 70, 300], [0, -60, -30, -36, 0])
    found = erg_rabbits.measured(short_trace(samples, "maximum", marked, 0))
    assert (found.b.amplitude_uv, found.b_a_ratio) == pytest.approx((30, 0.5), rel=0.05)


@pytest.mark.parametrize("protocol", ["scotopic", "photopic", "maximum"])
@pytest.mark.parametrize("kind", ["nine-sample mean", "below 100 Hz", "pink"])
@pytest.mark.parametrize(("marked", "rms_uv"), [(False, 8), (False, 3), (True, 8)])
def test_filtered_noise_is_seldom_a_sound_response(protocol, kind, marked, rms_uv):
    found = [erg_rabbits.measured(filtered_noise(kind, protocol, seed, marked, rms_uv)) for seed in range(30)]
    assert sum(trace.response == "present" and not trace.faults for trace in found) <= 1


def test_markers_placed_by_hand_make_no_response_of_filtered_noise():
    for seed in range(5):
        trace = filtered_noise("below 100 Hz", "scotopic", seed)
        waves = find_flash_waves(Curve.of(trace), "scotopic")
        assert measure_trace(trace, TraceSignals(), waves.times_ms)[0].response == "unmeasured"


def test_nothing_is_divided_by_an_a_wave_within_the_noise_yet_the_ratio_is_known_not_to_be_low():
    traces = [
        changed(simulate_flash(1.5, noise_uv=1, seed=seed, locator=eye), eye=eye)
        for seed, eye in enumerate(("right", "left"))
    ]
    study, _ = analyse(examination(*traces))
    assert [(t.response, t.b_a_ratio) for t in study.measurements.traces] == [("present", None)] * 2
    shares = {each.measure: each.asymmetry for each in study.measurements.eyes}
    assert (shares["a_amplitude_uv"], shares["b_amplitude_uv"]) == (None, pytest.approx(0, abs=0.05))
    assert set(answers(study.assessment, "b-a-ratio").values()) == {"passed"}


def test_nothing_is_divided_by_a_p50_within_the_noise():
    pattern = measured(simulate_pattern(0.4, 6)).pattern
    assert (pattern.n95.amplitude_uv, pattern.n95_p50_ratio) == (pytest.approx(6), None)


def test_a_trained_model_still_gets_the_ratio_that_is_not_printed():
    trace = simulate_pattern(0.4, 6)
    row = training_row(study_of(examination(trace)), trace, measured(trace))
    assert row.values[row.names.index("n95_p50_ratio")] == pytest.approx(15)


@pytest.mark.parametrize(("noise_uv", "a_ms"), [(0, 12), (4, 28)])
def test_of_two_troughs_the_later_counts_only_if_noise_hides_which_is_deeper(noise_uv, a_ms):
    samples = np.interp(TIMES_MS, [3, 12, 20, 28, 50, 120], [0, -40, 0, -38, 100, 0])
    assert (
        measured(long_trace(samples + (TIMES_MS < 0) * noise_uv * np.cos(2 * np.pi * TIMES_MS))).a.time_ms
        == a_ms
    )


def test_real_noise_is_seldom_marked_and_a_response_added_to_it_mostly_is(data):
    alone, added = ([erg_rabbits.measured(t) for t in erg_rabbits.noise(data, b_uv)] for b_uv in (0, 100))
    assert np.mean([bool(trace.markers()) for trace in alone]) < 0.15
    assert np.mean([bool(trace.b) for trace in added]) > 0.8


def test_no_rabbit_has_a_ratio_to_noise_and_no_noisy_bright_flash_is_called_flat(data):
    found = [
        erg_rabbits.measured(t) for each in erg_rabbits.FOLDERS for _, t in erg_rabbits.flashes(data, each)
    ]
    assert 10 < max(trace.b_a_ratio or 0 for trace in found) < 25
    assert "absent" not in {trace.response for trace in found if trace.flash_cd_s_m2 >= 1}
