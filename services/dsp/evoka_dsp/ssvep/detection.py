"""The period search, and the test for a response.

Cutting a signal into cycles of 1/f and averaging them keeps exactly its Fourier components at f, 2f, …,
so one finely sampled spectrum gives the mean cycle of every trial period, whole or fractional.

Each harmonic is held against the frequencies beside it. A response is a line; resting alpha is a hump,
whose top stands above distant frequencies as well. So the noise is the highest of the means over
near and wide neighbourhoods, and the more the neighbourhood is humped, the less that estimate is trusted.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import fft, special

from evoka_common.contracts.ssvep import PHASES, SEARCH_SHARE, USABLE_SHARE_OF_RATE, Harmonic, Search

Floats = NDArray[np.float64]
Integers = NDArray[np.int_]
Phasors = NDArray[np.complex128]

HARMONICS = 3
MAINS_HZ = (50.0, 60.0, 100.0, 120.0, 150.0, 180.0)
MAINS_WANDER_HZ = 0.2
ALPHA_HZ = (7.0, 13.5)
ALPHA_PROOF_S = 20.0
"""In a shorter stretch, steady alpha can keep its phase throughout, as a response does."""
TRIALS_PER_BIN = 12
REACH = 16
"""Neighbouring bins on each side."""
NEIGHBOURHOODS = (3, 8, REACH)
# How many independent bins a noise estimate counts for: (on a flat spectrum, at the least). Both were set
# on simulated alpha of several kinds, to hold the false-alarm rate; benchmarks/validate_ssvep.py repeats it.
TRUST_IN_ALPHA = (12.0, 2.0)
TRUST_ELSEWHERE = (24.0, 4.0)
TINY = 1e-300


@dataclass(frozen=True)
class Detection:
    frequency_hz: float
    p_value: float | None
    """None if every harmonic falls on the mains."""
    harmonics: list[Harmonic]
    search: Search | None


def highest_needed_hz(stimulus_hz: float, duration_s: float) -> float:
    return HARMONICS * stimulus_hz * (1 + SEARCH_SHARE) + (REACH + 1) / duration_s


def detect(signal: Floats, usable: NDArray[np.bool_], rate_hz: float, hz: float, search: bool) -> Detection:
    """Test `signal`, shape (channels, samples), for a response at `hz` or, with `search`, near it."""
    size = fft.next_fast_len(len(usable), real=True)
    bin_hz = rate_hz / size
    numbers = testable_harmonics(hz, rate_hz, bin_hz)
    if not numbers.size:
        return Detection(hz, None, [], None)
    signal = signal * usable
    reach = reach_of(hz, bin_hz)
    offsets = np.arange(-reach, reach + 1)
    window = fft.fft(usable.astype(float), size)[offsets]
    in_alpha = (numbers * hz >= ALPHA_HZ[0]) & (numbers * hz <= ALPHA_HZ[1])
    searched_bins, curve = 0.0, None
    if search:
        searched_bins = 2 * SEARCH_SHARE * hz / bin_hz
        step_hz = bin_hz / TRIALS_PER_BIN
        trials = trial_steps(hz, step_hz)
        bins = bins_of_trials(signal, size, numbers, trials, offsets)
        evidence, noise = _weigh(bins, window / window[reach], in_alpha, usable.mean())
        lines = bins[..., reach]
        best = int(evidence.argmax())
        fit = (np.abs(lines) ** 2 / noise[..., best, None]).sum(axis=(0, 1))
        hz = step_hz * (trials[0] + summit(fit, best))
        waves = np.exp(2j * np.pi * np.outer(numbers, np.arange(PHASES)) / PHASES)
        means = (lines.transpose(0, 2, 1) @ waves).real * 2 / usable.sum()
        curve = Search(
            frequencies_hz=trials * step_hz,
            range_uv=np.ptp(means, axis=-1).mean(axis=0),
            p_values=chance_in_search(evidence, numbers, searched_bins),
        )
    # Again at the exact frequency: off it, a strong line leaks into its neighbours and looks like a hump.
    bins = bins_at(signal, size, numbers, hz / rate_hz, offsets)
    evidence, noise = _weigh(bins, window / window[reach], in_alpha, usable.mean())
    ratios = (np.abs(bins[..., reach]) ** 2 / noise).mean(axis=(0, 2))
    harmonics = [
        Harmonic(number=number, frequency_hz=number * hz, snr_db=10 * np.log10(ratio + TINY))
        for number, ratio in zip(numbers.tolist(), ratios, strict=True)
    ]
    return Detection(hz, float(chance_in_search(evidence, numbers, searched_bins)[0]), harmonics, curve)


def reach_of(hz: float, bin_hz: float) -> int:
    """The neighbours must stay clear of the next harmonic, and of the filter below the first."""
    return min(REACH, int(0.6 * hz / bin_hz))


def trial_steps(hz: float, step_hz: float) -> Integers:
    """Return the frequencies that the search tries, in steps from 0 Hz."""
    return np.arange(round(hz * (1 - SEARCH_SHARE) / step_hz), round(hz * (1 + SEARCH_SHARE) / step_hz) + 1)


def bins_of_trials(
    signal: Floats, size: int, numbers: Integers, trials: Integers, offsets: Integers
) -> Phasors:
    """Return each trial's harmonics and their neighbours, shape (channels, harmonics, trials, offsets)."""
    length = size * TRIALS_PER_BIN
    wanted = np.multiply.outer(numbers, trials)[..., None] + TRIALS_PER_BIN * offsets
    bins: Phasors = fft.rfft(signal, length)[:, np.minimum(wanted, length - wanted)]
    return bins


