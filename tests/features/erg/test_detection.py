import numpy as np
import pytest
from scipy import stats

from evoka.simulate.erg import USUAL_WAVES, simulate_flash, with_sweeps
from evoka_features.erg.detection import power_p_value
from tests.support.erg import changed, measured, sweep_trials

NULL_TRIALS = {5: 3000, 50: 600}
USUAL = simulate_flash(*USUAL_WAVES["maximum"])


@pytest.mark.parametrize("count", [2, 5, 50])
def test_for_one_sample_a_sweep_the_test_is_student_s(count):
    values = np.random.default_rng(count).normal(0.7, 1, count)
    assert power_p_value(values[:, None]) == pytest.approx(stats.ttest_1samp(values, 0).pvalue, rel=1e-3)


@pytest.mark.parametrize("count", [5, 50])
@pytest.mark.parametrize("pink", [False, True])
def test_false_alarms_come_at_the_chosen_rate_and_the_filter_finds_more_responses(count, pink):
    null, null_powers = sweep_trials(count, pink, 0, NULL_TRIALS[count])
    for rate in (0.01, 0.05):
        low, high = stats.binom.interval(0.95, len(null), rate)
        assert low <= np.sum(null[:, 0] <= rate) <= high
    _, powers = sweep_trials(count, pink, 45 if pink else 18, 150)
    filtered, raw = np.mean(powers > np.percentile(null_powers, 99, axis=0), axis=0)
    assert filtered > raw + 0.05


def test_a_flat_trace_and_an_artefact_both_lower_the_confidence():
    late_wave = 80 * np.exp(-(((USUAL.times_ms - 95) / 15) ** 2))
    good, flat, odd = (
        measured(with_sweeps(changed(USUAL, samples_uv=samples), 10, noise_uv=4))
        for samples in (USUAL.samples_uv, 0 * late_wave, USUAL.samples_uv + late_wave)
    )
    assert (good.sweeps.detected, good.sweeps.like_reference) == (True, True)
    assert (flat.sweeps.detected, flat.sweeps.like_reference, flat.response) == (False, False, "absent")
    assert (odd.sweeps.detected, odd.sweeps.like_reference) == (True, False)
    assert flat.sweeps.confidence < 0.1 < odd.sweeps.confidence < 0.6 < 0.95 < good.sweeps.confidence


def test_the_estimated_chance_of_detection_is_near_the_real_one():
    weak = simulate_flash(a_uv=4, b_uv=7, rate_hz=1000)
    found = [
        measured(with_sweeps(changed(weak, protocol="other"), 20, 25, seed=seed)).sweeps for seed in range(80)
    ]
    detected = np.mean([sweeps.detected for sweeps in found])
    assert 0.1 < detected < 0.9
    assert np.mean([sweeps.detection_probability for sweeps in found]) == pytest.approx(detected, abs=0.15)


def test_marker_intervals_cover_the_truth_and_narrow_with_more_sweeps():
    def intervals(count):
        traces = (
            with_sweeps(simulate_flash(rate_hz=1000), count, 5, pink=True, seed=seed) for seed in range(8)
        )
        return np.array(
            [(*b.amplitude_ci_uv, *b.time_ci_ms) for b in (measured(trace).b for trace in traces)]
        )

    few, many = intervals(5), intervals(40)
    assert np.sum((many[:, 0] <= 85) & (many[:, 1] >= 85) & (many[:, 2] <= 40) & (many[:, 3] >= 40)) >= 6
    assert np.mean(many[:, 1] - many[:, 0]) < 0.6 * np.mean(few[:, 1] - few[:, 0])


def test_one_sweep_decides_nothing_and_is_still_measured():
    found = measured(with_sweeps(simulate_flash(), 1, noise_uv=0.5))
    assert (found.sweeps.detected, found.sweeps.p_value, found.response) == (None, None, "present")
