"""A model's card: what it was made from, what it reaches, and why to doubt it."""

from collections.abc import Iterable
from datetime import datetime
from typing import Annotated, Self

from pydantic import ConfigDict, Field, NonNegativeFloat, NonNegativeInt, model_validator

from evoka_common.contracts.base import Contract
from evoka_common.contracts.names import Analysis
from evoka_common.contracts.trained import TrainedScope

Share = Annotated[float, Field(ge=0, le=1)]
Correlation = Annotated[float, Field(ge=-1, le=1)]
DEEPEST_TREE = 6


class LabelScore(Contract):
    """One label against all the others."""

    label: str
    patients: NonNegativeInt
    recordings: NonNegativeInt
    sensitivity: Share
    specificity: Share
    precision: Share | None
    f1: Share
    auc: Share


class CalibrationBin(Contract):
    predicted: Share
    """The mean probability given to the predicted label."""
    observed: Share
    """How often that label was right."""
    share: Share


class Evaluation(Contract):
    """Of held-out patients, each of whom counts once under each label that they have."""

    balanced_accuracy: Share
    balanced_accuracy_ci: tuple[Share, Share]
    chance: Share
    auc: Share
    """With more than two labels, the mean over labels."""
    positive: str | None
    """The label that the next four describe."""
    sensitivity: Share | None
    specificity: Share | None
    precision: Share | None
    f1: Share | None
    patients: NonNegativeInt
    recordings: NonNegativeInt
    scheme: str
    labels: list[LabelScore] = Field(min_length=2)
    confusion: list[list[NonNegativeFloat]]
    """Patients: a row per true label and a column per predicted one, in the order of `labels`."""
    brier: NonNegativeFloat
    calibration: list[CalibrationBin]

    @property
    def beats_chance(self) -> bool:
        return self.balanced_accuracy_ci[0] > self.chance

    @model_validator(mode="after")
    def _square(self) -> Self:
        if {len(self.confusion), *map(len, self.confusion)} != {len(self.labels)}:
            raise ValueError("confusion must have a row and a column for each label")
        return self


class Roc(Contract):
    label: str
    points: list[tuple[Share, Share]] = Field(min_length=2)
    """1 - specificity, and sensitivity."""


class CandidateScore(Contract):
    classifier: str
    feature_set: str
    features: NonNegativeInt
    chosen: bool
    """It is the stored model."""
    folds_won: NonNegativeInt
    evaluation: Evaluation


class Confound(Contract):
    name: str
    balanced_accuracy: Share | None = None
    """None where the training set gives it no values, or only one."""
    balanced_accuracy_ci: tuple[Share, Share] | None = None
    rivals: bool = False


def earns_validation(evaluation: Evaluation, confounds: Iterable[Confound]) -> bool:
    return evaluation.beats_chance and not any(confound.rivals for confound in confounds)


class Importance(Contract):
    feature: str
    importance: Correlation
    """How much probability the true label loses, on held-out patients, when the feature is shuffled."""


class LabelCorrelation(Contract):
    feature: str
    label: str
    r: Correlation


class CorrelatedPair(Contract):
    features: tuple[str, str]
    r: Correlation


class TreeNode(Contract):
    label: str
    share: Share
    feature: str | None = None
    threshold: float | None = None
    branches: "tuple[TreeNode, TreeNode] | None" = None
    """At most the threshold, and above it."""

    @property
    def depth(self) -> int:
        return 1 + max(branch.depth for branch in self.branches) if self.branches else 0

    @property
    def text(self) -> str:
        if self.branches and self.threshold is not None:
            return f"{self.feature} ≤ {self.threshold:.4g}"
        return f"{self.label} {self.share:.0%}"


class Card(Contract):
    """What the card of every kind of model has. A kind may add fields."""

    model_config = ConfigDict(extra="allow")

    name: str = ""
    version: int = 1
    kind: str = ""
    analysis: Analysis | None = None
    validated: bool = False
    warnings: list[str] = []


class ListedModel(Contract):
    name: str
    version: int
    kind: str
    analysis: Analysis
    built_in: bool
    active: bool
    created_at: datetime | None
    validated: bool
    card: Card


class TrainedCard(Card):
    classifier: str
    feature_set: str
    setting: dict[str, float]
    scope: TrainedScope
    evaluation: Evaluation
    """Of the whole procedure, the choice among `candidates` included."""
    roc: list[Roc]
    candidates: list[CandidateScore]
    confounds: list[Confound]
    importance: list[Importance]
    label_correlations: list[LabelCorrelation]
    correlated_features: list[CorrelatedPair]
    tree: TreeNode | None = None
    """The best decision tree, whether or not it was chosen."""
    software_version: str
    data_sha256: str
    """Of the training rows' signals, patients and labels."""

    @model_validator(mode="after")
    def _drawable(self) -> Self:
        if self.tree and self.tree.depth > DEEPEST_TREE:
            raise ValueError(f"the tree is more than {DEEPEST_TREE} levels deep")
        return self
