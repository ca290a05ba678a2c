"""Draws a study's PDF. One module per analysis fills the pages between the verdict and the method."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Protocol, assert_never

from evoka_common.contracts.model import Models
from evoka_common.contracts.names import Analysis
from evoka_common.contracts.recording import Attachment, Recording
from evoka_common.contracts.report import Report
from evoka_common.contracts.result import StudyResult
from evoka_common.contracts.stages import BaseFeatures, BaseSignals

if TYPE_CHECKING:
    from evoka_reports.document import Document


class Drawer(Protocol):
    """What an analysis's module defines for this stage. `signals` and `features` are of its own classes."""

    TITLE: str

    def draw(
        self,
        document: "Document",
        study: StudyResult,
        recording: Recording,
        signals: Any,
        features: Any,
        models: Models,
    ) -> Sequence[Attachment]:
        """Fill the pages, and return any files to go beside the PDF."""


def drawer_of(analysis: Analysis) -> Drawer:
    """The table of analyses. Each is imported on first use."""
    match analysis:
        case "erg":
            from evoka_reports import erg

            return erg
        case "ssvep":
            from evoka_reports import ssvep

            return ssvep
        case "eeg-waves":
            from evoka_reports import eeg_waves

            return eeg_waves
        case "eeg-synchrony":
            from evoka_reports import eeg_synchrony

            return eeg_synchrony
        case _:
            assert_never(analysis)


def render(
    study: StudyResult, recording: Recording, signals: BaseSignals, features: BaseFeatures, models: Models
) -> Report:
    from evoka_reports.frame import close_report, open_report

    drawer = drawer_of(study.analysis)
    document = open_report(drawer.TITLE, study)
    attachments = drawer.draw(document, study, recording, signals, features, models)
    pdf = close_report(document, study)
    return Report(pdf=pdf, attachments=[*recording.attachments, *attachments])
