"""A page's skew and the pitch of its grid."""

import math
from dataclasses import dataclass

import cv2
import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter1d

from evoka_ingest.formats.scan.picture import Plane

Profile = NDArray[np.float64]

MAX_SKEW_DEGREES = 8.0
STRIP_PIXELS = 24
MIN_PITCH_PIXELS = 2.5
MIN_LINES = 6
PEAK_OVER_FLOOR = 8.0


@dataclass(frozen=True)
class Grid:
    pitch: float
    """Pixels between the finest upright lines."""
    square: bool
    """Level lines have the same pitch."""
    columns: float
    """How many pitches the page is wide."""


def find_skew(dark: Plane) -> float:
    """Return the angle, in degrees, along which the page's lines add up most sharply."""
    strips = [_strips(dark), _strips(dark.T)]

    def sharpness(degrees: float) -> float:
        slope = math.tan(math.radians(degrees))
        return _sharpness(strips[0], slope) + _sharpness(strips[1], -slope)

    step = math.degrees(3 / max(dark.shape))
    best = max(np.arange(-MAX_SKEW_DEGREES, MAX_SKEW_DEGREES, max(step, 0.03)).tolist(), key=sharpness)
    near = best + np.linspace(-1, 1, 21) * max(step, 0.03)
    scores = gaussian_filter1d(np.array([sharpness(degrees) for degrees in near]), 1.5, mode="nearest")
    return float(near[scores.argmax()])


def _strips(dark: Plane) -> Plane:
    """Return each upright strip's profile; shape (strips, rows). Traces count no more than grid lines do."""
    count = dark.shape[1] // STRIP_PIXELS
    profiles = dark[:, : count * STRIP_PIXELS].reshape(len(dark), count, STRIP_PIXELS).mean(axis=2).T
    return np.ascontiguousarray(profiles - gaussian_filter1d(profiles, 8, axis=1), np.float32)


def _sharpness(strips: Plane, slope: float) -> float:
    count, rows = strips.shape
    shifts = np.round(np.arange(count) * STRIP_PIXELS * -slope).astype(int)
    total = np.zeros(rows + int(np.ptp(shifts)), np.float32)
    for strip, shift in zip(strips, (shifts - shifts.min()).tolist(), strict=True):
        total[shift : shift + rows] += strip
    return float(total @ total / count)


def straightened(plane: Plane, degrees: float, zoom: float = 1.0) -> Plane:
    """Turn and scale a plane, on a canvas that loses none of it."""
    if zoom < 0.7:
        plane = np.asarray(cv2.GaussianBlur(plane, (0, 0), 0.4 / zoom), np.float32)
    rows, columns = plane.shape
    turn = cv2.getRotationMatrix2D((0, 0), degrees, zoom)
    corners = np.array([[0, 0], [columns, 0], [0, rows], [columns, rows]]) @ turn[:, :2].T
    turn[:, 2] = -corners.min(axis=0)
    width, height = np.ceil(np.ptp(corners, axis=0)).astype(int).tolist()
    return np.asarray(cv2.warpAffine(plane, turn, (width, height), flags=cv2.INTER_CUBIC), np.float32)


def find_grid(dark: Plane) -> Grid | None:
    """Measure the grid of a straightened page."""
    across, down = _pitch(_profile(dark)), _pitch(_profile(dark.T))
    if across is None:
        return None
    square = down is not None and any(abs(down / across / ratio - 1) < 0.03 for ratio in (1, 5, 0.2, 2, 0.5))
    return Grid(across, square, dark.shape[1] / across)


def _profile(dark: Plane) -> Profile:
    """The darkness of each column without its traces, whose rhythms would pass for a grid."""
    ordered = np.sort(dark[::3], axis=0)
    return np.asarray(ordered[len(ordered) // 5 : 3 * len(ordered) // 5].mean(axis=0), np.float64)


def _pitch(profile: Profile) -> float | None:
    """Return the spacing of the finest evenly spaced lines."""
    length = len(profile)
    lines = profile - gaussian_filter1d(profile, length / 40)
    padded = 1 << (16 * length).bit_length()
    spectrum = np.abs(np.fft.rfft(lines * np.hanning(length), padded))
    bin_width = padded // length
    lowest, highest = MIN_LINES * bin_width, int(padded / MIN_PITCH_PIXELS)
    floor = np.median(spectrum[lowest:highest])
    if not lowest < highest or spectrum[lowest:highest].max() <= PEAK_OVER_FLOOR * floor + 1e-6 * length:
        return None
    peak = lowest + int(spectrum[lowest:highest].argmax())
    before, top, after = np.log(spectrum[peak - 1 : peak + 2] + 1e-12)
    strongest = peak + 0.5 * (before - after) / min(before - 2 * top + after, -1e-12)

    def height(frequency: float) -> float:
        return float(spectrum[round(frequency)]) if frequency < len(spectrum) - 1 else 0.0

    def stands_out(frequency: float) -> bool:
        around = spectrum[max(round(frequency) - 8 * bin_width, 0) : round(frequency) + 8 * bin_width]
        return bool(height(frequency) > max(0.12 * spectrum[peak], 4 * np.median(around)))

    # Lines put a peak at every multiple of their frequency; the lowest is that of the heavy lines.
    parts = [
        k
        for k in range(1, 16)
        if strongest / k >= lowest and all(stands_out(strongest * j / k) for j in range(1, min(k, 3) + 1))
    ]
    if not parts:
        return None
    heavy = strongest / parts[-1]
    for fine in (5, 10, 2):
        if heavy * fine < highest and height(heavy * fine) > 0.65 * (
            height(heavy * (fine - 1)) + height(heavy * (fine + 1))
        ):
            return float(padded / heavy / fine)
    return float(padded / heavy)
