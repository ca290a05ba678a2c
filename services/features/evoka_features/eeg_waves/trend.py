"""Gathers the surveys' spectra into a spectrogram of each side, of bounded size."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from evoka_common.contracts.eeg_background import SPECTRUM_HZ
from evoka_common.contracts.eeg_trend import NOT_RECORDED, STRONGEST, Trend, TrendRow
from evoka_common.contracts.eeg_waves import Derivation, Survey
from evoka_common.contracts.recording import Channel
from evoka_common.scalp import SIDES, Side, mirror, region_of

# About one for each pixel of a screen.
MOST_COLUMNS = 900
# Above this, muscle outweighs the brain.
HIGHEST_HZ = 24
BINS, BIN_HZ = int((SPECTRUM_HZ <= HIGHEST_HZ).sum()), float(SPECTRUM_HZ[1] - SPECTRUM_HZ[0])
# The scale hangs on the median, which neither a seizure nor an artefact moves. Flat time is no part of it.
UNDER_MEDIAN_DB, OVER_MEDIAN_DB, ROUND_DB = 10, 30, 5
BLOCK_COLUMNS = 30

Rows = dict[Side | None, list[Survey]]


def find_trend(surveys: Sequence[Survey], channels: Sequence[Channel]) -> Trend | None:
    """`channels` are all of the recording's. Return None if nothing was surveyed."""
    surveys = [each for each in surveys if len(each.spectra)]
    in_uv = [each for each in surveys if all(channels[at].unit == "uV" for at, _ in each.derivation.terms)]
    rows = _rows_of(in_uv or surveys)
    if not rows:
        return None
    step_s = math.ceil(len(surveys[0].spectra) / MOST_COLUMNS)
    means = [_mean_db(members, step_s) for members in rows.values()]
    decibels, usual = np.stack([own for own, _ in means]), np.concatenate([own[at] for own, at in means])
    recorded = ~np.isnan(decibels)
    usual_db = ROUND_DB * round(np.median(usual) / ROUND_DB) if len(usual) else 0
    low_db, high_db = usual_db - UNDER_MEDIAN_DB, usual_db + OVER_MEDIAN_DB
    levels = np.where(recorded, np.rint(np.interp(decibels, (low_db, high_db), (1, STRONGEST))), NOT_RECORDED)
    return Trend(
        rows=[
            TrendRow(
                side=side, channels=[each.derivation.name for each in members], levels=own.T[::-1].copy()
            )
            for (side, members), own in zip(rows.items(), levels.astype(np.uint8), strict=True)
        ],
        step_s=step_s,
        low_hz=SPECTRUM_HZ[0] - BIN_HZ / 2,
        high_hz=HIGHEST_HZ + BIN_HZ / 2,
        low_db=low_db,
        high_db=high_db,
    )


def _mean_db(surveys: Sequence[Survey], step_s: int) -> tuple[NDArray[np.float64], NDArray[np.bool_]]:
    """Return shape (columns, `BINS`), with NaN where nothing was recorded, and which columns hold a signal.

    The power is averaged and not its logarithm, so that a brief seizure still shows in a long column.
    """
    total_s, means, signals = len(surveys[0].spectra), [], []
    block_s = step_s * max(BLOCK_COLUMNS, MOST_COLUMNS // step_s)
    for first_s in range(0, total_s, block_s):
        block, length = slice(first_s, first_s + block_s), min(block_s, total_s - first_s)
        power, seconds = np.zeros((length, BINS)), np.zeros(length)
        moving = np.zeros(length, bool)
        for each in surveys:
            levels = each.levels[block]
            live = ~levels["gap"].any(1)
            moving |= live & ~levels["flat"].any(1)
            power[live] += np.exp2(each.spectra[block]["log_power"][live, :BINS], dtype=np.float32)
            seconds += live
        starts = np.arange(0, length, step_s)
        counts = np.add.reduceat(seconds, starts)
        means.append(np.add.reduceat(power, starts) / np.where(counts, counts, np.nan)[:, None])
        signals.append(np.logical_or.reduceat(moving, starts))
    return 10 * np.log10(np.clip(np.concatenate(means) / BIN_HZ, 1e-30, 1e30)), np.concatenate(signals)


def _rows_of(surveys: Sequence[Survey]) -> Rows:
    """Only twins make the sides comparable. Bipolar ones come first: they owe nothing to a reference."""
    recorded = [each for each in surveys if each.derivation.recorded]
    bipolar = [each for each in surveys if not each.derivation.recorded]
    for alike in (bipolar, recorded):
        places = {_place(each.derivation) for each in alike}
        twins = [each for each in alike if tuple(map(mirror, _place(each.derivation))) in places]
        rows: Rows = {side: [each for each in twins if _side(each.derivation) == side] for side in SIDES}
        if all(rows.values()):
            return rows
    # One row that sees only one side must not pass for the whole head.
    sides = {_side(each.derivation) for each in bipolar or recorded}
    return {sides.pop() if len(sides) == 1 else None: bipolar or recorded} if surveys else {}


def _place(derivation: Derivation) -> tuple[str, ...]:
    ends = (derivation.electrode,) if derivation.recorded else (derivation.electrode, derivation.reference)
    return tuple(end or "" for end in ends)


def _side(derivation: Derivation) -> Side | None:
    sides = {region.side for end in _place(derivation) if (region := region_of(end))}
    return sides.pop() if len(sides) == 1 else None
