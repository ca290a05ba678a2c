"""The contracts of the EEG wave by wave."""

from evoka_common.contracts.base import Contract


class ChannelMeasurements(Contract):
    name: str
    wave_count: int


class Measurements(Contract):
    channels: list[ChannelMeasurements]
