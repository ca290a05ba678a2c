"""Gaussian naive Bayes, with all classes equally likely."""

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

# Of a standardised feature. Without it, a value that one class never varied in would decide alone.
LEAST_VARIANCE = 0.01


class NaiveBayes(Classifier):
    method = "naive-bayes"
    title = "naive Bayes"
    calibrated = True

    means: Numbers
    """Shape (classes, features), as is `variances`."""
    variances: Numbers

    @classmethod
    def fit(cls, data: TrainingSet, setting: Setting) -> Self:
        from sklearn.naive_bayes import GaussianNB

        fitted = GaussianNB(var_smoothing=0).fit(data.x, data.y, data.weights)
        return cls(means=fitted.theta_, variances=np.maximum(fitted.var_, LEAST_VARIANCE))

    def shares(self, x: Floats) -> Floats:
        return softmax(self._log_densities(x).sum(axis=2))

    def explain(self, case: Case) -> Explanation:
        densities = self._log_densities(case.x[None])[0]
        return largest_contributions(case, densities[case.answer] - densities.mean(axis=0))

    def check(self, features: int, classes: int) -> None:
        if (self.variances < LEAST_VARIANCE).any():
            raise ValueError(f"variances must be at least {LEAST_VARIANCE}")

    def _log_densities(self, x: Floats) -> Floats:
        return -0.5 * (np.log(self.variances) + (x[:, None] - self.means) ** 2 / self.variances)
