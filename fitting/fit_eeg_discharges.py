"""Fits the model that tells a discharge from other pointed waves. docs/eeg-shapes.md has the method."""

import math
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pydantic import JsonValue

from evoka_common.boosting import Forest
from evoka_common.contracts.eeg_shapes import DISCHARGES_KIND, ByChance, DischargeModel, DischargeScorer
from evoka_common.contracts.model import StoredModel
from evoka_common.contracts.trees import BoostedTrees
from fitting.discharge_examples import Example, read_examples
from fitting.shape_sets import CREDITS
from fitting.trees import fit_trees

Features = Mapping[str, int]
"""For each feature, whether the odds may only rise with it (1), only fall (-1), or do either (0)."""
Scores = NDArray[np.float64]

CONTOUR = {"sinusoidality": 0, "angle_deg": -1, "chord_angle_deg": -1, "vertices": 0}
ALONE = {
    "prominence": 1,
    "size_ratio": 1,
    "height_uv": 1,
    "duration_ms": 0,
    "fall_over_rise": 0,
    "duration_over_background": 0,
    "bluntness": 0,
    "recovery": 1,
    "slow_wave": 1,
    "disturbance": 0,
    "lead_in": -1,
    "muscle_over_prominence": -1,
    **CONTOUR,
}
WITH_FIELD = {
    **ALONE,
    "neighbour": 0,
    "twin": 0,
    "rival": 0,
    "second_prominence": 1,
    "joint_prominence": 1,
    "muscle_nearby": -1,
    "forward": 0,
}
FOLDS = 4
# The false alarms an hour of healthy people, left out of the fit, at which each limit is set.
POSSIBLE_AN_HOUR, PROBABLE_AN_HOUR, CLEAR_AN_HOUR = 60.0, 1.0, 0.2
# The highest scores of healthy people were nearly all of waves this brief.
BRIEF_MS, BRIEF_DOUBT = 35.0, 2.0
BY_CHANCE_AN_HOUR = ByChance(probable=5, in_a_focus=25, epileptiform_clear=1, epileptiform_probable=60)
# Most candidates barely leave the background. One in so many of those stands for the rest.
FAINT_PROMINENCE, FAINT_ONE_IN = 5.5, 8
WEAKNESSES: list[JsonValue] = [
    "Nearly all of its discharges are simulated. No recording with sporadic discharges marked by clinicians "
    "could be had, so its sensitivity on patients is unknown.",
    "Its limits rest on under two hours of waking adults and adolescents. It has seen no child, no sleep and "
    "no normal variant that was marked as such.",
    "It takes much of the artefact of restless children for discharges.",
]


def fit(data: Path) -> list[StoredModel]:
    return [fit_model(read_examples(data))]


def fit_model(examples: Sequence[Example]) -> StoredModel:
    (with_field, scores), (alone, _) = (fit_scorer(examples, each) for each in (WITH_FIELD, ALONE))
    model = DischargeModel(with_field=with_field, alone=alone, by_chance_an_hour=BY_CHANCE_AN_HOUR)
    card: dict[str, JsonValue] = {
        "validated": False,
        "warnings": WEAKNESSES,
        "source": "docs/eeg-shapes.md gives the method, and the figures for whole recordings",
        "fitted_to": {**CREDITS, "simulations": "discharges and artefacts added to the healthy recordings"},
        "labels": "In the clips of periodic discharges, the single discharges are model-labelled.",
        "left_out": _left_out(examples, scores, with_field),
    }
    return StoredModel(
        name="eeg-waves-discharges",
        kind=DISCHARGES_KIND,
        analysis="eeg-waves",
        parameters=model.model_dump(mode="json"),
        card=card,
    )


def fit_scorer(examples: Sequence[Example], features: Features) -> tuple[DischargeScorer, list[Scores]]:
    """Also return each example's scores from trees that were fitted without its person."""
    scores = [np.empty(0)] * len(examples)
    for people in folds_of(examples):
        forest = Forest(_fit([each for each in examples if each.recording.person not in people], features))
        for place, each in enumerate(examples):
            if each.recording.person in people:
                scores[place] = forest.log_odds(each.columns)
    hours = sum(each.seconds for each in examples) / 3600

    def limit(scores: Sequence[Scores], rate: float) -> float:
        """It lies just above the first false alarm that is too many."""
        return round(
            float(np.sort(scores_of("healthy", examples, scores))[::-1][int(rate * hours)]) + 0.01, 2
        )

    lowest = limit(scores, POSSIBLE_AN_HOUR)
    doubts = [BRIEF_DOUBT * (each.columns["duration_ms"] < BRIEF_MS) for each in examples]
    zero = limit([own - doubt for own, doubt in zip(scores, doubts, strict=True)], PROBABLE_AN_HOUR)
    # Two hours cannot show so low a rate. False alarms are taken to go on thinning out as they have so far.
    further = math.log(PROBABLE_AN_HOUR / CLEAR_AN_HOUR) / math.log(POSSIBLE_AN_HOUR / PROBABLE_AN_HOUR)
    trees = _fit(examples, features)
    scorer = DischargeScorer(
        trees=trees.model_copy(update={"base": round(trees.base - zero, 4)}),
        possible=round(lowest - zero, 2),
        clear=round(further * (zero - lowest), 2),
        brief_ms=BRIEF_MS,
        brief_doubt=BRIEF_DOUBT,
    )
    pairs = zip(examples, scores, strict=True)
    return scorer, [scorer.doubted(own - zero, each.columns["duration_ms"]) for each, own in pairs]


def folds_of(examples: Sequence[Example], count: int = FOLDS) -> list[Collection[str]]:
    people = sorted({each.recording.person for each in examples})
    return [set(people[first::count]) for first in range(count)]


def scores_of(origin: str, examples: Sequence[Example], scores: Sequence[Scores]) -> Scores:
    return np.concatenate([own for each, own in zip(examples, scores, strict=True) if each.origin == origin])


def _fit(examples: Sequence[Example], features: Features) -> BoostedTrees:
    def column(name: str) -> NDArray[Any]:
        return np.concatenate([each.columns[name] for each in examples])

    labels = np.repeat([each.is_discharge for each in examples], [each.rows for each in examples])
    faint = ~labels & (column("prominence") < FAINT_PROMINENCE)
    kept = ~faint | (np.arange(len(labels)) % FAINT_ONE_IN == 0)
    return fit_trees(
        {name: column(name)[kept] for name in features},
        labels[kept],
        np.where(faint, FAINT_ONE_IN, 1)[kept],
        trees=160,
        depth=4,
        learning_rate=0.15,
        least_leaf=20,
        feature_share=0.4,
        monotonic=features,
    )


def _left_out(examples: Sequence[Example], scores: Sequence[Scores], scorer: DischargeScorer) -> JsonValue:
    hours = sum(each.seconds for each in examples) / 3600
    false, periodic = (scores_of(origin, examples, scores) for origin in ("healthy", "periodic"))
    limits = {"possible": scorer.possible, "probable": 0, "clear": scorer.clear}
    return {
        "method": "Real candidates, scored by trees fitted without their person. The healthy ones set the "
        "limits, so their figure is no test of them.",
        "healthy_hours": round(hours, 2),
        "false_an_hour": {name: round((false >= at).sum() / hours, 1) for name, at in limits.items()},
        "periodic_discharges": len(periodic),
        "periodic_discharges_found": {name: int((periodic >= at).sum()) for name, at in limits.items()},
    }
