"""The fitted models of the EEG's shapes. docs/eeg-shapes.md explains them."""

from typing import Literal, Self, get_args

from pydantic import model_validator

from evoka_common.contracts.base import Contract, Measured
from evoka_common.contracts.eeg_waves_ranges import Paper, Setting

INTERVALS_KIND = "intervals"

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
