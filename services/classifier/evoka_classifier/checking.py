"""Checks a model in depth before it is stored, so that none can fail later on a patient's study."""

import numpy as np
from pydantic import ValidationError

from evoka_classifier import builtin_models
from evoka_classifier.predictor import Predictor
from evoka_common.contracts.analyses import contracts_of
from evoka_common.contracts.base import Contract
from evoka_common.contracts.card import TrainedCard, earns_validation
from evoka_common.contracts.model import StoredModel, check_name
from evoka_common.contracts.trained import TRAINED, Trained
from evoka_common.errors import InputError
from evoka_wording.card_tables import card_of


def check(model: StoredModel) -> None:
    """Refuse a model that a site cannot store."""
    check_name(model.name, builtin_models())
    kinds: dict[str, type[Contract]] = {**contracts_of(model.analysis).model_kinds, TRAINED: Trained}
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
