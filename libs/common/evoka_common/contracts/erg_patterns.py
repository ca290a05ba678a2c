"""The parameters of a model of kind `erg-patterns`: which signs in an eye suggest which pattern."""

from typing import Literal, Self

from pydantic import Field, model_validator

from evoka_common.contracts.base import Contract

Sign = Literal[
    "low-ratio",
    "a-reduced",
    "dim-flash-normal",
    "dark-reduced",
    "dark-normal",
    "dark-worse",
    "light-reduced",
    "light-late",
    "light-worse",
    "p50-reduced",
    "p50-late",
    "p50-normal",
    "n95-reduced",
]
"""What was shown of one eye. A sign that could not be looked for is absent."""


class NamedPattern(Contract):
    name: str = Field(min_length=1, max_length=80)
    all_of: list[Sign] = []
    any_of: list[Sign] = []
    """If it lists any, one of them must be there too."""
    none_of: list[Sign] = []

    @model_validator(mode="after")
    def _has_a_sign(self) -> Self:
        if not (self.all_of or self.any_of):
            raise ValueError(f"the pattern {self.name} needs a sign in all_of or any_of")
        return self


class Patterns(Contract):
    full_field: list[NamedPattern]
    """In order: the first that fits an eye is named."""
    pattern_erg: list[NamedPattern] = []
    worse_below: float = Field(default=0.85, gt=0, le=1)
    """One response is worse than another if its share of the usual size is under this much of the other's."""
