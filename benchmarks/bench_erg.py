"""A maximum ERG to its 56 values: Evoka against the plain recipe, one core each.

The plain recipe is `pywt.cwt`, then a full-image mask per segment. The last line is the whole of the
dsp and features stages, which also judge the trace's quality and measure its oscillatory potentials.
"""

import time
from datetime import UTC, datetime

import cv2
import numpy as np
import pywt
from threadpoolctl import threadpool_limits

from evoka.simulate.erg import simulate_ep1000
from evoka_common.contracts.options import Options
from evoka_common.contracts.recording import Recording, Source
from evoka_common.contracts.result import open_study
from evoka_dsp.erg import process
from evoka_dsp.erg.scalogram import compute_scalogram
from evoka_features.erg import measure
from evoka_features.erg.curve import Curve
from evoka_features.erg.markers import find_waves, sizes_at
from evoka_features.erg.segments import find_segments

SCALES = 18.064 * 1.0218428 ** np.arange(-134, 250)
TRACES = 8
ROUNDS = 25


def plain_segments(samples_uv):
    """Return the 13 values of every lobe, as methods papers compute them."""
    coefficients, _ = pywt.cwt(samples_uv[:200], SCALES, "gaus8", precision=10)
    brightness = np.log1p(np.abs(coefficients))
    image = np.minimum(brightness * 25.5, 255).astype(np.uint8)
    _, kept = cv2.threshold(image, 0, 255, cv2.THRESH_TOZERO | cv2.THRESH_OTSU)
    count, labels = cv2.connectedComponents(cv2.erode(kept, np.ones((3, 3), np.uint8)))
    hz, lobes = 1200 / SCALES, []
    for label in range(1, count):
        mask = labels == label
        if mask.sum() < 30:
            continue
        lobe = brightness * mask
        row, column = np.unravel_index(lobe.argmax(), lobe.shape)
        values = [lobe.max(), hz[row], column / 2, np.median(lobe[mask]), lobe[mask].mean()]
        for rows, columns in (np.nonzero(mask), np.nonzero(lobe >= 0.9 * lobe.max())):
            values += [hz[rows.max()], hz[rows.min()], columns.min() / 2, columns.max() / 2]
        lobes.append(values)
    return lobes


def plain_recipe(trace):
    samples_uv = trace.samples_uv
    trough = samples_uv[:120].argmin()
    peak = trough + samples_uv[trough:].argmax()
    waves = samples_uv[:trough].max() - samples_uv[trough], trough / 2, np.ptp(samples_uv[trough:]), peak / 2
    return waves, plain_segments(samples_uv)


def evoka_recipe(trace):
    curve = Curve.of(trace)
    times_ms = find_waves(curve, trace.protocol).times_ms
    segments, _ = find_segments(compute_scalogram(trace), times_ms["a"], times_ms["b"])
    return sizes_at(curve, trace.protocol, times_ms), segments


def seconds(work, trace):
    start = time.process_time()
    work(trace)
    return time.process_time() - start


def main():
    traces = [simulate_ep1000(seed) for seed in range(TRACES)]
    recording = Recording(analysis="erg", source=Source(format="simulated"), traces=traces)
    study = open_study(recording, Options(), datetime.now(UTC))

    def stages(trace):
        one = recording.model_copy(update={"traces": [trace]})
        return measure(study, one, process(study, one, []), []).samples[0]

    assert np.isfinite([stages(trace).values for trace in traces]).mean() > 0.9
    work = {"plain recipe": plain_recipe, "Evoka": evoka_recipe, "Evoka's two whole stages": stages}
    # Each trace's best round, since whatever else the machine does can only add time.
    rounds = [[[seconds(job, trace) for trace in traces] for job in work.values()] for _ in range(ROUNDS)]
    best_ms = 1000 * np.min(rounds, axis=0).mean(axis=1)
    for name, ms in zip(work, best_ms, strict=True):
        print(f"ERG trace to 56 values, {name}: {ms:.2f} ms, {best_ms[0] / ms:.0f} times the plain speed")


if __name__ == "__main__":
    cv2.setNumThreads(1)
    with threadpool_limits(1):
        main()
