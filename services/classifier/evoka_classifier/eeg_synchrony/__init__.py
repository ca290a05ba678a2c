"""The findings of envelope synchrony. No reference range exists, so only a trained model gives a verdict."""

from collections.abc import Iterator

from evoka_common.contracts.assessment import Assessment
from evoka_common.contracts.base import Notice
from evoka_common.contracts.eeg_synchrony import Features, Measurements
from evoka_common.contracts.model import Models
from evoka_common.contracts.result import StudyResult

BRIDGED_R = 0.995
"""Two electrodes this alike in every band carry one signal."""
LISTED_PAIRS = 6

NO_MODEL = Notice(
    code="no-model",
    message="Synchrony has no reference range, and no validated model settled this study, so these values "
    "are neither normal nor abnormal.",
)


def assess(study: StudyResult, features: Features, models: Models) -> Assessment:
    return Assessment(verdict="inconclusive", findings=list(_findings(features.measurements)))


def _findings(found: Measurements) -> Iterator[Notice]:
    measured = {band: share for band, share in found.significant_share.items() if share is not None}
    shares = ", ".join(f"{band} {share:.0%}" for band, share in measured.items())
    message = (
        f"Over {found.analysed_s:.0f} s at {len(found.electrodes)} electrodes, the pairs in significant "
        f"synchrony are: {shares}. Chance gives {found.level:.0%}."
    )
    yield Notice(code="synchrony", message=message)
    bridged = [
        pair
        for pair in next(iter(found.pairs.values()))
        if all((found.pairs[band][pair] or 0) > BRIDGED_R for band in measured)
    ]
    if bridged:
        listed = ", ".join(bridged[:LISTED_PAIRS]) + (" and more" if len(bridged) > LISTED_PAIRS else "")
        message = (
            f"These pairs carry almost the same signal: {listed}. Check for a gel bridge or a faulty "
            "reference, and record again."
        )
        yield Notice(code="bridged-electrodes", message=message)
    else:
        yield NO_MODEL
