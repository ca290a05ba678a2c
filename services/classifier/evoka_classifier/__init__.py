"""Turns features into an assessment by stored models. One module per analysis."""

from functools import cache
from pathlib import Path
from typing import Any, Protocol, assert_never

from evoka_classifier.applying import with_model
from evoka_classifier.applying import with_prediction as with_prediction
from evoka_classifier.verdict import Examination, conclude
from evoka_common.contracts.assessment import Assessment
from evoka_common.contracts.model import Models, StoredModel
from evoka_common.contracts.names import Analysis
from evoka_common.contracts.result import StudyResult
from evoka_common.contracts.stages import BaseFeatures
from evoka_common.samples import samples_of


class Examiner(Protocol):
    """What an analysis's module defines for this stage. `features` are of the analysis's own class."""

    def examine(self, study: StudyResult, features: Any, models: Models) -> Examination: ...


def examiner_of(analysis: Analysis) -> Examiner:
    """The table of analyses. Each is imported on first use."""
    match analysis:
        case "erg":
            from evoka_classifier import erg

            return erg
        case "ssvep":
            from evoka_classifier import ssvep

            return ssvep
        case "eeg-waves":
            from evoka_classifier import eeg_waves

            return eeg_waves
        case "eeg-synchrony":
            from evoka_classifier import eeg_synchrony

            return eeg_synchrony
        case _:
            assert_never(analysis)


def assess(study: StudyResult, features: BaseFeatures, models: Models) -> Assessment:
    """Return the verdict of the analysis's own checks, and of a trained model's if one is in force."""
    own = [model for model in models if model.analysis == study.analysis]
    examination = examiner_of(study.analysis).examine(study, features, own)
    return conclude(with_model(examination, study, samples_of(study, features.samples), models))


@cache
def builtin_models() -> tuple[StoredModel, ...]:
    """Return the published ranges and rules that ship with Evoka."""
    paths = sorted(Path(__file__).with_name("builtin").glob("*.json"))
    return tuple(StoredModel.model_validate_json(path.read_bytes()) for path in paths)
