"""The pages of the EEG wave by wave, and the table of waves beside them."""

from evoka_common.contracts.eeg_waves import Features, Signals
from evoka_common.contracts.model import Models
from evoka_common.contracts.recording import Attachment, Recording
from evoka_common.contracts.result import StudyResult
from evoka_reports.document import Document
from evoka_reports.eeg_waves import lists
from evoka_reports.eeg_waves.excerpts import draw_excerpts
from evoka_reports.eeg_waves.figures import draw_head_maps
from evoka_reports.eeg_waves.table import wave_table
from evoka_reports.eeg_waves.trend import draw_trend
from evoka_reports.style import MUTED

TITLE = "EEG, wave by wave"
METHOD = (
    "Each channel is freed of drift and mains, and cut into waves from one main minimum to the next. A "
    "wave's band follows from its duration, and amplitudes are from trough to peak. Artefact is left out "
    "before grading. The excerpts show the channels as recorded, with each wave on a tile in the colour of "
    "its kind and, on a short excerpt, a blue dot where it begins. "
    "The spectrograms show the mean power of each side's channels, artefact included. The six "
    "criteria for a discharge are the IFCN's. Normal variants are not recognised, and sleep may be missed: "
    "read each transient on the recording. Every wave is a row of waves.csv, beside this report."
)


def draw(
    document: Document,
    study: StudyResult,
    recording: Recording,
    signals: Signals,
    features: Features,
    models: Models,
) -> list[Attachment]:
    measured = features.measurements
    draw_trend(document, features)
    draw_head_maps(document, features)
    draw_excerpts(document, recording, signals, features)
    lists.list_values(document, study.assessment.checks if study.assessment else [])
    lists.list_wave_counts(document, measured)
    lists.list_channels(document, measured)
    lists.list_transients(document, measured)
    lists.list_patterns(document, measured)
    lists.list_stretches(document, measured)
    document.heading("Method")
    document.paragraph(METHOD, 7.5, MUTED)
    return [wave_table(recording, signals, features)]
