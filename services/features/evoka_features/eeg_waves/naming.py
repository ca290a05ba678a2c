"""Gives each wave its kind and its grade, and tallies them, a block of waves at a time."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from evoka_common.contracts.eeg_shapes import WaveIntervals
from evoka_common.contracts.eeg_waves import ARTEFACTS, BANDS, KINDS, NAMING, RATE_HZ
from evoka_common.contracts.eeg_waves_ranges import Background, Ranges
from evoka_common.series import Series, Spool
from evoka_common.wave_shapes import bands_of
from evoka_features.eeg_waves.forms import NORMAL, bits, judge_forms
from evoka_features.eeg_waves.leads import Lead
from evoka_features.eeg_waves.tally import BINS, Sums, Tally, height_bins

Mask = NDArray[np.bool_]

BLOCK = 2**16
THETA, ALPHA, BETA = (BANDS.index(band) for band in ("theta", "alpha", "beta"))
NAMED = np.dtype(
    [
        *NAMING.descr,
        ("band", "u1"),
        ("in_run", "?"),
        ("slow", "?"),
        ("height", "f4"),
        ("pointed", "?"),  # holds the apex of a discharge, or of a brief deflection
        ("form_grade", "u1"),  # this and the next count only where the background is graded
        ("broken", "u2"),
    ]
)


@dataclass(frozen=True)
class Landmarks:
    """What is already known about a lead's waves, by step."""

    peaks: NDArray[np.int64]
    discharges: NDArray[np.int64]
    """Shape (discharges, 3): the apex, the place in `KINDS` and the place in `GRADES`."""
    runs: Sequence[tuple[int, int, int]]
    """The first step, the end and the place in `GRADES`."""


def name_waves(
    lead: Lead, known: Landmarks, ranges: Ranges, intervals: WaveIntervals, timeline: Sums, step_s: int
) -> tuple[Series, Tally]:
    """Return a `NAMED` per wave, graded only where it is a transient. Adds the lead's time to `timeline`."""
    table, spool, tally = lead.signals.waves, Spool(NAMED), Tally()
    reach = ranges.background.run_waves
    for first in range(0, len(table), BLOCK):
        lead_in = min(first, reach)
        waves = table[first - lead_in : first + BLOCK + reach]
        own = slice(lead_in, lead_in + BLOCK)
        named, lengths = _name(waves, lead, known, ranges, intervals)[own], np.log(waves["steps"])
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

    A wave has at least the grade of its own form.
    A slow wave in a run takes the grade that the share of such waves earns: `slow_grades` has that for
    those up to `high_uv`, and for those above.
    """
    spool = Spool(NAMING)
    for block in named.pieces(BLOCK):
        naming = block[["kind", "grade", "artefact", "reasons"]].astype(NAMING)
        if rules:
            height = block["height"]
            grade = np.where(
                block["slow"], np.where(height > high_uv, max(slow_grades), slow_grades[0]), NORMAL
            )
            reasons = block["broken"] | (grade > NORMAL) * bits("slow-run")
            for band, limits in ((ALPHA, rules.alpha_amplitude_uv), (BETA, rules.beta_amplitude_uv)):
                judged = block["in_run"] & (block["band"] == band) & calibrated
                grade[judged] = NORMAL + np.digitize(height[judged], [limits.normal, limits.borderline], True)
                reasons |= (judged & (grade > NORMAL)) * bits("rhythm-size")
            clean = block["artefact"] == 0
            naming["grade"] = np.maximum(naming["grade"], np.maximum(grade, block["form_grade"]) * clean)
            naming["reasons"] |= reasons * clean
        spool.append(naming)
    return spool.series()


def _name(
    waves: NDArray[Any], lead: Lead, known: Landmarks, ranges: Ranges, intervals: WaveIntervals
) -> NDArray[Any]:
    start, steps, height = (waves[name].copy() for name in ("start", "steps", "height"))
    end, rules = start + steps, ranges.background
    band = bands_of(waves)
    artefact = lead.marks[(start + steps // 2) // RATE_HZ]
    artefact[(artefact == 0) & ~waves["whole"]] = ARTEFACTS.index("edge")

    def holding(apexes: NDArray[np.int64]) -> tuple[NDArray[np.int64], Mask]:
        places = np.searchsorted(start, apexes, "right") - 1
        inside = (places >= 0) & (apexes < end[places])
        return places[inside], inside

    named = np.zeros(len(waves), NAMED)
    kind, grade = band.copy(), named["grade"]
    forms = judge_forms(waves, band, lead.calibrated, intervals, ranges.shapes)
    named["form_grade"], named["broken"] = forms.grade, forms.broken
    named["pointed"][holding(known.peaks)[0]] = True
    kind[forms.helmet] = KINDS.index("helmet")
    # The waves of a large fast rhythm are pointed too.
    kind[named["pointed"] | (forms.peak & ~_in_runs(forms.peak, 2))] = KINDS.index("peak")
    kind[artefact > 0] = KINDS.index("artefact")
    places, inside = holding(known.discharges[:, 0])
    kind[places], grade[places], artefact[places] = *known.discharges[inside, 1:].T, 0
    named["pointed"][places], named["reasons"][places] = True, bits("discharge")
    clean = artefact == 0
    for first, last, run_grade in known.runs:
        within = clean & (start >= first) & (start < last)
        grade[within] = np.maximum(grade[within], run_grade)
        named["reasons"][within] |= bits("run")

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
        pointed=by_band(named["pointed"]),
        waves=by_band(clean),
        run_waves=by_band(in_run),
        heights=by_height(steps),
        run_heights=by_height(steps * in_run),
        slow_heights=np.bincount(bins, steps * named["slow"], BINS).astype(np.float64),
        energy_steps=(waves["energy_share"] * steps[:, None]).sum(0),
        shapes=np.array([by_band(values) for values in shapes]),
    )
