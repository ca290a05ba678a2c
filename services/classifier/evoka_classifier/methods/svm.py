"""A support vector machine with a Gaussian kernel, one class against the rest."""

from typing import Self

import numpy as np
from pydantic import Field

from evoka_classifier.methods.base import (
    Case,
    Classifier,
    Explanation,
    Floats,
    Setting,
    TrainingSet,
    largest_contributions,
    softmax,
)
from evoka_classifier.methods.neighbours import squared_distances
from evoka_common.contracts.trained import Numbers


class Svm(Classifier):
    method = "svm"
    title = "SVM"
    settings = ({"C": 1.0}, {"C": 10.0})
    calibrated = True

    gamma: float = Field(gt=0, le=1)
    vectors: Numbers
    """Shape (support vectors, features)."""
    duals: Numbers
    """Shape (support vectors, classes)."""
    intercepts: Numbers

    @classmethod
    def fit(cls, data: TrainingSet, setting: Setting) -> Self:
        from sklearn.svm import SVC

        gamma = 1 / data.x.shape[1]
        kernel = np.exp(-gamma * squared_distances(data.x, data.x))
        duals, intercepts = np.zeros((len(data.x), data.classes)), np.zeros(data.classes)
        for label in [1] if data.classes == 2 else range(data.classes):
            fitted = SVC(C=setting["C"], kernel="precomputed").fit(kernel, data.y == label, data.weights)
            duals[fitted.support_, label], intercepts[label] = fitted.dual_coef_[0], fitted.intercept_[0]
        support = duals.any(axis=1)
        return cls(gamma=gamma, vectors=data.x[support], duals=duals[support], intercepts=intercepts)

    def margins(self, x: Floats) -> Floats:
        return np.exp(-self.gamma * squared_distances(x, self.vectors)) @ self.duals + self.intercepts

    def shares(self, x: Floats) -> Floats:
        return softmax(self.margins(x))

    def explain(self, case: Case) -> Explanation:
        # A feature's contribution is the lead that is lost when it alone is set to the training mean.
        margins = self.margins(np.vstack([case.x, case.x - np.diag(case.x)]))
        lead = margins[:, case.answer] - margins.mean(axis=1)
        return largest_contributions(case, lead[0] - lead[1:])
