"""A 40 s steady-state recording at 512 Hz from samples to features, against 20 band-pass runs over it."""

import time

import numpy as np
from scipy import signal
from threadpoolctl import threadpool_limits

from evoka.simulate.ssvep import simulate_ssvep
from tests.support.rhythms import features_of, flicker

RATE_HZ = 512
RUNS = 20
ROUNDS = 15


def main():
    sos = signal.butter(4, (1, 40), "bandpass", fs=RATE_HZ, output="sos")
    for hz in (6, 10, 12):
        channels = simulate_ssvep(1.01 * hz, duration_s=40, rate_hz=RATE_HZ)
        recording, samples = flicker(channels, hz, RATE_HZ), np.array(list(channels.values()))
        ours_s, peer_s = [], []
        for _ in range(ROUNDS):
            start = time.process_time()
            features = features_of(recording)
            middle = time.process_time()
            for _ in range(RUNS):
                signal.sosfiltfilt(sos, samples)
            ours_s.append(middle - start)
            peer_s.append(time.process_time() - middle)
        assert features.measurements.detected
        print(
            f"SSVEP at {hz} Hz, samples to features: {1000 * min(ours_s):.1f} ms; {RUNS} × sosfiltfilt: "
            f"{1000 * min(peer_s):.1f} ms; ratio {min(ours_s) / min(peer_s):.2f} (the aim is 1 or less)"
        )


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
