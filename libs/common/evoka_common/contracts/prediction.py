"""A trained classifier's answer."""

from evoka_common.contracts.base import Contract


class Neighbour(Contract):
    """A training recording near this one. It is never named."""

    distance: float
    label: str


class TracePrediction(Contract):
    locator: str | None
    label: str
    probability: float


class Prediction(Contract):
    label: str
    probability: float
    """With all labels taken as equally common; for nearest neighbours, the share of the vote."""
    validated: bool
    reasons: list[str] = []
    model: str | None = None
    """NAME:VERSION."""
    probabilities: dict[str, float] = {}
    """Of every label, for the trace that is least likely to be normal. With no normal label, their mean."""
    neighbours: list[Neighbour] = []
    traces: list[TracePrediction] = []
    """The answer for each trace that the model applies to, or one for the whole recording."""
