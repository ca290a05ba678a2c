"""Gives each wave its kind and its grade, and tallies them, a block of waves at a time."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from evoka_common.contracts.eeg_waves import ARTEFACTS, BANDS, GRADES, KINDS, NAMING, RATE_HZ
from evoka_common.contracts.eeg_waves_ranges import Background, Ranges
from evoka_common.series import Series, Spool
from evoka_features.eeg_waves.leads import Lead
from evoka_features.eeg_waves.tally import BINS, Sums, Tally, height_bins

Mask = NDArray[np.bool_]

BLOCK = 2**16
BAND_EDGES_HZ = (4, 8, 13, 32)
THETA, ALPHA, BETA = (BANDS.index(band) for band in ("theta", "alpha", "beta"))
NORMAL, BORDERLINE, ABNORMAL = (GRADES.index(grade) for grade in ("normal", "borderline", "abnormal"))
NAMED = np.dtype([*NAMING.descr, ("band", "u1"), ("in_run", "?"), ("slow", "?"), ("height", "f4")])


@dataclass(frozen=True)
class Landmarks:
    """What is already known about a lead's waves, by step."""

    peaks: NDArray[np.int64]
    discharges: NDArray[np.int64]
    """Shape (discharges, 3): the apex, the place in `KINDS` and the place in `GRADES`."""
    runs: Sequence[tuple[int, int, int]]
    """The first step, the end and the place in `GRADES`."""


def name_waves(
    lead: Lead, known: Landmarks, ranges: Ranges, timeline: Sums, step_s: int
) -> tuple[Series, Tally]:
    """Return a `NAMED` per wave, graded only where it is a transient. Adds the lead's time to `timeline`."""
    table, spool, tally = lead.signals.waves, Spool(NAMED), Tally()
    reach = ranges.background.run_waves
    for first in range(0, len(table), BLOCK):
        lead_in = min(first, reach)
        waves = table[first - lead_in : first + BLOCK + reach]
        own = slice(lead_in, lead_in + BLOCK)
        named, lengths = _name(waves, lead, known, ranges)[own], np.log(waves["steps"])
        irregularity = np.abs(np.diff(lengths, prepend=lengths[0]))[own]
        waves = waves[own]
        spool.append(named)
        tally += _tally(waves, named, irregularity)
        column = np.where(named["artefact"], len(BANDS), named["band"])
        cells = waves["start"] // (RATE_HZ * step_s) * timeline.shape[1] + column
        timeline += np.bincount(cells, waves["steps"], timeline.size).reshape(timeline.shape)
    return spool.series(), tally


def grade_waves(
    named: Series, rules: Background | None, calibrated: bool, slow_grades: tuple[int, int], high_uv: float
) -> Series:
    """Return a `NAMING` per wave. Without `rules`, the background is left ungraded.

    A slow wave in a run takes the grade that the share of such waves earns: `slow_grades` has that for
    those up to `high_uv`, and for those above.
    """
    spool = Spool(NAMING)
    for block in named.pieces(BLOCK):
        naming = block[["kind", "grade", "artefact"]].astype(NAMING)
        if rules:
            height = block["height"]
            grade = np.where(
                block["slow"], np.where(height > high_uv, max(slow_grades), slow_grades[0]), NORMAL
            )
            for band, limits in ((ALPHA, rules.alpha_amplitude_uv), (BETA, rules.beta_amplitude_uv)):
                judged = block["in_run"] & (block["band"] == band) & calibrated
                grade[judged] = NORMAL + np.digitize(height[judged], [limits.normal, limits.borderline], True)
            naming["grade"] = np.maximum(naming["grade"], grade * (block["artefact"] == 0))
        spool.append(naming)
    return spool.series()


