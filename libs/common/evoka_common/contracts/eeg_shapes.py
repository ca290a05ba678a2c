"""The fitted models of the EEG's shapes. docs/eeg-shapes.md explains them."""

from typing import Literal, Self, get_args

import numpy as np
from numpy.typing import NDArray
from pydantic import NonNegativeFloat, NonPositiveFloat, model_validator

from evoka_common.contracts.base import Contract, Measured
from evoka_common.contracts.eeg_waves_ranges import Paper, Setting, parameters_of
from evoka_common.contracts.model import ModelRef, Models
from evoka_common.contracts.trees import BoostedTrees

INTERVALS_KIND, DISCHARGES_KIND = "intervals", "discharges"

Certainty = Literal["possible", "probable", "clear"]
CERTAINTIES: tuple[Certainty, ...] = get_args(Certainty)

WaveFeature = Literal[
    "height_uv", "top_share", "symmetry", "vertices", "angle_deg", "chord_angle_deg", "sinusoidality"
]
Context = Literal["discharge", "run", "slow-run", "rhythm-size"]

WAVE_FEATURES: tuple[WaveFeature, ...] = get_args(WaveFeature)
# Stored tables hold a bit for each place in this tuple, so it may only grow at the end.
REASONS: tuple[WaveFeature | Context, ...] = (*WAVE_FEATURES, *get_args(Context))


class Interval(Setting):
    """An end that is None is open."""

    low: float | None = None
    high: float | None = None
    far_low: float | None = None
    """This and the next bound a wider interval, which a healthy wave hardly ever leaves."""
    far_high: float | None = None

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        ends = [each for each in (self.far_low, self.low, self.high, self.far_high) if each is not None]
        if ends != sorted(ends):
            raise ValueError("far_low, low, high and far_high must be in rising order")
        return self


class WaveIntervals(Setting):
    """The parameters of a model of kind `intervals`."""

    paper: Paper
    """The scale on which the angles, vertices and sinusoidality were measured."""
    bands: dict[Literal["delta", "theta", "alpha", "beta", "gamma"], dict[WaveFeature, Interval]]


class FeatureReading(Contract):
    """One feature of one wave, beside the interval of healthy waves that last as long."""

    feature: WaveFeature
    value: Measured
    """None if it could not be measured, or needs a unit that is unknown."""
    low: float | None
    high: float | None
    broken: bool
    far: bool
    """Whether it also leaves the wider interval."""


class DischargeScorer(Setting):
    """The trees give a candidate its score: log odds, shifted so that it is probable from 0."""

    trees: BoostedTrees
    possible: NonPositiveFloat
    """This and the next are the scores from which it is so. Each stands for a rate of false alarms."""
    clear: NonNegativeFloat
    brief_ms: NonNegativeFloat
    """Single muscle potentials are briefer than this, and common."""
    brief_doubt: NonNegativeFloat
    """What such a candidate loses of its score. It stays possible, if it was."""

    def doubted(self, scores: NDArray[np.float64], duration_ms: NDArray[np.float32]) -> NDArray[np.float64]:
        lowered = np.maximum(scores - self.brief_doubt, np.minimum(scores, self.possible))
        return np.where(duration_ms < self.brief_ms, lowered, scores)


class ByChance(Setting):
    """How many an hour are put down to chance. They are rates, or length alone would fail a recording."""

    probable: NonNegativeFloat
    """Anywhere on the head."""
    in_a_focus: NonNegativeFloat
    """In one region, where a possible discharge counts as part of a probable one."""
    epileptiform_clear: NonNegativeFloat
    """Beyond this or the next, discharges in one region that meet the criteria are epileptiform."""
    epileptiform_probable: NonNegativeFloat


class DischargeModel(Setting):
    """The parameters of a model of kind `discharges`."""

    with_field: DischargeScorer
    """For an electrode against the others on its side."""
    alone: DischargeScorer
    """For a channel as it was recorded, where the electrodes are unknown or too few."""
    by_chance_an_hour: ByChance


def discharge_model_in_force(models: Models) -> tuple[DischargeModel, ModelRef]:
    return parameters_of(models, DISCHARGES_KIND, DischargeModel)[0]
