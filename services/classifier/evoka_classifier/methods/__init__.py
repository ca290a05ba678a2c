"""The classifiers. They are fitted by scikit-learn, stored as numbers and applied by NumPy."""

from collections.abc import Collection, Sequence
from typing import Protocol, assert_never

from evoka_classifier.methods.base import Candidate, Classifier
from evoka_classifier.methods.bayes import NaiveBayes
from evoka_classifier.methods.logistic import Logistic
from evoka_classifier.methods.neighbours import Neighbours
from evoka_classifier.methods.svm import Svm
from evoka_classifier.methods.tree import Tree
from evoka_common.contracts.names import Analysis
from evoka_common.contracts.stages import Scope

STANDARD: tuple[type[Classifier], ...] = (Logistic, Tree, Neighbours, Svm, NaiveBayes)

__all__ = ["STANDARD", "Candidate", "Classifier", "Logistic", "NaiveBayes", "Neighbours", "Svm", "Tree"]


class Plan(Protocol):
    """What an analysis's module `plan` defines, so that a site can train a model for it."""

    @property
    def CLASSIFIERS(self) -> Sequence[type[Classifier]]:
        """Those of its own, beside the standard ones."""

    @property
    def WANTS_MODEL(self) -> Collection[str]:
        """The reasons for which another check may not have run, and the model's answer still count."""

    def candidates(self, names: Sequence[str], scope: Scope) -> Sequence[Candidate]:
        """Return what to compare on rows with these feature names. The first wins a tie.

        Names that differ only in a bracketed index, such as `vector[3]`, are one feature on the card.
        """


def plan_of(analysis: Analysis) -> Plan:
    """The table of analyses. Each is imported on first use."""
    match analysis:
        case "erg":
            from evoka_classifier.erg import plan as erg

            return erg
        case "ssvep":
            from evoka_classifier.ssvep import plan as ssvep

            return ssvep
        case "eeg-waves":
            from evoka_classifier.eeg_waves import plan as eeg_waves

            return eeg_waves
        case "eeg-synchrony":
            from evoka_classifier.eeg_synchrony import plan as eeg_synchrony

            return eeg_synchrony
        case _:
            assert_never(analysis)
