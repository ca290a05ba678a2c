"""Noise with no response in it, as a device that filters would export it."""

import numpy as np

from evoka.simulate.erg import simulate_flash
from tests.support.erg import changed, without_flash

LENGTH = 4096
HZ = np.maximum(np.fft.rfftfreq(LENGTH, 1 / 2000), 0.5)
GAINS = {
    "nine-sample mean": np.sinc(HZ * 9 / 2000),
    "pink": HZ**-0.5,
    **{f"below {hz} Hz": (1 + (HZ / hz) ** 8) ** -0.5 for hz in (100, 50, 25)},
}


def filtered_noise(kind, protocol, seed, marked=False, rms_uv=8):
    white = np.random.default_rng(seed).normal(size=LENGTH)
    samples = np.fft.irfft(np.fft.rfft(white) * GAINS[kind])[:400]
    trace = changed(simulate_flash(protocol=protocol), samples_uv=rms_uv * samples / samples.std())
    return trace if marked else without_flash(trace)