def _name(waves: NDArray[Any], lead: Lead, known: Landmarks, ranges: Ranges) -> NDArray[Any]:
    start, steps, height = (waves[name].copy() for name in ("start", "steps", "height"))
    end, rules = start + steps, ranges.background
    band = np.digitize(RATE_HZ / steps, BAND_EDGES_HZ).astype(np.uint8)
    artefact = lead.marks[(start + steps // 2) // RATE_HZ]
    artefact[(artefact == 0) & ~waves["whole"]] = ARTEFACTS.index("edge")

    def holding(apexes: NDArray[np.int64]) -> tuple[NDArray[np.int64], Mask]:
        places = np.searchsorted(start, apexes, "right") - 1
        inside = (places >= 0) & (apexes < end[places])
        return places[inside], inside

    named = np.zeros(len(waves), NAMED)
    kind, grade = band.copy(), named["grade"]
    flat_topped = waves["top_width_ms"] >= ranges.shapes.helmet_top_share * 1000 / RATE_HZ * steps
    high = lead.calibrated & (height >= ranges.shapes.helmet_from_uv)
    kind[(band <= THETA) & flat_topped & high] = KINDS.index("helmet")
    kind[holding(known.peaks)[0]] = KINDS.index("peak")
    kind[artefact > 0] = KINDS.index("artefact")
    places, inside = holding(known.discharges[:, 0])
    kind[places], grade[places], artefact[places] = *known.discharges[inside, 1:].T, 0
    for first, last, run_grade in known.runs:
        grade[(start >= first) & (start < last)] = run_grade

    clean = artefact == 0
    slow = clean & (band <= THETA) & (height >= lead.calibrated * rules.slow_from_uv)
    slow &= waves["energy_share"][:, :2].sum(1, np.float32) >= rules.slow_energy_share
    named["slow"] = slow & _in_runs(slow, rules.run_waves)
    named["in_run"] = clean & _in_runs(np.where(clean, band, len(BANDS)), rules.run_waves)
    named["kind"], named["band"], named["artefact"], named["height"] = kind, band, artefact, height
    return named


def _in_runs(values: NDArray[Any], least: int) -> Mask:
    """Mark the values that are among at least this many equal ones in a row."""
    lengths = np.diff(np.flatnonzero(np.r_[True, values[1:] != values[:-1], True]))
    return np.repeat(lengths >= least, lengths)


def _tally(waves: NDArray[Any], named: NDArray[Any], irregularity: NDArray[Any]) -> Tally:
    artefact_steps = np.bincount(named["artefact"], waves["steps"], len(ARTEFACTS))
    clean = named["artefact"] == 0
    steps = np.where(clean, waves["steps"], 0).astype(np.float64)
    band, bins, in_run = named["band"].astype(np.int64), height_bins(named["height"]), named["in_run"]

    def by_band(weights: NDArray[Any]) -> Sums:
        return np.bincount(band, weights * clean, len(BANDS)).astype(np.float64)

    def by_height(weights: Sums) -> Sums:
        return (
            np.bincount(band * BINS + bins, weights, len(BANDS) * BINS).reshape(-1, BINS).astype(np.float64)
        )

    shapes = (
        waves["sinusoidality"].astype(np.float32),
        np.nan_to_num(waves["angle_deg"].astype(np.float32), nan=180),
        np.abs(waves["symmetry"].astype(np.float32) - 0.5),
        waves["top_width_ms"].astype(np.float32) * (RATE_HZ / 1000) / waves["steps"],
        waves["vertices"],
        waves["ripples"],
        irregularity,
    )
    return Tally(
        artefact_steps=artefact_steps.astype(np.float64),
        kinds=np.bincount(named["kind"], clean, len(KINDS)).astype(np.float64),
        waves=by_band(clean),
        run_waves=by_band(in_run),
        heights=by_height(steps),
        run_heights=by_height(steps * in_run),
        slow_heights=np.bincount(bins, steps * named["slow"], BINS).astype(np.float64),
        energy_steps=(waves["energy_share"] * steps[:, None]).sum(0),
        shapes=np.array([by_band(values) for values in shapes]),
    )
