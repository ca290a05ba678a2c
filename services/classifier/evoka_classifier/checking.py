"""Checks a model in depth before it is stored, so that none can fail later on a patient's study."""

from functools import cache
from typing import get_args

import numpy as np
from pydantic import BaseModel, ValidationError

from evoka_classifier import builtin_models
from evoka_classifier.applying import Predictor
from evoka_common.contracts.card import TrainedCard, earns_validation
from evoka_common.contracts.model import StoredModel, check_name
from evoka_common.contracts.names import Analysis
from evoka_common.discovery import analysis_module, submodules
from evoka_common.errors import InputError
from evoka_wording.card_tables import card_of


@cache
def _kinds(analysis: Analysis) -> dict[str, type[BaseModel]]:
    """Return the analysis's own kinds, and those that belong to no analysis."""
    package = "evoka_common.contracts"
    others = [analysis_module(package, other) for other in get_args(Analysis) if other != analysis]
    modules = [module for module in submodules(package) if module not in others]
    return {kind: contract for m in modules for kind, contract in getattr(m, "MODEL_KINDS", {}).items()}


def check(model: StoredModel) -> None:
    """Refuse a model that a site cannot store."""
    check_name(model.name, builtin_models())
    kinds = _kinds(model.analysis)
    if model.kind not in kinds:
        message = (
            f"There is no kind {model.kind[:80]!r} for {model.analysis}; use {', '.join(sorted(kinds))}."
        )
        raise InputError("bad-model", message)
    try:
        kinds[model.kind].model_validate(model.parameters)
        if isinstance(card := card_of(model), TrainedCard):
            _try_out(Predictor.of(model), card)
    except ValidationError as error:
        first = error.errors()[0]
        fault = (
            f"{'.'.join(map(str, first['loc'])) or error.title}: {first['msg'].removeprefix('Value error, ')}"
        )
    except (ValueError, LookupError, TypeError, ArithmeticError) as error:
        fault = str(error)
    else:
        return
    raise InputError("bad-model", f"The model is damaged ({fault[:300]}); correct it or export it again.")


def _try_out(predictor: Predictor, card: TrainedCard) -> None:
    trained = predictor.trained
    if [score.label for score in card.evaluation.labels] != trained.labels:
        raise ValueError("the card is of a model with other labels")
    if card.validated and not earns_validation(card.evaluation, card.confounds):
        raise ValueError("the card says validated, and its own figures do not")
    predictor.classifier.check(len(trained.used), len(trained.labels))
    values = trained.scaling.fill + trained.scaling.scale * np.array([[0.0], [1.0], [-1.0]])
    with np.errstate(all="raise", under="ignore"):
        if predictor.shares(values).shape != (len(values), len(trained.labels)):
            raise ValueError("the classifier does not give one answer for each label")
        predictor.predict(values, [None] * len(values))
