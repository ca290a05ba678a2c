"""Turns features into an assessment by stored models. One module per analysis."""

from functools import cache
from pathlib import Path

from evoka_classifier.applying import with_prediction
from evoka_common.contracts.assessment import Assessment
from evoka_common.contracts.model import Models, StoredModel
from evoka_common.contracts.result import StudyResult
from evoka_common.contracts.stages import BaseFeatures
from evoka_common.discovery import analysis_module


def assess(study: StudyResult, features: BaseFeatures, models: Models) -> Assessment:
    """Return the analysis's own assessment, with the prediction of a trained model if one is in force."""
    own = [model for model in models if model.analysis == study.analysis]
    assessment: Assessment = analysis_module(__name__, study.analysis).assess(study, features, own)
    return with_prediction(assessment, study, features.samples, models)


@cache
def builtin_models() -> tuple[StoredModel, ...]:
    """Return the published ranges and rules that ship with Evoka."""
    paths = sorted(Path(__file__).with_name("builtin").glob("*.json"))
    return tuple(StoredModel.model_validate_json(path.read_bytes()) for path in paths)
