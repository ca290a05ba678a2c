import numpy as np
import pytest

from evoka_features.erg import complexity
from evoka_features.erg.descriptors import NAMES, describe

NOISE = np.random.default_rng(0).normal(size=1000)
STEPS = np.arange(1000)


def logistic_map():
    values = [0.3]
    for _ in range(999):
        values.append(4 * values[-1] * (1 - values[-1]))
    return np.array(values)


@pytest.mark.parametrize("rate_hz", [1000, 2000, 5000])
def test_a_gabor_wave_is_described_by_its_own_parameters(rate_hz):
    times = np.arange(-20, 180, 1000 / rate_hz)
    found = describe(np.exp(-0.5 * ((times - 60) / 16) ** 2) * np.sin(0.2 * np.pi * times), rate_hz, -20)
    for name in ("welch_peak_hz", "welch_median_hz", "lpc_first_hz", "atom1_hz"):
        assert found[name] == pytest.approx(100, abs=4), name
    assert (found["atom1_time_ms"], found["stft_75_150_hz_peak_ms"]) == pytest.approx((60, 60), abs=2)
    assert found["atom1_width_ms"] == pytest.approx(16)
    assert min(found["atom1_share"], found["stft_75_150_hz_share"]) > 0.8
    shares = {name: value for name, value in found.items() if name.startswith("dwt")}
    assert (sum(shares.values()), max(shares, key=shares.get)) == (pytest.approx(1), "dwt_level4_share")


def test_the_complexity_measures_give_their_textbook_values():
    assert complexity.higuchi_dimension(NOISE) == pytest.approx(2, abs=0.05)
    assert complexity.higuchi_dimension(NOISE.cumsum()) == pytest.approx(1.5, abs=0.08)
    assert complexity.higuchi_dimension(np.sin(STEPS / 50)) == pytest.approx(1, abs=0.02)
    assert complexity.hurst_exponent(NOISE) == pytest.approx(0.55, abs=0.1)
    assert complexity.hurst_exponent(NOISE.cumsum()) == pytest.approx(1, abs=0.1)
    assert complexity.lyapunov_exponent(logistic_map()) == pytest.approx(np.log(2), abs=0.06)
    assert complexity.approximate_entropy(logistic_map()) == pytest.approx(np.log(2), abs=0.06)


def test_a_periodic_signal_recurs_on_lines_and_noise_does_not():
    assert complexity.recurrence(np.tile(np.arange(10.0), 100)) == pytest.approx((0.1, 1), abs=0.002)
    assert complexity.recurrence(NOISE)[1] < 0.3


@pytest.mark.parametrize("samples", [np.ones(300), NOISE[:20]])
def test_a_flat_or_short_trace_has_no_descriptors(samples):
    found = describe(samples, 2000)
    assert tuple(found) == NAMES
    assert np.isnan(list(found.values())).all()
