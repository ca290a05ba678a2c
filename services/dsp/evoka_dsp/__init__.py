"""Signal processing: filtered signals, scalograms, averages and envelopes. One module per analysis."""

from evoka_common.contracts.model import Models
from evoka_common.contracts.recording import Recording
from evoka_common.contracts.result import StudyResult
from evoka_common.contracts.stages import BaseSignals
from evoka_common.discovery import analysis_module


def process(study: StudyResult, recording: Recording, models: Models) -> BaseSignals:
    signals: BaseSignals = analysis_module(__name__, study.analysis).process(study, recording, models)
    return signals
