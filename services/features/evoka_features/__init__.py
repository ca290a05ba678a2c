"""Measurements and feature vectors from dsp's arrays. One module per analysis."""

from typing import Any, Protocol, assert_never

from evoka_common.contracts.model import Models
from evoka_common.contracts.names import Analysis
from evoka_common.contracts.recording import Recording
from evoka_common.contracts.result import StudyResult
from evoka_common.contracts.stages import BaseFeatures, BaseSignals


class Measurer(Protocol):
    """What an analysis's module defines for this stage. `signals` are of the analysis's own class."""

    def measure(
        self, study: StudyResult, recording: Recording, signals: Any, models: Models
    ) -> BaseFeatures: ...


def measurer_of(analysis: Analysis) -> Measurer:
    """The table of analyses. Each is imported on first use."""
    match analysis:
        case "erg":
            from evoka_features import erg

            return erg
        case "ssvep":
            from evoka_features import ssvep

            return ssvep
        case "eeg-waves":
            from evoka_features import eeg_waves

            return eeg_waves
        case "eeg-synchrony":
            from evoka_features import eeg_synchrony

            return eeg_synchrony
        case _:
            assert_never(analysis)


def measure(study: StudyResult, recording: Recording, signals: BaseSignals, models: Models) -> BaseFeatures:
    features = measurer_of(study.analysis).measure(study, recording, signals, models)
    return features.model_copy(update={"warnings": [*signals.warnings, *features.warnings]})
