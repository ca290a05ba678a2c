"""A trained classifier's answer."""

from evoka_common.contracts.base import Contract


class Prediction(Contract):
    label: str
    probability: float
    validated: bool
    reasons: list[str] = []
