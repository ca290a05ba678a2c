"""Further descriptors of a trace, for research. Those that do not exist for a trace are NaN."""

import numpy as np
import pywt
from numpy.lib.stride_tricks import sliding_window_view
from scipy import linalg, signal

from evoka_features.erg.complexity import (
    approximate_entropy,
    higuchi_dimension,
    hurst_exponent,
    lyapunov_exponent,
    recurrence,
)
from evoka_features.erg.curve import Floats, crests

# Every trace is brought to one rate and at most this length, so that devices compare and cost is bounded.
RATE_HZ = 2000
LONGEST_MS = 500
FEWEST_SAMPLES = 64
BANDS_HZ = ((0, 20), (20, 40), (40, 75), (75, 150), (150, 300))
PREDICTION_ORDER = 16
WAVELET_LEVELS = 7
ATOMS = 3
ATOM_VALUES = ("time_ms", "hz", "width_ms", "share")
NAMES = (
    "welch_peak_hz",
    "welch_median_hz",
    "lpc_first_hz",
    "lpc_second_hz",
    *(f"stft_{low}_{high}_hz_{value}" for low, high in BANDS_HZ for value in ("share", "peak_ms")),
    "dwt_approximation_share",
    *(f"dwt_level{level}_share" for level in range(WAVELET_LEVELS, 0, -1)),
    *(f"atom{number}_{value}" for number in range(1, ATOMS + 1) for value in ATOM_VALUES),
    "approximate_entropy",
    "hurst_exponent",
    "lyapunov_per_s",
    "higuchi_dimension",
    "recurrence_rate",
    "determinism",
)


def describe(samples_uv: Floats, rate_hz: float, start_ms: float = 0) -> dict[str, float]:
    """Return the values of `NAMES`. Their times are on the trace's own axis."""
    samples = np.asarray(samples_uv[: round(LONGEST_MS * rate_hz / 1000)], float)
    if round(rate_hz) != RATE_HZ:
        samples = signal.resample_poly(samples, RATE_HZ, max(round(rate_hz), 1), padtype="line")
    if len(samples) < FEWEST_SAMPLES or not np.ptp(samples_uv):
        return dict.fromkeys(NAMES, np.nan)
    samples = samples - samples.mean()
    values = [
        *_welch(samples),
        *_linear_prediction(samples),
        *_short_time_bands(samples, start_ms),
        *_wavelet_shares(samples),
        *gabor_atoms(samples, start_ms),
        approximate_entropy(samples),
        hurst_exponent(samples),
        lyapunov_exponent(samples) * RATE_HZ,
        higuchi_dimension(samples),
        *recurrence(samples),
    ]
    return dict(zip(NAMES, map(float, values), strict=True))


def _welch(samples: Floats) -> tuple[float, float]:
    hz, power = signal.welch(samples, RATE_HZ, nperseg=min(len(samples), 256), nfft=4 * RATE_HZ)
    return hz[power.argmax()], hz[np.cumsum(power).searchsorted(power.sum() / 2)]


def _linear_prediction(samples: Floats) -> list[float]:
    """Return the frequencies of the Yule–Walker spectrum's two highest peaks."""
    tapered = samples * signal.windows.tukey(len(samples))
    lags = np.correlate(tapered, tapered, "full")[len(samples) - 1 :][: PREDICTION_ORDER + 1]
    if not lags[0] > 0:
        return [np.nan, np.nan]
    # A smooth trace is predicted almost perfectly, which leaves the equations singular.
    lags[0] *= 1 + 1e-9
    polynomial = np.r_[1, -linalg.solve_toeplitz(lags[:-1], lags[1:])]
    spectrum = -np.abs(np.fft.rfft(polynomial, 4 * RATE_HZ))
    peaks = crests(spectrum)
    return [*(peaks[np.argsort(-spectrum[peaks])] / 4).tolist(), np.nan, np.nan][:2]


def _short_time_bands(samples: Floats, start_ms: float) -> list[float]:
    transform = signal.ShortTimeFFT(signal.windows.hann(FEWEST_SAMPLES), 2, RATE_HZ, mfft=400)
    power = transform.spectrogram(samples, p0=0, p1=len(samples) // 2)
    values = []
    for low, high in BANDS_HZ:
        band = power[(transform.f >= low) & (transform.f < high)].sum(axis=0)
        values += [band.sum() / power.sum(), start_ms + 1000 * transform.delta_t * band.argmax()]
    return values


def _wavelet_shares(samples: Floats) -> list[float]:
    """Haar energies, the coarsest first. Level 1 is 500 to 1000 Hz, and each next one an octave lower."""
    padded = np.pad(samples, (0, -len(samples) % 2**WAVELET_LEVELS))
    return [part @ part / (samples @ samples) for part in pywt.wavedec(padded, "haar", level=WAVELET_LEVELS)]


def gabor_atoms(samples: Floats, start_ms: float = 0) -> list[float]:
    """Return the time, frequency, width and share of the energy of matching pursuit's first atoms."""
    steps, step_ms, left, values = np.arange(len(samples)), 1000 / RATE_HZ, samples, []
    widths = 4 * 2 ** np.arange(0, np.log2(len(samples) / 8), 0.5)
    for _ in range(ATOMS):
        _, centre, frequency, width = max(_best_atom(left, width) for width in widths.tolist())
        atom = np.exp(-0.5 * ((steps - centre) / width) ** 2 + 2j * np.pi * frequency * steps)
        basis = np.c_[atom.real, atom.imag]
        taken = basis @ np.linalg.lstsq(basis, left)[0]
        left = left - taken
        share = taken @ taken / (samples @ samples)
        values += [start_ms + centre * step_ms, frequency * RATE_HZ, width * step_ms, share]
    return values


def _best_atom(samples: Floats, width: float) -> tuple[float, int, float, float]:
    """Return the energy, centre, cycles per sample and width of the best atom of this width, in any phase."""
    reach, stride = int(4 * width), int(width / 4)
    size = 2 ** int(np.ceil(np.log2(8 * reach)))
    window = np.exp(-0.5 * (np.arange(-reach, reach + 1) / width) ** 2)
    fit = np.fft.rfft(sliding_window_view(np.pad(samples, reach), len(window))[::stride] * window, size)
    # At low frequencies a windowed cosine and sine overlap, and their energies do not simply add.
    total, overlap = window @ window, np.fft.fft(window**2, size)[2 * np.arange(size // 2 + 1) % size]
    energy = 2 * (total * (fit * fit.conj()).real - (overlap * fit.conj() ** 2).real)
    energy /= total**2 * (1 + 1e-6) - abs(overlap) ** 2
    row, column = divmod(int(energy.argmax()), energy.shape[1])
    return float(energy[row, column]), row * stride, column / size, width
