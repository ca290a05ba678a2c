"""Simulated resting EEG whose rhythms wax and wane together to a chosen degree."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from evoka.simulate.edf import write_edf
from evoka_common.contracts.eeg_synchrony import BANDS_HZ, ELECTRODES
from evoka_common.contracts.options import Options

Samples = NDArray[np.float64]

RMS_UV = {"delta": 8.0, "theta": 6.0, "alpha": 12.0, "beta1": 4.0, "beta2": 3.0}
# Each electrode's place, to the right and to the back, in steps between neighbours.
PLACES = np.array(
    [(x, 0) for x in (-2, -1, 1, 2)] + [(x, y) for y in (1, 2) for x in range(-2, 3)] + [(-0.7, 3), (0.7, 3)]
)


def simulate_synchrony(
    reach: float = 3, duration_s: float = 60, rate_hz: float = 128, noise_uv: float = 1, seed: int = 0
) -> dict[str, Samples]:
    """Return the 16 electrodes. In every band, two of them d steps apart correlate by exp(−d / reach).

    Their envelopes then correlate by nearly the square of that. With a reach of 0 they are independent.
    """
    rng = np.random.default_rng(seed)
    count = round(duration_s * rate_hz)
    distances = np.linalg.norm(PLACES[:, None] - PLACES, axis=-1)
    mixing = np.linalg.cholesky(np.exp(-distances / reach)) if reach else np.eye(len(PLACES))
    hz = np.fft.rfftfreq(count, 1 / rate_hz)
    gain = np.zeros(len(hz))
    for band, (low, high) in BANDS_HZ.items():
        gain[(hz >= low) & (hz < high)] = RMS_UV[band] * np.sqrt(rate_hz / 2 / (high - low))
    rhythms = np.fft.irfft(np.fft.rfft(mixing @ rng.standard_normal((len(PLACES), count))) * gain, count)
    return dict(zip(ELECTRODES, rhythms + rng.normal(0, noise_uv, rhythms.shape), strict=True))


def write_demo(folder: Path) -> list[tuple[Path, Options]]:
    path = write_edf(folder / "simulated-synchrony.edf", simulate_synchrony(reach=4, seed=1), 128)
    return [(path, Options(analysis="eeg-synchrony", age=13))]
