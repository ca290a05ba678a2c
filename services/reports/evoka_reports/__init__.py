"""Draws a study's PDF. One module per analysis fills the pages between the verdict and the method."""

from evoka_common.contracts.model import Models
from evoka_common.contracts.recording import Recording
from evoka_common.contracts.report import Report
from evoka_common.contracts.result import StudyResult
from evoka_common.contracts.stages import BaseFeatures, BaseSignals
from evoka_common.discovery import analysis_module


def render(
    study: StudyResult, recording: Recording, signals: BaseSignals, features: BaseFeatures, models: Models
) -> Report:
    """An analysis's module has a `TITLE`, and a `draw` that returns any files to go beside the PDF."""
    from evoka_reports.frame import close_report, open_report

    module = analysis_module(__name__, study.analysis)
    document = open_report(module.TITLE, study)
    attachments = module.draw(document, study, recording, signals, features, models)
    pdf = close_report(document, study)
    return Report(pdf=pdf, attachments=[*recording.attachments, *attachments])