def bins_at(signal: Floats, size: int, numbers: Integers, per_sample: float, offsets: Integers) -> Phasors:
    """The same for a single trial, whose frequency is given in cycles a sample."""
    turn = np.exp(-2j * np.pi * per_sample * np.arange(signal.shape[1]))
    return np.stack([fft.fft(signal * turn**number, size)[:, None, offsets] for number in numbers], axis=1)


def testable_harmonics(hz: float, rate_hz: float, bin_hz: float) -> Integers:
    """Mains hum is a line too, so a harmonic that the search could put on it proves nothing."""
    numbers = np.arange(1, HARMONICS + 1)
    to_mains = np.abs(numbers[:, None] * hz - MAINS_HZ).min(axis=1)
    clear = to_mains > numbers * hz * SEARCH_SHARE + MAINS_WANDER_HZ + bin_hz
    sampled = (numbers == 1) | (numbers * hz * (1 + SEARCH_SHARE) <= USABLE_SHARE_OF_RATE * rate_hz)
    return numbers.compress(clear & sampled)


def _weigh(
    bins: Phasors, leakage: Phasors, in_alpha: NDArray[np.bool_], usable_share: float
) -> tuple[Floats, Floats]:
    """Return each trial's evidence, the sum of −ln p over its harmonics, and the noise beside each line.

    `bins` has shape (channels, harmonics, trials, offsets), with the line in the middle of the last axis.
    `leakage` is what a pure line puts into each offset because of the stretches left out.
    """
    reach = bins.shape[-1] // 2
    line = bins[..., reach]
    rest = bins - line[..., None] * leakage
    power = rest.real**2 + rest.imag**2
    by_distance = (power[..., reach + 1 :] + power[..., reach - 1 :: -1]) / 2 + TINY
    means = [by_distance[..., :width].mean(axis=-1) for width in NEIGHBOURHOODS]
    noise = np.max(means, axis=0)
    floor = np.exp(np.log(by_distance[..., reach // 3 :]).mean(axis=-1) + np.log(2) - special.digamma(2))
    hump = np.maximum((noise / floor).mean(axis=0), 1)
    if in_alpha[0]:
        # Alpha is no sinusoid: its own harmonics lie under the response's.
        hump = np.maximum(hump, hump[0] / 2)
    flat, least = np.where(in_alpha[:, None], TRUST_IN_ALPHA, TRUST_ELSEWHERE).T[..., None]
    trust = np.maximum(np.minimum(flat, 2 * reach) * usable_share / hump, least)
    # Two channels are two looks only as far as their noise is independent, which under a hump it is not.
    looks = np.ones_like(hump)
    if len(bins) == 2:
        cross = np.abs((rest[0] * rest[1].conj()).sum(axis=-1)) / (2 * reach)
        coherence = (cross / means[-1][0]) * (cross / means[-1][1])
        looks += (1 - coherence) / (1 + coherence) / hump
    ratio = (np.abs(line) ** 2 / noise).mean(axis=0)
    return -np.log(special.fdtrc(2 * looks, 2 * looks * trust, ratio) + TINY).sum(axis=0), noise


def chance_in_search(evidence: Floats, numbers: Integers, searched_bins: float) -> Floats:
    """Return the chance of so much evidence anywhere in the search, by Rice's count of upcrossings.

    Without a response, the evidence at one frequency is at most gamma-distributed (Fisher's method).
    """
    count, evidence = len(numbers), np.maximum(evidence, TINY)
    density = np.exp((count - 1) * np.log(evidence) - evidence - special.gammaln(count))
    crossings = searched_bins * np.sqrt(np.pi / 2 * np.mean(numbers**2) * evidence) * density
    p_values: Floats = np.clip(special.gammaincc(count, evidence) + crossings, TINY, 1)
    return p_values


def summit(curve: Floats, near: int) -> float:
    """Return the fractional index of the curve's top within half a bin of `near`."""
    first = max(near - TRIALS_PER_BIN // 2, 0)
    top = first + int(curve[first : near + TRIALS_PER_BIN // 2 + 1].argmax())
    if not 0 < top < len(curve) - 1:
        return float(top)
    before, at, after = curve[top - 1 : top + 2]
    bend = before - 2 * at + after
    return top + (float(np.clip((before - after) / (2 * bend), -1, 1)) if bend < 0 else 0.0)
