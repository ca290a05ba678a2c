"""A trained model, ready to answer."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from evoka_classifier.methods import STANDARD, Classifier, plan_of
from evoka_classifier.methods.base import Case, Floats, sharpened
from evoka_common.contracts.model import StoredModel
from evoka_common.contracts.prediction import Prediction, TracePrediction
from evoka_common.contracts.trained import Trained
from evoka_common.labels import is_normal

# Machines differ in the last bits of a sum.
DIGITS = 6


@dataclass(frozen=True)
class Predictor:
    model: StoredModel
    trained: Trained
    classifier: Classifier

    @classmethod
    def of(cls, model: StoredModel) -> "Predictor":
        trained = Trained.model_validate(model.parameters)
        known = {kind.method: kind for kind in (*STANDARD, *plan_of(model.analysis).CLASSIFIERS)}
        if trained.method not in known:
            raise ValueError(f"{model.analysis} has no classifier {trained.method!r}")
        return cls(model, trained, known[trained.method].model_validate(trained.fitted))

    def shares(self, values: Floats) -> Floats:
        """Return each label's probability, for values of shape (rows, used features)."""
        return sharpened(self.classifier.shares(self.trained.scaling.apply(values)), self.trained.sharpness)

    def predict(self, values: Floats, locators: Sequence[str | None]) -> Prediction:
        """Answer for each row, and for the study by its worst row: a good eye never offsets a bad one."""
        trained, scaling, labels = self.trained, self.trained.scaling, self.trained.labels
        shares = _pool_normal(self.shares(values), labels)
        overall = shares.mean(axis=0)
        if trained.normal_label:
            normal = labels.index(trained.normal_label)
            overall = min(shares, key=lambda row: (row.argmax() == normal, row[normal]))
        answer = int(overall.argmax())
        clearest = int(shares[:, answer].argmax())
        case = Case(
            scaling.apply(values[clearest]), trained.used, labels, answer, scaling.centre, scaling.scale
        )
        explanation = self.classifier.explain(case)
        reasons = [f"{locators[clearest]}: {r}" if len(values) > 1 else r for r in explanation.reasons]
        if missing := int(np.isnan(values[clearest]).sum()):
            reasons.append(f"{missing} of {len(trained.used)} features were missing, and taken as typical.")
        return Prediction(
            label=labels[answer],
            probability=round(overall[answer], DIGITS),
            validated=self.model.card.get("validated") is True,
            reasons=reasons,
            model=self.model.full_name,
            probabilities=dict(zip(labels, overall.round(DIGITS).tolist(), strict=True)),
            neighbours=explanation.neighbours,
            traces=[
                TracePrediction(locator=at, label=labels[row.argmax()], probability=round(row.max(), DIGITS))
                for at, row in zip(locators, shares, strict=True)
            ],
        )


def _pool_normal(shares: Floats, labels: Sequence[str]) -> Floats:
    """A model of release 0.1.0 may hold `normal` and `control` as two classes. The first gets both."""
    columns = [index for index, label in enumerate(labels) if is_normal(label)]
    pooled = shares.copy()
    pooled[:, columns] = 0
    pooled[:, columns[:1]] = shares[:, columns].sum(axis=1, keepdims=True)
    return pooled
