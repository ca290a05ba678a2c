import numpy as np
import pytest
import pywt

from evoka.simulate.erg import simulate_ep1000, simulate_flash
from evoka_dsp.erg.filters import band_pass
from evoka_dsp.erg.scalogram import SCALES, compute_scalogram, transform
from tests.support.erg import changed


@pytest.mark.parametrize(
    "samples", [simulate_ep1000().samples_uv, np.random.default_rng(0).normal(5, 9, 200)]
)
def test_the_transform_agrees_with_pywavelets(samples):
    expected, _ = pywt.cwt(samples[:200], SCALES, "gaus8", precision=10)
    assert np.abs(transform(samples[:200]) - expected).max() < 1e-5 * np.abs(expected).max()


def coefficients(trace):
    return np.expm1(compute_scalogram(trace).brightness)


@pytest.mark.parametrize("rate_hz", [1000, 1953.125, 2500, 10000])
def test_another_rate_and_an_offset_give_the_same_scalogram(rate_hz):
    expected, trace = coefficients(simulate_flash()), simulate_flash(rate_hz=rate_hz)
    found = coefficients(changed(trace, samples_uv=trace.samples_uv + 300))
    assert np.abs(found - expected).max() < 0.002 * expected.max()


def test_what_is_faster_than_the_new_rate_does_not_fold_into_the_scalogram():
    trace = simulate_flash(rate_hz=10000)
    whine = 20 * np.sin(2 * np.pi * 2.02 * (trace.times_ms + 20))
    found = coefficients(changed(trace, samples_uv=trace.samples_uv + whine))
    assert np.abs(found - coefficients(trace)).max() < 0.02 * found.max()


def test_a_trace_that_starts_at_its_flash_gets_a_flat_lead_in():
    trace = simulate_flash()
    cut = changed(trace, samples_uv=trace.samples_uv[40:], start_ms=0.0)
    np.testing.assert_allclose(coefficients(cut), coefficients(trace), atol=0.01)


def test_a_trace_under_100_ms_has_no_scalogram():
    trace = simulate_ep1000()
    assert compute_scalogram(changed(trace, samples_uv=trace.samples_uv[:199])) is None
    assert compute_scalogram(changed(trace, samples_uv=trace.samples_uv[:200])).brightness.shape == (384, 200)


def test_the_band_pass_keeps_its_band_in_phase_and_drops_the_rest():
    seconds = np.arange(600) / 2000
    wanted = np.sin(2 * np.pi * 150 * seconds)
    others = 50 * np.sin(2 * np.pi * 15 * seconds) + np.sin(2 * np.pi * 700 * seconds) + 100 * seconds
    np.testing.assert_allclose(band_pass(wanted + others, 2000, 75, 300)[60:-60], wanted[60:-60], atol=0.02)
