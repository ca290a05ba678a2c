"""The limits that the EEG's waves are named and graded by: a stored model that a site can edit."""

from typing import Literal, Self, TypeVar

from pydantic import (
    ConfigDict,
    Field,
    NonNegativeFloat,
    PositiveFloat,
    PositiveInt,
    ValidationError,
    model_validator,
)

from evoka_common.ages import ASSUMED_YEARS, Ages
from evoka_common.contracts.base import Contract
from evoka_common.contracts.model import ModelRef, Models
from evoka_common.errors import InputError

Grade = Literal["normal", "borderline", "abnormal"]
Parameters = TypeVar("Parameters", bound=Contract)


class Setting(Contract):
    """A site edits these by hand, so a misspelt name is an error."""

    model_config = ConfigDict(extra="forbid")


class Limits(Setting):
    normal: NonNegativeFloat
    borderline: NonNegativeFloat
    source: str

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.borderline < self.normal:
            raise ValueError("the borderline limit must not be under the normal one")
        return self

    def grade(self, value: float) -> Grade:
        return "normal" if value <= self.normal else "borderline" if value <= self.borderline else "abnormal"


class Paper(Setting):
    mm_per_s: float = Field(ge=1, le=1000)
    uv_per_mm: float = Field(ge=0.1, le=1000)


class Background(Setting):
    from_years: NonNegativeFloat
    to_years: PositiveFloat
    run_waves: int = Field(ge=1, le=20)
    rhythm_from_share: float = Field(ge=0, le=1)
    slow_energy_share: float = Field(ge=0, le=1)
    slow_from_uv: NonNegativeFloat
    high_slow_from_uv: NonNegativeFloat
    low_voltage_uv: NonNegativeFloat
    alpha_amplitude_uv: Limits
    beta_amplitude_uv: Limits
    slow_share: Limits
    high_slow_share: Limits
    asymmetry: Limits
    abnormal_from_channels: PositiveInt


class Evidence(Setting):
    """This many discharges in one region, each as prominent as this and meeting this many criteria."""

    discharges: PositiveInt
    criteria: int = Field(ge=1, le=6)
    prominence: PositiveFloat

    def is_met_by(self, criteria: int, prominence: float) -> bool:
        return criteria >= self.criteria and prominence >= self.prominence


class Shapes(Setting):
    spike_from_ms: PositiveFloat
    sharp_from_ms: PositiveFloat
    sharp_to_ms: PositiveFloat
    peak_prominence: PositiveFloat
    negative_prominence: PositiveFloat
    positive_prominence: PositiveFloat
    discharge_size_ratio: PositiveFloat
    discharge_from_uv: NonNegativeFloat
    abnormal_from: list[Evidence] = Field(min_length=1)
    helmet_from_uv: PositiveFloat
    helmet_top_share: float = Field(gt=0, le=1)


class Runs(Setting):
    from_s: int = Field(ge=3)
    rhythmicity: float = Field(gt=0, lt=1)
    size_ratio: float = Field(gt=1)
    frequency_change: float = Field(gt=1)
    size_change: float = Field(gt=1)


class Adequacy(Setting):
    """What a recording needs to be called normal."""

    clean_s: PositiveFloat
    clean_share: float = Field(ge=0, le=1)
    electrodes: PositiveInt
    rate_hz: PositiveFloat


class Ranges(Setting):
    """The parameters of a model of kind `ranges`. docs/eeg-waves.md explains each."""

    paper: Paper
    background: Background
    shapes: Shapes
    runs: Runs
    adequacy: Adequacy

    def covers(self, age_years: float | None) -> bool:
        age = ASSUMED_YEARS if age_years is None else age_years
        return self.background.from_years <= age < self.background.to_years


def ranges_in_force(models: Models, age_years: float | None) -> tuple[Ranges, ModelRef]:
    """Return the first ranges that cover this age or, for their rules on transients, just the first."""
    found = _all_ranges(models)
    return next((each for each in found if each[0].covers(age_years)), found[0])


def ranges_at_every_age(models: Models, ages: Ages) -> list[tuple[Ranges, ModelRef]]:
    """Return the ranges in force at each age that the patient may have had, or none if an age has none."""
    found = _all_ranges(models)
    edges = [
        edge for ranges, _ in found for edge in (ranges.background.from_years, ranges.background.to_years)
    ]
    needed = []
    for age in sorted({ages.youngest, *(edge for edge in edges if ages.youngest < edge <= ages.oldest)}):
        covering = next((each for each in found if each[0].covers(age)), None)
        if covering is None:
            return []
        if covering not in needed:
            needed.append(covering)
    return needed


def parameters_of(models: Models, kind: str, contract: type[Parameters]) -> list[tuple[Parameters, ModelRef]]:
    """Return the parameters of each of this analysis's models of a kind, in the order in which they apply."""
    found = []
    for model in models:
        if (model.analysis, model.kind) == ("eeg-waves", kind):
            try:
                found.append((contract.model_validate(model.parameters), model.ref))
            except ValidationError as error:
                fault = error.errors()[0]
                place = ".".join(map(str, fault["loc"]))
                message = f"Model {model.name} is wrong at {place} ({fault['msg']}); correct and import it."
                raise InputError("bad-model", message) from None
    if not found:
        raise InputError("no-model", f"No {kind} for eeg-waves are in force; activate eeg-waves-{kind}.")
    return found


def _all_ranges(models: Models) -> list[tuple[Ranges, ModelRef]]:
    return parameters_of(models, "ranges", Ranges)
