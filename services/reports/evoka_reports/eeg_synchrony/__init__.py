"""The pages of envelope synchrony."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from evoka_common.contracts.eeg_synchrony import (
    BANDS_HZ,
    INTERHEMISPHERIC,
    REGIONS,
    Features,
    Measurements,
    Signals,
    feature_name,
)
from evoka_common.contracts.model import Models
from evoka_common.contracts.recording import Attachment, Recording
from evoka_common.contracts.result import StudyResult
from evoka_common.contracts.trained import TRAINED, Trained
from evoka_reports.document import Document, Outlier
from evoka_reports.eeg_synchrony.figures import STRONGEST_LINKS, draw_links, draw_matrix
from evoka_reports.ranged_values import list_ranged_values
from evoka_reports.style import MUTED, number

TITLE = "EEG envelope synchrony"
OUTLYING_SD = 2.0


@dataclass(frozen=True)
class NormalGroup:
    description: str
    values: Mapping[str, tuple[float | None, float | None]]
    """The mean and standard deviation by feature name."""


def draw(
    document: Document,
    study: StudyResult,
    recording: Recording,
    signals: Signals,
    features: Features,
    models: Models,
) -> list[Attachment]:
    found, group = features.measurements, _normal_group(study, models)
    document.heading("Summaries", keep=170)
    _draw_summaries(document, found, group)
    list_ranged_values(document, study)
    document.heading("Every pair, band by band", keep=180)
    document.paragraph(
        "In a matrix, white is r = 0 or less, full blue is r = 1, and a dot marks a pair that chance could "
        f"explain (p ≥ {found.level:g}). A head shows the {STRONGEST_LINKS} strongest significant pairs.",
        7.5,
        MUTED,
    )
    for band in signals.bands:
        r, thresholds = found.pairs[band], found.thresholds[band]
        boxes = document.block(158).columns(3 if group else 2, gap=6)
        title = f"{band.capitalize()}, {BANDS_HZ[band][0]:g} to {BANDS_HZ[band][1]:g} Hz"
        draw_matrix(document, boxes[0], title, found.electrodes, r, thresholds)
        draw_links(
            document, boxes[1], f"{band.capitalize()}: strongest pairs", found.electrodes, r, thresholds
        )
        if group:
            means = {pair: group.values.get(feature_name(band, pair), (None, None))[0] for pair in r}
            draw_matrix(document, boxes[2], "Mean of the normal group", found.electrodes, means, {})
    document.paragraph(
        "Synchrony is Pearson's r between the envelopes of one band at two electrodes, here over "
        f"{found.analysed_s:.0f} of {found.duration_s:.0f} s against "
        f"{found.reference or 'a reference that the file does not name'}. The reference and conduction "
        "through the head raise it too, most between neighbours. Method after Zdornov and Khramov.",
        7.5,
        MUTED,
    )
    return []


def _normal_group(study: StudyResult, models: Models) -> NormalGroup | None:
    """Return the normal group of the model that answered for this study; one that abstained has none."""
    prediction = study.assessment.prediction if study.assessment else None
    for model in models:
        if prediction and model.kind == TRAINED and prediction.model == f"{model.name}:{model.version}":
            trained = Trained.model_validate(model.parameters)
            if label := trained.normal_label:
                people = trained.profiles[label].patients
                return NormalGroup(
                    f"the {people} people labelled {label} in {model.name}", trained.group(label)
                )
    return None


def _draw_summaries(document: Document, found: Measurements, group: NormalGroup | None) -> None:
    def cell(band: str, subject: str) -> str:
        value = (found.interhemispheric[band] | found.regions[band])[subject]
        mean, sd = group.values.get(feature_name(band, subject), (None, None)) if group else (None, None)
        if value is None or mean is None or not sd:
            return number(value, 2)
        usual = f"({mean:.2f} ± {sd:.2f})"
        if abs(value - mean) > OUTLYING_SD * sd:
            return Outlier(f"{value:.2f} {'▲' if value > mean else '▼'}\n{usual}")
        return f"{value:.2f}\n{usual}"

    def power(band: str) -> str:
        shares = [share for share in found.relative_power[band].values() if share is not None]
        return f"{np.mean(shares):.0%}" if shares else "–"

    labels = {pair: f"Between hemispheres, {pair}" for pair in INTERHEMISPHERIC}
    labels |= {region: f"Within {region.replace('-', ' ')}" for region in REGIONS}
    rows = [[label, *(cell(band, subject) for band in BANDS_HZ)] for subject, label in labels.items()]
    rows.append(["Share of power, mean over electrodes", *map(power, BANDS_HZ)])
    document.table(
        ["Synchrony, r", *(band.capitalize() for band in BANDS_HZ)], rows, [2.2, *[1] * len(BANDS_HZ)]
    )
    if group:
        document.paragraph(
            f"In brackets: the mean ± SD of {group.description}. ▲ and ▼ mark values over {OUTLYING_SD:g} SD "
            "from it, as about one in twenty is by chance.",
            7.5,
            MUTED,
        )
