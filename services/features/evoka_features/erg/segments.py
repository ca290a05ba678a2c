"""Cuts a scalogram into its lobes, numbers them and measures each."""

from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

from evoka_common.contracts.erg import Scalogram, Segment
from evoka_features.erg.curve import crests, smoothed

GREY_PER_BRIGHTNESS = 25.5
SPECK_PIXELS = 30
CORE_SHARE = 0.9
# Lobes stand upright here; at lower frequencies they lean away from the waves that make them.
UPRIGHT_HZ = (25.0, 40.0)
SPECTRUM_SMOOTHING_ROWS = 4.0


def find_segments(scalogram: Scalogram, a_ms: float, b_ms: float) -> tuple[list[Segment], NDArray[np.uint8]]:
    """Return the segments, and the segment's number at each pixel."""
    brightness = scalogram.brightness
    image = np.minimum(brightness * GREY_PER_BRIGHTNESS, 255).astype(np.uint8)
    _, kept = cv2.threshold(image, 0, 255, cv2.THRESH_TOZERO | cv2.THRESH_OTSU)
    count, labels, stats, _ = cv2.connectedComponentsWithStats(cv2.erode(kept, np.ones((3, 3), np.uint8)))
    lobes = {
        label: _measure(scalogram, labels, label, stats[label])
        for label in range(1, count)
        if stats[label, cv2.CC_STAT_AREA] >= SPECK_PIXELS
    }
    upright = labels[
        (scalogram.frequencies_hz >= UPRIGHT_HZ[0]) & (scalogram.frequencies_hz <= UPRIGHT_HZ[1])
    ]

    def lobe_at(time_ms: float) -> int | None:
        column = round((time_ms - scalogram.start_ms) / scalogram.step_ms)
        found: list[int] = [
            int(label) for label in upright[:, column : column + 1].ravel().tolist() if label in lobes
        ]
        return max(found, key=found.count) if found else None

    first, second = lobe_at(a_ms), lobe_at(b_ms)
    numbers = {label: n for n, label in ((2, second), (1, first)) if label is not None}
    others = sorted(lobes.keys() - numbers.keys(), key=lambda label: -lobes[label].peak)
    middle_ms = (a_ms + b_ms) / 2 - scalogram.start_ms
    numbers |= zip([x for x in others if lobes[x].peak_ms < middle_ms], (3, 5, 7), strict=False)
    numbers |= zip([x for x in others if lobes[x].peak_ms >= middle_ms], (4, 6, 8), strict=False)
    lookup = np.zeros(count, np.uint8)
    lookup[list(numbers)] = list(numbers.values())
    segments = [lobes[label].model_copy(update={"number": n}) for label, n in numbers.items()]
    return sorted(segments, key=lambda segment: segment.number), lookup.take(np.asarray(labels, np.intp))


def _measure(scalogram: Scalogram, labels: NDArray[Any], label: int, box: NDArray[Any]) -> Segment:
    left, top, width, height, _ = box.tolist()
    within = np.s_[top : top + height, left : left + width]
    mask = labels[within] == label
    lobe = scalogram.brightness[within] * mask
    values = lobe[mask]
    row, column = divmod(int(lobe.argmax()), width)
    core = lobe >= CORE_SHARE * lobe[row, column]
    rows, columns = np.flatnonzero(core.any(1)), np.flatnonzero(core.any(0))
    hz, step = scalogram.frequencies_hz[top : top + height], scalogram.step_ms
    return Segment(
        number=0,
        peak=lobe[row, column],
        peak_hz=hz[row],
        peak_ms=(left + column) * step,
        median=np.median(values),
        mean=values.mean(),
        low_hz=hz[-1],
        high_hz=hz[0],
        start_ms=left * step,
        end_ms=(left + width - 1) * step,
        low90_hz=hz[rows[-1]],
        high90_hz=hz[rows[0]],
        start90_ms=(left + columns[0]) * step,
        end90_ms=(left + columns[-1]) * step,
    )


def spectrum_minima_hz(scalogram: Scalogram) -> list[float]:
    """Return the dips of the time-averaged spectrum, the lowest frequency first."""
    spectrum = smoothed(scalogram.brightness.mean(axis=1), SPECTRUM_SMOOTHING_ROWS)
    dips: list[float] = scalogram.frequencies_hz[crests(-spectrum)[::-1]].tolist()
    return dips
