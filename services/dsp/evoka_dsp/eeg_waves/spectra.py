"""Each second's spectrum of a surveyed channel, with the signs of artefact that a bipolar one needs."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from evoka_common.contracts.eeg_background import SPECTRUM, SPECTRUM_HZ
from evoka_common.contracts.eeg_waves import RATE_HZ
from evoka_dsp.eeg_waves.filters import MAINS_HZ, TINY, Floats

_BELL = np.hanning(RATE_HZ + 1)[:-1]
_PHASES = 2 * np.pi * np.outer(MAINS_HZ, np.arange(RATE_HZ)) / RATE_HZ
# Scaled so that the squares of a second's four products add up to the hum's mean square.
HUM_TONES = np.asarray(np.r_[np.cos(_PHASES), np.sin(_PHASES)] * _BELL * 2**0.5 / _BELL.sum(), np.float32)


def hum_of(samples: Floats) -> Floats:
    """Return shape (seconds, 4): the mains in a form that adds up as the channels do."""
    return np.asarray(np.einsum("ij,kj->ik", samples.reshape(-1, RATE_HZ), HUM_TONES), np.float32)


def spectra_of(signal: Floats, power: Floats, hum: Floats) -> NDArray[Any]:
    """`power` has a row per second and a column per half hertz, from 0 Hz."""
    spectra = np.zeros(len(power), SPECTRUM)
    spectra["log_power"] = np.log2(power[:, 1 : len(SPECTRUM_HZ) + 1] + TINY)
    spectra["above_power"] = power[:, len(SPECTRUM_HZ) + 1 :].sum(1)
    spectra["mains_power"] = (hum**2).sum(1)
    spectra["range"] = np.ptp(signal.reshape(-1, RATE_HZ), axis=1)
    return spectra
