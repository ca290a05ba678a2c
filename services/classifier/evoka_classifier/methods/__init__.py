"""The classifiers. They are fitted by scikit-learn, stored as numbers and applied by NumPy.

An analysis takes part through its module `plan`, which holds:

- `candidates(names, scope)`: the `Candidate`s to compare on rows with these feature names. The first
  wins a tie. Names that differ only in a bracketed index, such as `vector[3]`, are one feature on the card.
- `CLASSIFIERS`, if it has `Classifier`s of its own.
- `WANTS_MODEL`: the codes of findings that say a verdict is inconclusive only for want of a model.
  A validated prediction settles such a verdict, and no other inconclusive one.
"""

from types import ModuleType

from evoka_classifier.methods.base import Candidate, Classifier
from evoka_classifier.methods.bayes import NaiveBayes
from evoka_classifier.methods.logistic import Logistic
from evoka_classifier.methods.neighbours import Neighbours
from evoka_classifier.methods.svm import Svm
from evoka_classifier.methods.tree import Tree
from evoka_common.discovery import analysis_module

STANDARD: tuple[type[Classifier], ...] = (Logistic, Tree, Neighbours, Svm, NaiveBayes)

__all__ = ["STANDARD", "Candidate", "Classifier", "Logistic", "NaiveBayes", "Neighbours", "Svm", "Tree"]


def plan_of(analysis: str) -> ModuleType:
    return analysis_module("evoka_classifier", f"{analysis}.plan")
