"""What a site's ranges check of synchrony: each band's mean between the hemispheres, and within each."""

from collections.abc import Sequence
from statistics import fmean

from evoka_classifier.eeg_ranges import Observed, Subject
from evoka_classifier.verdict import Place, Question
from evoka_common.contracts.eeg_synchrony import BANDS_HZ, INTERHEMISPHERIC, PAIRS, REGIONS, Measurements
from evoka_wording import phrase

BRIDGED_R = 0.995
"""Two electrodes this alike in every band carry one signal."""


def _within(side: str) -> tuple[str, ...]:
    regions = [set(members) for name, members in REGIONS.items() if name.startswith(side)]
    return tuple(pair for pair in PAIRS if any(set(pair.split("-")) <= region for region in regions))


PARTS = {
    "between-hemispheres": INTERHEMISPHERIC,
    "left-hemisphere": _within("left"),
    "right-hemisphere": _within("right"),
}
QUESTIONS = {band: Question(f"{band}-synchrony", f"eeg-ranges.check-{band}") for band in BANDS_HZ}


def observe(found: Measurements) -> Observed:
    subjects = [_subject(found, band, part) for band in BANDS_HZ for part in PARTS]
    return Observed(subjects, found.analysed_s, reference=found.reference)


def bridged_pairs(found: Measurements) -> list[str]:
    measured = [band for band, share in found.significant_share.items() if share is not None]
    pairs = next(iter(found.pairs.values()))
    return [pair for pair in pairs if all((found.pairs[band][pair] or 0) > BRIDGED_R for band in measured)]


def _subject(found: Measurements, band: str, part: str) -> Subject:
    known = {pair: r for pair in PARTS[part] if (r := found.pairs[band].get(pair)) is not None}

    def mean(pairs: Sequence[str]) -> float | None:
        # A mean over fewer pairs is another value, and might leave out the very pair that is wrong.
        return fmean(known[pair] for pair in pairs) if pairs and known.keys() >= set(pairs) else None

    place = Place(part, phrase("eeg-ranges.part", part=part))
    words = phrase("eeg-ranges.synchrony", band=phrase("synchrony.band", band=band), part=place.words)
    return Subject(QUESTIONS[band], place, part, f"{band}_correlation", words, mean, list(known))
