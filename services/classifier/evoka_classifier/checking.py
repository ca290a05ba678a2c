"""Checks a model in depth before it is stored, so that none can fail later on a patient's study."""

from functools import cache

import numpy as np
from pydantic import BaseModel, ValidationError

from evoka_classifier import builtin_models
from evoka_classifier.applying import Predictor
from evoka_common.contracts.card import Card, TrainedCard
from evoka_common.contracts.model import StoredModel, check_name
from evoka_common.contracts.trained import TRAINED
from evoka_common.discovery import submodules
from evoka_common.errors import InputError


@cache
def _kinds() -> dict[str, type[BaseModel]]:
    modules = submodules("evoka_common.contracts")
    return {kind: contract for m in modules for kind, contract in getattr(m, "MODEL_KINDS", {}).items()}


def check(model: StoredModel) -> None:
    check_name(model.name, builtin_models())
    if model.kind not in _kinds():
        message = f"Evoka has no model of the kind {model.kind[:80]!r}; it has {', '.join(sorted(_kinds()))}."
        raise InputError("bad-model", message)
    try:
        _kinds()[model.kind].model_validate(model.parameters)
        (TrainedCard if model.kind == TRAINED else Card).model_validate(model.full_card)
        if model.kind == TRAINED:
            _try_out(Predictor.of(model))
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


def _try_out(predictor: Predictor) -> None:
    trained = predictor.trained
    predictor.classifier.check(len(trained.used), len(trained.labels))
    values = trained.scaling.fill + trained.scaling.scale * np.array([[0.0], [1.0], [-1.0]])
    with np.errstate(all="raise", under="ignore"):
        if predictor.shares(values).shape != (len(values), len(trained.labels)):
            raise ValueError("the classifier does not give one answer for each label")
        predictor.predict(values, [None] * len(values))
