"""What `evoka train` tries on ERG traces."""

from collections.abc import Sequence

from evoka_classifier.methods import STANDARD, Candidate
from evoka_common.contracts.erg import CLASSIC_MEASURES, FLASH_PROTOCOLS, SEGMENT_FEATURES
from evoka_common.contracts.stages import Scope

CLASSIFIERS = ()
WANTS_MODEL = frozenset({"no-range", "timing-not-assessed", "age-decides", "eyes-differ"})


def candidates(names: Sequence[str], scope: Scope) -> list[Candidate]:
    """The dissertation's four feature sets for a flash ERG, and the markers for any other."""
    sets = {"markers": list(names)}
    if scope.protocol in FLASH_PROTOCOLS:
        sets = {
            "classic values": list(CLASSIC_MEASURES),
            "segments 1–2": [name for name in SEGMENT_FEATURES if name[0] in "12"],
            "segments 1–4": list(SEGMENT_FEATURES),
            "all 56": list(names),
        }
    return [Candidate(method, title, features) for title, features in sets.items() for method in STANDARD]
