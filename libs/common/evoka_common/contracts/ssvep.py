"""The steady-state visual evoked potential's contracts."""

from evoka_common.contracts.base import Contract


class Measurements(Contract):
    stimulus_hz: float
