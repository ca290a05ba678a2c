"""The contracts of EEG envelope synchrony."""

from evoka_common.contracts.base import Contract, Measured


class Measurements(Contract):
    pairs: dict[str, dict[str, Measured]]
