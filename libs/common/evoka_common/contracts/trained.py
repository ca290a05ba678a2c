"""The parameters of a model of kind `trained`: plain numbers, which NumPy alone applies."""

from collections.abc import Sequence
from typing import Annotated, Any, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, JsonValue, PlainSerializer, PlainValidator, model_validator

from evoka_common.contracts.base import Contract, Measured
from evoka_common.contracts.stages import Scope
from evoka_common.labels import NORMAL_LABELS as NORMAL_LABELS
from evoka_common.labels import is_normal

TRAINED = "trained"
LARGEST_NUMBER = 1e60
"""Far above any real parameter, and low enough that no product of a few overflows."""


def _numbers(value: Any) -> NDArray[np.float64]:
    array = np.asarray(value)
    if array.dtype.kind not in "iuf" or array.ndim == 0 or not (np.abs(array) < LARGEST_NUMBER).all():
        raise ValueError("must be an array of finite numbers")
    return np.ascontiguousarray(array, dtype=np.float64)


Numbers = Annotated[NDArray[np.float64], PlainValidator(_numbers), PlainSerializer(np.ndarray.tolist)]
"""A float64 array of any shape, stored as nested JSON lists."""


def normal_among(labels: Sequence[str]) -> str | None:
    return next((label for label in labels if is_normal(label)), None)


class TrainedScope(Contract):
    """What the training recordings were."""

    devices: list[str | None] = Field(min_length=1)
    protocol: str | None = None
    stimulus_hz: float | None = None
    rates_hz: list[float] = []
    age_years: tuple[float, float] | None = None
    conditions: list[Scope] = []
    """Each way of recording that occurred. Empty in a model of release 0.1.0."""


class Profile(Contract):
    """One label's training recordings, by feature in the order of `Trained.names`."""

    patients: int
    mean: list[Measured]
    sd: list[Measured]


class Scaling(Contract):
    """What the classifier sees is `(value - centre) / scale`, with `fill` for a missing value."""

    fill: Numbers
    centre: Numbers
    scale: Numbers

    def apply(self, x: NDArray[np.float64]) -> NDArray[np.float64]:
        return (np.where(np.isnan(x), self.fill, x) - self.centre) / self.scale


class Trained(Contract):
    labels: list[str] = Field(min_length=2)
    scope: TrainedScope
    names: list[str]
    """Every feature that the analysis gave at training."""
    used: list[str] = Field(min_length=1)
    """Those that the classifier takes, in its order."""
    most_missing: float = Field(ge=0, le=1)
    """The largest share of `used` that a training recording lacked."""
    scaling: Scaling
    method: str
    fitted: dict[str, JsonValue]
    """Checked against the contract of `method`."""
    sharpness: float = Field(default=1, gt=0, le=100)
    """The power to which the classifier's shares are raised to calibrate them."""
    profiles: dict[str, Profile]

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if len(set(self.labels)) < len(self.labels) or set(self.profiles) != set(self.labels):
            raise ValueError("labels must be distinct, and each must have a profile")
        if not set(self.used) <= set(self.names):
            raise ValueError("used holds a feature that is not in names")
        if any(
            len(p.mean) != len(self.names) or len(p.sd) != len(self.names) for p in self.profiles.values()
        ):
            raise ValueError("a profile must have one value for each name")
        scaling = self.scaling
        if any(array.shape != (len(self.used),) for array in (scaling.fill, scaling.centre, scaling.scale)):
            raise ValueError("scaling must have one value for each used feature")
        if (scaling.scale < 1 / LARGEST_NUMBER).any():
            raise ValueError("scales must be positive")
        return self

    @property
    def normal_label(self) -> str | None:
        return normal_among(self.labels)

    def group(self, label: str) -> dict[str, tuple[float | None, float | None]]:
        """Return a label's mean and standard deviation by feature name."""
        profile = self.profiles[label]
        return dict(zip(self.names, zip(profile.mean, profile.sd, strict=True), strict=True))
