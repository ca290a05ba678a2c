"""What `evoka train` compares for envelope synchrony."""

from collections.abc import Sequence

from evoka_classifier.eeg_ranges.holding import OPEN_FOR_A_RANGE
from evoka_classifier.eeg_synchrony import NO_MODEL
from evoka_classifier.methods import Candidate, Svm
from evoka_common.contracts.eeg_synchrony import BANDS_HZ, ELECTRODES, PAIRS, feature_name
from evoka_common.contracts.stages import Scope

CLASSIFIERS = ()
WANTS_MODEL = frozenset({NO_MODEL.code, *OPEN_FOR_A_RANGE})


def candidates(names: Sequence[str], scope: Scope) -> list[Candidate]:
    profiles = {band: [feature_name(band, pair) for pair in PAIRS] for band in BANDS_HZ}
    power = [feature_name(band, f"power {name}") for band in BANDS_HZ for name in ELECTRODES]
    together = [name for profile in profiles.values() for name in profile] + power
    return [
        Candidate(Svm, "all bands and relative power", together),
        *(Candidate(Svm, band, profile) for band, profile in profiles.items()),
    ]
