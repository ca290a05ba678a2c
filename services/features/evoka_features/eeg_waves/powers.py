"""Reads a surveyed channel's spectra a piece at a time."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from evoka_common.contracts.eeg_background import SPECTRUM_HZ
from evoka_common.contracts.eeg_waves import Survey

Powers = NDArray[np.float32]
Band = tuple[float, float]
"""In hertz, without its upper end."""

PIECE_S = 2048
TINY = 1e-30
# A sine's size from trough to peak, over its root mean square.
SINE_HEIGHT = 2 * 2**0.5


def within(band: Band) -> NDArray[np.bool_]:
    return np.asarray((band[0] <= SPECTRUM_HZ) & (band[1] > SPECTRUM_HZ))


def log_spectra(survey: Survey) -> Iterator[tuple[slice, Powers]]:
    """Yield each piece's seconds, and the base-2 logarithms of their spectra."""
    for first in range(0, len(survey.spectra), PIECE_S):
        seconds = slice(first, first + PIECE_S)
        yield seconds, survey.spectra[seconds]["log_power"].astype(np.float32)


def band_powers(survey: Survey, *bands: Band) -> Powers:
    """Return shape (bands, seconds)."""
    powers = np.zeros((len(bands), len(survey.spectra)), np.float32)
    for seconds, logs in log_spectra(survey):
        spectra = np.exp2(logs)
        powers[:, seconds] = [spectra[:, within(band)].sum(1) for band in bands]
    return powers


def usual_spectrum(survey: Survey, chosen: NDArray[np.bool_]) -> NDArray[np.float64]:
    """Return the geometric mean of the chosen seconds' spectra, which a few large ones hardly move."""
    total = np.zeros(len(SPECTRUM_HZ))
    for seconds, logs in log_spectra(survey):
        total += logs[chosen[seconds]].sum(0, np.float64)
    return np.asarray(np.exp2(total / max(chosen.sum(), 1)))


def height(power: float) -> float:
    return round(float(SINE_HEIGHT * np.sqrt(power)), 1)
