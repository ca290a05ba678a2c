"""The checks of envelope synchrony. With no reference range, `normal` needs a trained model."""

from evoka_classifier.verdict import MODEL, Check, Examination, Place, Question, conclude
from evoka_common.contracts.assessment import Assessment
from evoka_common.contracts.eeg_synchrony import REGIONS, Features, Measurements
from evoka_common.contracts.model import Models
from evoka_common.contracts.result import StudyResult
from evoka_wording import notice, phrase

BRIDGED_R = 0.995
"""Two electrodes this alike in every band carry one signal."""

SEPARATE = Question("separate-electrodes", "synchrony.check-separate")
ELECTRODES = Question("electrodes", "synchrony.check-electrodes")
NO_MODEL = notice("synchrony.no-model")


def assess(study: StudyResult, features: Features, models: Models) -> Assessment:
    return conclude(examine(study, features, models))


def examine(study: StudyResult, features: Features, models: Models) -> Examination:
    found = features.measurements
    measured = {band: share for band, share in found.significant_share.items() if share is not None}
    summary = notice(
        "synchrony.synchrony",
        analysed_s=found.analysed_s,
        electrodes=len(found.electrodes),
        shares=[phrase("synchrony.share", band=band, share=share) for band, share in measured.items()],
        level=found.level,
    )
    bridged = [
        pair
        for pair in next(iter(found.pairs.values()))
        if all((found.pairs[band][pair] or 0) > BRIDGED_R for band in measured)
    ]
    if bridged:
        checks = [SEPARATE.not_run(None, notice("synchrony.bridged-electrodes", pairs=bridged))]
    else:
        checks = [SEPARATE.passed(None), MODEL.not_run(None, NO_MODEL)]
    return Examination([*checks, *_regions(found)], notes=[summary])


def _regions(found: Measurements) -> list[Check]:
    """A region's synchrony is that of its pairs, so it needs two electrodes."""
    places = [Place(region, phrase("synchrony.region", region=region)) for region in REGIONS]
    unseen = [place for place in places if len(set(REGIONS[place.name]) & set(found.electrodes)) < 2]
    finding = notice("synchrony.region-unseen", regions=[place.words for place in unseen])
    return [
        ELECTRODES.not_run(place, finding) if place in unseen else ELECTRODES.passed(place)
        for place in places
    ]
