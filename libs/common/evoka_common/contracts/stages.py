"""What every analysis passes from dsp to features and on. Each analysis's contract extends these."""

from typing import Literal

from evoka_common.contracts.base import Array, Contract, Measured, Notice


class BaseSignals(Contract):
    warnings: list[Notice] = []


class Scope(Contract):
    """What a recording was made with, or what a range or model was made for. None is "not stated"."""

    device: str | None = None
    protocol: str | None = None
    stimulus_hz: float | None = None
    species: str | None = None
    electrode: str | None = None
    flash_cd_s_m2: float | None = None
    flash_td_s: float | None = None
    adaptation: Literal["dark", "light"] | None = None
    time_origin: Literal["flash", "trace-start"] | None = None


class Sample(Contract):
    """One row for a trained classifier: a trace, or a whole recording."""

    locator: str | None = None
    eye: Literal["right", "left"] | None = None
    scope: Scope
    rate_hz: float
    fingerprint: str
    """A hash of the signal alone, to catch one recording filed under two patients."""
    names: list[str]
    values: Array
    """Shape (len(names),), NaN where a value is missing."""
    confounds: dict[str, dict[str, Measured]] = {}
    """Groups of values that should not predict the label, by the group's name."""


class BaseFeatures(Contract):
    """An analysis adds `measurements`, which go into the result, and whatever its report needs."""

    samples: list[Sample] = []
    warnings: list[Notice] = []
