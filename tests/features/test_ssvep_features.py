from typing import get_args

import numpy as np
import pytest
from scipy import special, stats

from evoka.simulate.ssvep import simulate_ssvep
from evoka_classifier.ssvep.distance import similarity
from evoka_common.contracts.ssvep import KEPT_COEFFICIENTS, PHASES
from evoka_features.ssvep import checks, karhunen_loeve
from evoka_features.ssvep.bases import LAGUERRE_DECAY, Basis, basis, count_holding
from tests.support.rhythms import features_of, flicker


@pytest.mark.parametrize("size", [PHASES, 85, 170])
@pytest.mark.parametrize("name", get_args(Basis))
def test_the_bases_are_orthonormal(name, size):
    rows = basis(name, size)
    assert np.abs(rows @ rows.T - np.eye(size)).max() < 1e-12


@pytest.mark.parametrize("order", [0, 1, 5, 84, 169])
def test_the_kravchuk_basis_is_the_closed_form_even_at_the_highest_order(order):
    def polynomial(x):
        return sum(
            (-1) ** j * special.comb(x, j, exact=True) * special.comb(169 - x, order - j, exact=True)
            for j in range(order + 1)
        )

    exact = np.array([polynomial(x) * special.comb(169, x) ** 0.5 for x in range(170)])
    assert abs(basis("kravchuk", 170)[order] @ exact) / np.linalg.norm(exact) == pytest.approx(1, abs=1e-9)


@pytest.mark.parametrize(("name", "decay"), [("chebyshev", 0), ("laguerre", LAGUERRE_DECAY)])
def test_the_first_functions_are_the_weighted_powers_made_orthogonal(name, decay):
    x = np.arange(170) / 170
    expected, _ = np.linalg.qr(np.vander(x, 7, increasing=True) * np.exp(-decay * x / 2)[:, None])
    assert np.abs(basis(name, 170)[:7] @ expected) == pytest.approx(np.eye(7), abs=1e-8)


def test_a_second_harmonic_needs_five_fourier_terms():
    cycle = np.sin(4 * np.pi * np.arange(PHASES) / PHASES)
    assert count_holding((basis("fourier", PHASES) @ cycle) ** 2) == 5


@pytest.mark.parametrize("count", [20, 65, 400])
def test_the_model_checks_agree_with_scipy(count):
    rng = np.random.default_rng(count)
    series = np.r_[rng.normal(size=(6, count)), rng.gamma(6, size=(6, count)), rng.random((3, count))]
    scores = stats.zscore(np.sort(series), axis=1)
    first, second = series[:, : count // 2], series[:, count // 2 :]
    assert checks.shapiro_wilk(scores) == pytest.approx([stats.shapiro(x).pvalue for x in series], abs=1e-5)
    assert checks.dagostino(scores) == pytest.approx(stats.normaltest(series, axis=1).pvalue)
    assert checks.welch_t(first, second) == pytest.approx(
        stats.ttest_ind(first, second, axis=1, equal_var=False)[1]
    )
    ratio = stats.f(first.shape[1] - 1, second.shape[1] - 1).cdf(first.var(1, ddof=1) / second.var(1, ddof=1))
    assert checks.fisher_f(first, second) == pytest.approx(2 * np.minimum(ratio, 1 - ratio))


def test_the_model_checks_pass_steady_normal_noise_and_fail_what_is_not():
    rng = np.random.default_rng(0)
    noise = rng.normal(size=(300, 400))
    assert all(0.9 < share < 0.98 for share in checks.check_model(noise).model_dump().values())
    skewed = checks.check_model(np.exp(noise))
    assert max(skewed.chi_squared, skewed.shapiro_wilk, skewed.dagostino) == 0
    ramp = np.linspace(0, 3, 300)[:, None]
    assert checks.check_model(noise + ramp).welch_t == checks.check_model(noise * ramp).fisher_f == 0
    assert checks.check_model(noise[:15]).shapiro_wilk is None


def test_karhunen_loeve_recovers_the_sources_and_blanks_what_lies_beyond_the_rank():
    sources = basis("fourier", 2 * PHASES)[1:4]
    values, vectors = karhunen_loeve(sources.T @ np.diag([90, 8, 2]) @ sources)
    assert values[:4] == pytest.approx([90, 8, 2, 0], abs=1e-9)
    assert np.abs(vectors[:3] @ sources.T) == pytest.approx(np.eye(3), abs=1e-9)
    assert (count_holding(values), vectors[3:].any()) == (2, False)


def apart(first, second):
    """The distance between two recordings' coefficients, and between their first 12 eigenvectors."""
    coefficients = [each.samples[0].values[: 2 * KEPT_COEFFICIENTS] for each in (first, second)]
    alike = similarity(first.eigenvectors[None, :12], second.eigenvectors[None, :12]).item()
    return np.array([np.linalg.norm(np.subtract(*coefficients)), 1 - alike])


@pytest.mark.parametrize("rate_hz", [250, 300, 512, 1000])
def test_starting_a_fraction_of_a_cycle_later_moves_the_features_less_than_their_noise(rate_hz):
    channels, again = (simulate_ssvep(8.07, rate_hz=rate_hz, seed=seed) for seed in (0, 1))
    original = features_of(flicker(channels, 8, rate_hz))
    noise = apart(original, features_of(flicker(again, 8, rate_hz)))
    assert noise[0] < 0.2 * np.linalg.norm(original.mean)
    for fraction in (0.13, 0.5, 0.77):
        later = {name: values[round(fraction * rate_hz / 8.07) :] for name, values in channels.items()}
        assert (apart(original, features_of(flicker(later, 8, rate_hz))) < noise / 4).all()


def test_one_recording_at_two_rates_has_the_same_features():
    fast = simulate_ssvep(10.1, rate_hz=1000)
    slow = {name: np.fft.irfft(np.fft.rfft(values), len(values) // 4) / 4 for name, values in fast.items()}
    assert (apart(features_of(flicker(fast, 10, 1000)), features_of(flicker(slow, 10, 250))) < 0.1).all()


def test_channels_in_opposite_phase_still_fix_the_origin():
    first, second = (features_of(flicker(simulate_ssvep(10, (9, -9), seed=seed), 10)) for seed in (0, 1))
    assert np.abs(first.mean - second.mean).max() < 1.2


def test_asymmetry_is_the_shortfall_of_the_smaller_side():
    found = features_of(flicker(simulate_ssvep(10, (5, 20), noise_uv=1), 10)).measurements
    assert found.asymmetry == pytest.approx(-0.75, abs=0.02)
    assert [channel.noise_uv < 0.4 for channel in found.channels] == [True, True]
