"""A site's reference ranges for the SSVEP and for synchrony."""

from typing import Literal, Self

from pydantic import model_validator

from evoka_common.contracts.base import Contract


class EegRange(Contract):
    device: str | None
    species: str = "human"
    age_group: Literal["child", "adult", "unknown"]
    from_years: float = 0
    under_years: float | None = None
    """With `from_years`, the ages that it serves. No one range suits the EEG of all children."""
    stimulus_hz: float | None = None
    reference: str | None = None
    """Of synchrony. An SSVEP's is part of `place`."""
    place: str
    """An SSVEP's channel, such as `O1-PZ`; or a part of the head, such as `between-hemispheres`."""
    measure: str
    """`amplitude_uv`, or `BAND_correlation`."""
    pairs: list[str] = []
    """The pairs of electrodes whose mean correlation is meant."""
    shortest_s: float = 0
    """A shorter recording is too noisy to be held against it."""
    low: float | None
    centre: float | None = None
    high: float | None
    basis: str
    n: int | None = None
    """The people that it was fitted to."""

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.low is None and self.high is None:
            raise ValueError(f"{self.measure} has no limit")
        if self.low is not None and self.high is not None and self.low > self.high:
            raise ValueError(f"the lower limit of {self.measure} is above the upper")
        return self


class EegRanges(Contract):
    """The parameters of an SSVEP or synchrony model of kind `ranges`."""

    ranges: list[EegRange]

    @property
    def devices(self) -> set[str | None]:
        return {limits.device for limits in self.ranges}


MODEL_KINDS: dict[str, type[Contract]] = {"ranges": EegRanges}
