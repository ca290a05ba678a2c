import numpy as np
import pytest
from scipy.signal import lfilter

from evoka.simulate.erg import reference_response, simulate_flash, simulate_pattern, with_sweeps
from evoka_classifier import builtin_models
from evoka_common.contracts.erg import SweepFilters
from evoka_common.errors import InputError
from evoka_dsp.erg.clipping import is_clipped
from evoka_dsp.erg.oscillator import fit_filter, pole_of, recursion
from evoka_dsp.erg.sweeps import find_artefacts
from tests.support.erg import changed, measured


def test_the_fit_recovers_a_known_recursion():
    b1, b2 = -1.96, 0.965
    response = lfilter([-3, 1], [1, b1, b2], np.eye(1, 260)[0])
    fitted = fit_filter("maximum", response, 2000)
    assert (fitted.b1, fitted.b2, *fitted.start) == pytest.approx((b1, b2, *response[:2]), abs=1e-5)
    assert fitted.rms_error_uv < 1e-4
    assert recursion(pole_of(fitted), 2000) == pytest.approx((b1, b2), abs=1e-5)


def test_a_growing_reference_still_gets_a_stable_filter():
    steps = np.arange(260)
    fitted = fit_filter("maximum", np.exp(steps / 100) * np.sin(steps / 15), 2000)
    assert np.abs(np.roots([1, fitted.b1, fitted.b2])).max() < 1


def test_the_built_in_filters_are_the_fits_to_the_simulated_references():
    (model,) = (model for model in builtin_models() if model.kind == "sweep-filter")
    filters = SweepFilters.model_validate(model.parameters).filters
    assert len(filters) == 4
    for stored in filters:
        again = fit_filter(stored.protocol, reference_response(stored.protocol), 2000)
        assert (again.b1, again.b2, again.rms_error_uv) == pytest.approx(
            (stored.b1, stored.b2, stored.rms_error_uv), abs=1e-4
        )


def test_blinks_clipped_and_dead_sweeps_are_left_out_of_the_markers():
    trace = with_sweeps(simulate_flash(), 12, noise_uv=2)
    sweeps = trace.sweeps_uv.copy()
    sweeps[2] += 400 * np.exp(-(((trace.times_ms - 60) / 30) ** 2))
    sweeps[5] = np.minimum(sweeps[5], 25)
    sweeps[7] = 0
    assert np.flatnonzero(find_artefacts(sweeps, 2000)).tolist() == [2, 5, 7]
    found = measured(changed(trace, sweeps_uv=sweeps, samples_uv=sweeps.mean(axis=0)))
    assert (found.sweeps.count, found.sweeps.rejected) == (12, 3)
    assert found.b.amplitude_uv == pytest.approx(85, abs=3)


def test_a_coarsely_rounded_peak_is_not_clipping():
    assert not is_clipped(simulate_pattern().samples_uv.round(1), 2000)
    assert is_clipped(np.maximum(simulate_flash().samples_uv, -35), 2000)


@pytest.mark.parametrize(
    ("samples", "code"),
    [
        (np.ones(5), "trace-too-short"),
        (np.ones(130_000), "trace-too-long"),
        (np.r_[np.ones(99), np.nan], "not-a-number"),
    ],
)
def test_an_unusable_trace_is_refused_by_name(samples, code):
    with pytest.raises(InputError, match="Left eye") as refusal:
        measured(changed(simulate_flash(locator="Left eye"), samples_uv=samples))
    assert refusal.value.code == code
