"""The table of each analysis's contracts."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache
from typing import assert_never

from evoka_common.contracts import eeg_ranges, eeg_synchrony, eeg_waves, ep1000, erg, ssvep
from evoka_common.contracts.base import Contract
from evoka_common.contracts.model import StoredModel
from evoka_common.contracts.names import Analysis
from evoka_common.contracts.stages import BaseFeatures, BaseSignals

Measurements = erg.Measurements | ssvep.Measurements | eeg_waves.Measurements | eeg_synchrony.Measurements


@dataclass(frozen=True)
class Contracts:
    signals: type[BaseSignals]
    features: type[BaseFeatures]
    measurements: type[Measurements]
    model_kinds: Mapping[str, type[Contract]] = field(default_factory=dict)
    """The parameters of each kind of stored model, apart from a trained one."""


@cache
def contracts_of(analysis: Analysis) -> Contracts:
    match analysis:
        case "erg":
            return Contracts(
                erg.Signals, erg.Features, erg.Measurements, erg.MODEL_KINDS | ep1000.MODEL_KINDS
            )
        case "ssvep":
            return Contracts(ssvep.Signals, ssvep.Features, ssvep.Measurements, eeg_ranges.MODEL_KINDS)
        case "eeg-waves":
            return Contracts(
                eeg_waves.Signals, eeg_waves.Features, eeg_waves.Measurements, eeg_waves.MODEL_KINDS
            )
        case "eeg-synchrony":
            return Contracts(
                eeg_synchrony.Signals,
                eeg_synchrony.Features,
                eeg_synchrony.Measurements,
                eeg_ranges.MODEL_KINDS,
            )
        case _:
            assert_never(analysis)


def devices_of(model: StoredModel) -> set[str | None]:
    """Return the devices that a model of ranges is for, and none for a model that is not bound to any."""
    if model.kind == "ranges" and model.analysis in ("ssvep", "eeg-synchrony"):
        return eeg_ranges.EegRanges.model_validate(model.parameters).devices
    return erg.devices_of(model)
