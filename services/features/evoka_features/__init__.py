"""Measurements and feature vectors from dsp's arrays. One module per analysis."""

from evoka_common.contracts.model import Models
from evoka_common.contracts.recording import Recording
from evoka_common.contracts.result import StudyResult
from evoka_common.contracts.stages import BaseFeatures, BaseSignals
from evoka_common.discovery import analysis_module


def measure(study: StudyResult, recording: Recording, signals: BaseSignals, models: Models) -> BaseFeatures:
    module = analysis_module(__name__, study.analysis)
    features: BaseFeatures = module.measure(study, recording, signals, models)
    return features.model_copy(update={"warnings": [*signals.warnings, *features.warnings]})
