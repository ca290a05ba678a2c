"""Logistic regression with a ridge penalty."""

from typing import Self

import numpy as np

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
from evoka_common.contracts.trained import Numbers


class Logistic(Classifier):
    method = "logistic"
    title = "logistic regression"
    settings = ({"C": 0.03}, {"C": 1.0})
    calibrated = True

    coefficients: Numbers
    """Shape (classes, features)."""
    intercepts: Numbers

    @classmethod
    def fit(cls, data: TrainingSet, setting: Setting) -> Self:
        from sklearn.linear_model import LogisticRegression

        # On data this small, liblinear costs a third of what L-BFGS does; it takes two classes only.
        solver = "liblinear" if data.classes == 2 else "lbfgs"
        fitted = LogisticRegression(C=setting["C"], solver=solver, max_iter=300, random_state=0)
        fitted.fit(data.x, data.y, data.weights)
        coefficients, intercepts = fitted.coef_, fitted.intercept_
        if data.classes == 2:
            coefficients, intercepts = np.vstack([0 * coefficients, coefficients]), np.append(0, intercepts)
        return cls(coefficients=coefficients, intercepts=intercepts)

    def shares(self, x: Floats) -> Floats:
        return softmax(x @ self.coefficients.T + self.intercepts)

    def explain(self, case: Case) -> Explanation:
        lead = self.coefficients[case.answer] - self.coefficients.mean(axis=0)
        return largest_contributions(case, lead * case.x)
