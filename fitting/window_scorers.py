"""Fits one window detector's trees, and sets its limits by the false alarms of people left out."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from evoka_common.boosting import Forest
from evoka_common.contracts.eeg_detectors import WINDOW_STEP_S, ScoreLimits, Scorer
from evoka_common.contracts.trees import BoostedTrees
from evoka_features.eeg_waves.scoring import channel_scores, head_scores
from evoka_features.eeg_waves.window_rows import OF_THE_HEAD, SIZES, Grid, window_rows
from fitting.trees import fit_trees
from fitting.window_clips import Clip

FOLDS = 3
# Alarms are counted as minutes that hold one. Past this many of the highest, an exponential tail is assumed.
MINUTE, TAIL_SHARE = 60 // WINDOW_STEP_S, 0.1
# A real pattern is taken to lie in this many channels, the most rhythmic and large of each window.
SHOWING_CHANNELS = 5
# A share of the rows is fitted without the rest of the head.
LONE_SHARE = 0.15
# Laboratories differ in size far more than seizures and health do, so each row's gain is drawn anew.
# These are in octaves. The rows without the pattern are raised, since most of them are small adults'.
GAIN_SPREAD, GAIN_WITHOUT = 0.7, (0.0, 1.0)


class Example(NamedTuple):
    source: str
    person: str
    label: str
    real: bool
    rows: dict[str, Grid]
    showing: NDArray[np.bool_] | None


class Target(NamedTuple):
    """What a detector looks for."""

    label: str
    rows_without: Mapping[str, tuple[int, int]]
    """By the label of what is not the pattern, the rows drawn from a real clip and from any other."""
    rows_with: tuple[int, int]
    """The same for the pattern. A person's real clips share their rows."""
    alarms_an_hour: tuple[float, float]
    """The false alarms that the doubtful and the certain limit allow in people without the pattern."""


def example_of(clip: Clip) -> Example:
    rows = window_rows(clip.windows(), clip.pairs)
    return Example(clip.source, clip.person, clip.label, clip.real, rows, clip.showing)


def folds_of(examples: Sequence[Example], count: int) -> dict[str, int]:
    """Deal the people of each set out in turn."""
    people = sorted({(each.source, each.person) for each in examples})
    return {person: place % count for place, (_, person) in enumerate(people)}


def fit_scorer(
    examples: Sequence[Example], target: Target, sized: bool, caution: float = 1
) -> tuple[Scorer, list[tuple[Example, float]]]:
    """Also return the highest score of each real clip, by trees that were fitted without its person.

    The certain limit allows `caution` times fewer false alarms than the target's.
    """
    folds, drawn = folds_of(examples, FOLDS), _draw_rows(examples, target, sized)
    head, lone, peaks = [], [], []
    for fold in range(FOLDS):
        forest = Forest(_fit([each for person, each in drawn if folds[person] != fold]))
        for each in examples:
            if each.real and folds[each.person] == fold and each.label in ("quiet", target.label):
                scores = head_scores(channel_scores(forest, each.rows))
                peaks.append((each, float(scores.max())))
                if each.label == "quiet":
                    head.append(scores)
                    # A third of the channels are enough, and differ from one person to the next.
                    rows = _alone({name: grid[len(head) % 3 :: 3] for name, grid in each.rows.items()})
                    lone += [head_scores(channel[None]) for channel in channel_scores(forest, rows)]
    doubtful, certain = target.alarms_an_hour
    head_limits, lone_limits = (
        ScoreLimits(doubtful=limit_for(scores, doubtful), certain=limit_for(scores, certain / times))
        for scores, times in ((head, caution), (lone, 10 * caution))
    )
    return Scorer(trees=_fit([each for _, each in drawn]), head=head_limits, lone=lone_limits), peaks


def limit_for(scores: Sequence[NDArray[Any]], alarms_an_hour: float) -> float:
    """Return the score that these recordings, which hold no pattern, would reach so often."""
    hours = sum(map(len, scores)) * WINDOW_STEP_S / 3600
    minutes = np.sort(
        [part.max() for each in scores for part in np.array_split(each, -(-len(each) // MINUTE))]
    )
    count = round(TAIL_SHARE * len(minutes))
    foot = minutes[-count - 1]
    return round(float(foot + (minutes[-count:].mean() - foot) * np.log(count / hours / alarms_an_hour)), 2)


Rows = tuple[dict[str, NDArray[Any]], bool]


def _fit(drawn: Sequence[Rows]) -> BoostedTrees:
    columns = {name: np.concatenate([rows[name] for rows, _ in drawn]) for name in drawn[0][0]}
    return fit_trees(columns, np.concatenate([np.full(len(rows["entropy"]), label) for rows, label in drawn]))


def _alone(rows: dict[str, Grid]) -> dict[str, Grid]:
    return rows | dict.fromkeys(OF_THE_HEAD, np.full(rows["entropy"].shape, np.nan, np.float32))


def _draw_rows(examples: Sequence[Example], target: Target, sized: bool) -> list[tuple[str, Rows]]:
    rng, drawn = np.random.default_rng(0), []
    clips = Counter((each.person, each.label) for each in examples if each.real)
    for each in examples:
        present = each.label == target.label
        if not present and each.label not in target.rows_without:
            continue
        wanted = (target.rows_with if present else target.rows_without[each.label])[not each.real]
        if each.showing is None and each.label != "quiet":
            wanted = round(wanted * (1 if each.real else 5) / clips[each.person, each.label] ** 0.7)
        chances = _chances(each, target if present else None).ravel()
        if count := min(wanted, int(np.count_nonzero(chances))):
            chosen = rng.choice(len(chances), count, replace=False, p=chances / chances.sum())
            rows = {name: grid.ravel()[chosen] for name, grid in each.rows.items()}
            alone = rng.random(count) < LONE_SHARE
            gain = rng.normal(0, GAIN_SPREAD, count) + (each.label == "quiet") * rng.uniform(
                *GAIN_WITHOUT, count
            )
            rows |= {name: np.where(alone, np.nan, rows[name]) for name in OF_THE_HEAD}
            rows |= {name: rows[name] + gain for name in SIZES}
            kept = {name: values for name, values in rows.items() if sized or name not in SIZES}
            drawn.append((each.person, (kept, present)))
    return drawn


def _chances(example: Example, target: Target | None) -> NDArray[np.float64]:
    """Draw a pattern from the channels that show it, and anything else most often from the large ones."""
    rows = example.rows
    known, size = ~np.isnan(rows["size"]), np.nan_to_num(rows["size_over_median"])
    if target is None:
        return np.asarray(known * np.exp(np.clip(size, -1, 1.5)), np.float64)
    if example.showing is not None:
        return np.asarray(known & example.showing, np.float64)
    repeats = rows[{"periodic": "periodicity", "delta": "slow_rhythmicity"}.get(target.label, "rhythmicity")]
    merit = (size + rows["slope_size_over_median"]) / 2 + 3 * repeats - np.maximum(rows["muscle"] + 1.3, 0)
    merit = np.nan_to_num(merit, nan=-np.inf)
    return np.asarray(known & (merit >= np.sort(merit, axis=0)[-SHOWING_CHANNELS]), np.float64)
