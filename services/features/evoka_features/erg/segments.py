"""Cuts a scalogram into its lobes, numbers them and measures each."""

from typing import Any, NamedTuple

import cv2
import numpy as np
from numpy.typing import NDArray

from evoka_common.contracts.erg import Scalogram, Segment
from evoka_features.erg.curve import crests, median, smoothed

GREY_PER_BRIGHTNESS = 25.5
SPECK_PIXELS = 30
CORE_SHARE = 0.9
# Lobes stand upright here; at lower frequencies they lean away from the waves that make them.
UPRIGHT_HZ = (12.0, 40.0)
# A wave this close to a lobe is still at it; erosion leaves gaps about as wide.
NEAR_MS = 3.0
SPECTRUM_SMOOTHING_ROWS = 4.0
UNLABELLED = 255
SAMPLE_STRIDE = 37


class Lobe(NamedTuple):
    box: tuple[slice, slice]
    mask: NDArray[np.bool_]
    """Within the box."""
    values: NDArray[np.float32]
    peak: float
    row: int
    column: int


def find_segments(scalogram: Scalogram, a_ms: float, b_ms: float) -> tuple[list[Segment], NDArray[np.uint8]]:
    """Return the segments, and the segment's number at each pixel.

    Where both waves lie in one lobe it is segment 1, and there is no segment 2.
    """
    labels, lobes = _find_lobes(scalogram.brightness)
    a_column, b_column = (round((ms - scalogram.start_ms) / scalogram.step_ms) for ms in (a_ms, b_ms))
    first, second = _lobe_at(scalogram, labels, a_column), _lobe_at(scalogram, labels, b_column)
    numbers = {label: number for number, label in ((2, second), (1, first)) if label in lobes}
    others = sorted(lobes.keys() - numbers.keys(), key=lambda label: (-lobes[label].peak, label))
    before = lobes[first].column if first in lobes else a_column
    after = lobes[second].column if second in lobes else b_column
    numbers |= zip([x for x in others if lobes[x].column < before], (3, 5, 7), strict=False)
    numbers |= zip([x for x in others if lobes[x].column > max(before, after)], (4, 6, 8), strict=False)
    lookup = np.zeros(256, np.uint8)
    lookup[list(numbers)] = list(numbers.values())
    in_order = sorted(numbers, key=numbers.__getitem__)
    segments = [_measure(scalogram, lobes[label], numbers[label]) for label in in_order]
    return segments, np.asarray(cv2.LUT(labels, lookup), np.uint8)


def _find_lobes(brightness: NDArray[np.float32]) -> tuple[NDArray[Any], dict[int, Lobe]]:
    # Rounding half a level lower is truncating.
    image = cv2.convertScaleAbs(brightness, alpha=GREY_PER_BRIGHTNESS, beta=-0.5)
    labels = cv2.erode(cv2.threshold(image, 0, UNLABELLED, cv2.THRESH_OTSU)[1], np.ones((3, 3), np.uint8))
    # A fill from each outline labels the components three times faster than connectedComponentsWithStats.
    outlines, _ = cv2.findContours(labels, cv2.RETR_LIST, cv2.CHAIN_APPROX_SIMPLE)
    lobes: dict[int, Lobe] = {}
    for outline in outlines:
        left, top, width, height = cv2.boundingRect(outline)
        label = len(lobes) + 1
        is_hole = cv2.contourArea(outline, oriented=True) > 0
        if width * height < SPECK_PIXELS or is_hole or label == UNLABELLED:
            continue
        box = slice(top, top + height), slice(left, left + width)
        x, y = outline[0, 0].tolist()
        area = cv2.floodFill(labels[box], None, (x - left, y - top), (label,), flags=8)[0]
        mask = labels[box] == label
        if area < SPECK_PIXELS:
            labels[box][mask] = 0
            continue
        values = brightness[box][mask]
        peak = float(values.max())
        row, column = divmod(int(((brightness[box] == peak) & mask).argmax()), width)
        lobes[label] = Lobe(box, mask, values, peak, top + row, left + column)
    return labels, lobes


def _lobe_at(scalogram: Scalogram, labels: NDArray[Any], column: int) -> int:
    """Return the label of the lobe that is brightest about a column, or 0."""
    if not 0 <= column < labels.shape[1]:
        return 0
    reach = round(NEAR_MS / scalogram.step_ms)
    top, bottom = (-scalogram.frequencies_hz).searchsorted((-UPRIGHT_HZ[1], -UPRIGHT_HZ[0]))
    near = slice(top, bottom), slice(max(column - reach, 0), column + reach + 1)
    totals = np.bincount(labels[near].ravel(), scalogram.brightness[near].ravel())
    totals[::UNLABELLED] = 0
    return int(totals.argmax())


def _measure(scalogram: Scalogram, lobe: Lobe, number: int) -> Segment:
    rows, columns = lobe.box
    within = scalogram.brightness[lobe.box]
    left, top, width, height = cv2.boundingRect(
        ((within >= CORE_SHARE * lobe.peak) & lobe.mask).view(np.uint8)
    )
    hz, step = scalogram.frequencies_hz, scalogram.step_ms
    return Segment(
        number=number,
        peak=lobe.peak,
        peak_hz=hz[lobe.row],
        peak_ms=lobe.column * step,
        median=_median(lobe.values),
        mean=float(lobe.values.sum()) / len(lobe.values),
        low_hz=hz[rows.stop - 1],
        high_hz=hz[rows.start],
        start_ms=columns.start * step,
        end_ms=(columns.stop - 1) * step,
        low90_hz=hz[rows.start + top + height - 1],
        high90_hz=hz[rows.start + top],
        start90_ms=(columns.start + left) * step,
        end90_ms=(columns.start + left + width - 1) * step,
    )


def _median(values: NDArray[np.float32]) -> float:
    """Return the exact median, sorting only the values that a sample says lie near it."""
    if len(values) >= SAMPLE_STRIDE * 64:
        sample = np.sort(values[::SAMPLE_STRIDE])
        middle, margin = len(sample) // 2, int(len(sample) ** 0.5)
        under = values < sample[middle - margin]
        near = np.sort(values[(values <= sample[middle + margin]) ^ under])
        first, second = ((len(values) - odd) // 2 - np.count_nonzero(under) for odd in (1, 0))
        if first >= 0 and second < len(near):
            return float(near[first] + near[second]) / 2
    return median(values)


def spectrum_minima_hz(scalogram: Scalogram) -> list[float]:
    """Return the dips of the time-averaged spectrum, the lowest frequency first."""
    spectrum = smoothed(scalogram.brightness.sum(axis=1), SPECTRUM_SMOOTHING_ROWS)
    dips: list[float] = scalogram.frequencies_hz[crests(-spectrum)[::-1]].tolist()
    return dips
