"""What `evoka train` compares for the steady-state response."""

from collections.abc import Sequence

from evoka_classifier.eeg_ranges.holding import OPEN_FOR_A_RANGE
from evoka_classifier.methods import Candidate
from evoka_classifier.ssvep import NO_MODEL
from evoka_classifier.ssvep.distance import COEFFICIENTS, CycleNeighbours, MeanNeighbours
from evoka_common.contracts.stages import Scope

CLASSIFIERS = (CycleNeighbours, MeanNeighbours)
WANTS_MODEL = frozenset({NO_MODEL.code, *OPEN_FOR_A_RANGE})


def candidates(names: Sequence[str], scope: Scope) -> list[Candidate]:
    return [
        Candidate(CycleNeighbours, "full distance", names),
        Candidate(MeanNeighbours, "mean features", names[:COEFFICIENTS]),
    ]
