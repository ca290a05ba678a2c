"""What `evoka train` compares on wave statistics."""

from collections.abc import Sequence

from evoka_classifier.methods import STANDARD, Candidate
from evoka_common.contracts.stages import Scope

CLASSIFIERS = ()
WANTS_MODEL = frozenset({"no-range"})


def candidates(names: Sequence[str], scope: Scope) -> list[Candidate]:
    shares = [name for name in names if name.endswith(("_time_share", "_run_share")) or name == "log_height"]
    feature_sets = {"time shares": shares, "all wave statistics": list(names)}
    return [Candidate(method, title, chosen) for title, chosen in feature_sets.items() for method in STANDARD]
