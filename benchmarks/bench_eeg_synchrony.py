"""Envelope synchrony: a minute against the plain SciPy computation, and memory over one and ten hours."""

import time
import tracemalloc

import numpy as np
from threadpoolctl import threadpool_limits

from evoka.simulate.eeg_synchrony import simulate_synchrony
from evoka_common.contracts.eeg_synchrony import BANDS_HZ
from evoka_common.series import Series
from tests.support.rhythms import features_of, plain_synchrony, resting

RATE_HZ = 256


def seconds(work, rounds=1):
    times = []
    for _ in range(rounds):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def repeated(samples, hours):
    """A long channel that, like one in a file, is never in memory whole."""
    return Series(hours * 3600 * RATE_HZ, np.float32, lambda a, b: samples[np.arange(a, b) % len(samples)])


def main():
    minute = simulate_synchrony(rate_hz=RATE_HZ)
    ours = seconds(lambda: features_of(resting(minute, RATE_HZ)), 5)
    plain = seconds(lambda: [plain_synchrony(minute, RATE_HZ, band) for band in BANDS_HZ.values()], 3)
    print(
        f"Synchrony, a minute of 16 channels: {1000 * ours:.0f} ms, {plain / ours:.0f} times the plain speed"
    )
    for hours in (1, 10):
        recording = resting({name: repeated(samples, hours) for name, samples in minute.items()}, RATE_HZ)
        tracemalloc.start()
        taken = seconds(lambda recording=recording: features_of(recording))
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        print(f"Synchrony, {hours} h of 16 channels: {taken:.1f} s, at most {peak / 1e6:.0f} MB allocated")


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
