"""Draws signals on paper and spoils the drawing as a scanner would."""

import io
from dataclasses import dataclass

import cv2
import edfio
import numpy as np
from PIL import Image, ImageDraw, ImageFont

NAMES = ("Fp1", "F3", "C3", "P3", "O1", "T3", "T4", "O2")
OVERSAMPLING = 2


@dataclass(frozen=True)
class Paper:
    dpi: int = 300
    mm_per_s: float = 30
    spacing_mm: float = 12
    margin_mm: float = 15
    pen_mm: float = 0.3
    ink: tuple = (20, 20, 30)
    tint: tuple = (255, 253, 248)
    fine: tuple | None = (250, 200, 195)
    heavy: tuple | None = (235, 130, 125)
    level_lines: bool = True
    heavy_mm: int = 5
    labels: bool = True
    frame: bool = False
    skew_degrees: float = 2.0
    corners: tuple = (255, 255, 255)
    blur_px: float = 0.8
    noise: float = 4
    specks: float = 0.001
    shade: float = 0.0
    quality: int = 75
    states_dpi: bool = True

    def draw(self, heights_mm, rate_hz):
        """Return the clean drawing of signals of shape (channels, samples), up being positive."""
        px = self.dpi / 25.4 * OVERSAMPLING
        times_mm = self.margin_mm + np.arange(heights_mm.shape[1]) / rate_hz * self.mm_per_s
        width, height = times_mm[-1] + self.margin_mm, 2 * self.margin_mm + len(heights_mm) * self.spacing_mm
        image = Image.new("RGB", (int(width * px) // 2 * 2, int(height * px) // 2 * 2), self.tint)
        draw = ImageDraw.Draw(image)
        for colour, step, line_mm in ((self.fine, 1, 0.09), (self.heavy, self.heavy_mm, 0.18)):
            for at in np.arange(0, max(width, height), step) * px if colour else []:
                draw.line([(at, 0), (at, image.height)], colour, max(round(line_mm * px), 1))
                if self.level_lines:
                    draw.line([(0, at), (image.width, at)], colour, max(round(line_mm * px), 1))
        font = ImageFont.load_default(3 * px)
        baselines = self.margin_mm + (np.arange(len(heights_mm)) + 0.5) * self.spacing_mm
        if self.frame:
            draw.rectangle(
                (2 * px, 2 * px, (width - 2) * px, (height - 2) * px), None, self.ink, round(0.3 * px)
            )
        if self.labels:
            draw.text((20 * px, 3 * px), "Simulated patient   30 mm/s   70 Hz", self.ink, font)
            for name, baseline in zip(NAMES, baselines, strict=False):
                draw.text(((self.margin_mm - 1.5) * px, baseline * px), name, self.ink, font, "rm")
        pixels = np.array(image)
        for heights, baseline in zip(heights_mm, baselines, strict=True):
            points = np.column_stack([times_mm, baseline - heights]) * px * 16
            pieces = np.split(points, np.flatnonzero(np.diff(np.isnan(heights))) + 1)
            lines = [piece.round().astype(np.int32) for piece in pieces if not np.isnan(piece).any()]
            cv2.polylines(pixels, lines, False, self.ink, max(round(self.pen_mm * px) - 1, 1), cv2.LINE_AA, 4)
        return Image.fromarray(pixels).reduce(OVERSAMPLING)

    def scan(self, heights_mm, rate_hz, seed=0):
        """Return a JPEG of the drawing: skewed, blurred, shaded and speckled."""
        rng = np.random.default_rng(seed)
        turned = self.draw(heights_mm, rate_hz).rotate(
            self.skew_degrees, Image.Resampling.BILINEAR, True, fillcolor=self.corners
        )
        pixels = cv2.GaussianBlur(np.asarray(turned, np.float32), (0, 0), self.blur_px)
        rows, columns, _ = pixels.shape
        pixels *= (1 - self.shade * np.linspace(0, 1, columns, dtype=np.float32) ** 2)[:, None]
        pixels += self.noise * rng.standard_normal((rows, columns, 1), np.float32)
        for _ in range(int(self.specks * rows * columns / 3)):
            row, column, size = rng.integers(rows), rng.integers(columns), rng.choice([1, 1, 2, 3])
            pixels[row : row + size, column : column + size] = rng.choice([0, 60, 255])
        file, stated = io.BytesIO(), {"dpi": (self.dpi, self.dpi)} if self.states_dpi else {}
        Image.fromarray(pixels.clip(0, 255).astype(np.uint8)).save(
            file, "JPEG", quality=self.quality, **stated
        )
        return file.getvalue()

    def crossing_share(self, heights_mm):
        """The share of time in which some channel lies beyond its neighbour."""
        return float(np.mean((np.diff(heights_mm, axis=0) > self.spacing_mm).any(axis=0)))


def real_eeg(path, start_s, seconds):
    """Return eight channels in µV, and their rate."""
    signals = {s.label.upper().removeprefix("EEG "): s for s in edfio.read_edf(path).signals}
    chosen = [signals[name.upper()] for name in NAMES]
    rows = np.array([signal.get_data_slice(start_s, start_s + seconds) for signal in chosen])
    return rows - rows.mean(axis=1, keepdims=True), chosen[0].sampling_frequency


def snr_db(truth, rate_hz, found, found_rate_hz):
    """Signal to error, with no shift in time or change of scale. Gaps count as zero; means are removed."""
    found = np.nan_to_num(np.asarray(found, float))
    found = np.interp(np.arange(len(truth)) / rate_hz, np.arange(len(found)) / found_rate_hz, found, right=0)
    return float(10 * np.log10(np.var(truth) / np.var(truth - found)))
