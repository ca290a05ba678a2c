"""Signal processing: filtered signals, scalograms, averages and envelopes. One module per analysis."""

from typing import Protocol, assert_never

from evoka_common.contracts.model import Models
from evoka_common.contracts.names import Analysis
from evoka_common.contracts.recording import Recording
from evoka_common.contracts.result import StudyResult
from evoka_common.contracts.stages import BaseSignals


class Processor(Protocol):
    """What an analysis's module defines for this stage."""

    def process(self, study: StudyResult, recording: Recording, models: Models) -> BaseSignals: ...


def processor_of(analysis: Analysis) -> Processor:
    """The table of analyses. Each is imported on first use."""
    match analysis:
        case "erg":
            from evoka_dsp import erg

            return erg
        case "ssvep":
            from evoka_dsp import ssvep

            return ssvep
        case "eeg-waves":
            from evoka_dsp import eeg_waves

            return eeg_waves
        case "eeg-synchrony":
            from evoka_dsp import eeg_synchrony

            return eeg_synchrony
        case _:
            assert_never(analysis)


def process(study: StudyResult, recording: Recording, models: Models) -> BaseSignals:
    return processor_of(study.analysis).process(study, recording, models)
