"""What every report has: who, what and when, the verdict and its reasons, and how it was made."""

from datetime import datetime

from evoka_common.contracts.assessment import Assessment
from evoka_common.contracts.base import Notice
from evoka_common.contracts.result import StudyResult
from evoka_common.contracts.review import Review
from evoka_reports.document import Document, wrap
from evoka_reports.style import AMBER, MUTED, PANEL, RED, VERDICT_COLOURS, number
from evoka_wording import worded

DISCLAIMER = "This report supports a clinician's decision. It is not a diagnosis."
# Page one must keep room for the traces.
FIRST_PAGE_FINDINGS = 8
FIRST_PAGE_WARNINGS = 3
NOT_ASSESSED = "not-assessed"


def open_report(title: str, study: StudyResult) -> Document:
    study = worded("print", study)
    signed = study.review is not None and study.review.signed_at is not None
    who = ", ".join(part for part in (study.patient.name, study.patient.id) if part) or "not identified"
    document = Document(title, f"Evoka · {title} · Patient {who}", "" if signed else "DRAFT", DISCLAIMER)
    box = document.block(20)
    document.label(box.x, box.y + 3, title, 16, bold=True)
    _draw_identity(document, study)
    if study.assessment:
        _draw_verdict(document, study.assessment)
    for warning in study.warnings[:FIRST_PAGE_WARNINGS]:
        document.paragraph(warning.message, 7.5, AMBER, bullet="!")
    if len(study.warnings) > FIRST_PAGE_WARNINGS:
        document.paragraph("Further warnings follow at the end.", 7.5, AMBER, bullet="!")
    if study.review:
        _draw_review(document, study.review)
    return document


def close_report(document: Document, study: StudyResult) -> bytes:
    study = worded("print", study)
    findings = _listed(study.assessment) if study.assessment else []
    for heading, notices in (
        ("Further findings", findings[FIRST_PAGE_FINDINGS:]),
        ("Further warnings", study.warnings[FIRST_PAGE_WARNINGS:]),
    ):
        if notices:
            document.heading(heading)
        for notice in notices:
            document.paragraph(notice.message, 8, bullet="•")
    document.heading("How this report was made")
    models = study.assessment.models if study.assessment else []
    options = study.options.model_dump(exclude_none=True)
    for line in (
        f"Evoka {study.software_version}, study {study.id}.",
        *(f"File {file.name}, SHA-256 {file.sha256}." for file in study.source.files),
        f"Options: {', '.join(f'{name} {value}' for name, value in options.items()) or 'none'}.",
        f"Models: {', '.join(f'{model.name} version {model.version}' for model in models) or 'none'}.",
    ):
        document.paragraph(line, 7, MUTED)
    return document.finish()


def _draw_identity(document: Document, study: StudyResult) -> None:
    patient = study.patient
    born = f"born {patient.birth_date}" if patient.birth_date else None
    age = number(patient.age_years, 1, "years") if patient.age_years is not None else None
    columns = (
        ("Patient", [patient.name, patient.id and f"ID {patient.id}", patient.id_issuer]),
        ("Age and sex", [age, born, patient.sex, patient.species]),
        ("Recorded", [_time(study.recorded_at), study.order_id and f"order {study.order_id}"]),
        ("Source", [study.source.device, *(file.name for file in study.source.files[:1])]),
    )
    cells = [wrap(", ".join(filter(None, parts)) or "not given", 120, 8.5)[:8] for _, parts in columns]
    boxes = document.block(11 + 11 * max(map(len, cells))).columns(len(columns), 8)
    for (name, _), lines, box in zip(columns, cells, boxes, strict=True):
        document.label(box.x, box.y + box.height - 7, name, 7, MUTED)
        for index, line in enumerate(lines):
            document.label(box.x, box.y + box.height - 19 - 11 * index, line, 8.5)


def _draw_verdict(document: Document, assessment: Assessment) -> None:
    box, canvas, colour = document.block(24), document.canvas, VERDICT_COLOURS[assessment.verdict]
    canvas.setFillColor(PANEL)
    canvas.rect(box.x, box.y, box.width, box.height, stroke=0, fill=1)
    canvas.setFillColor(colour)
    canvas.rect(box.x, box.y, 4, box.height, stroke=0, fill=1)
    document.label(box.x + 12, box.y + 8, assessment.verdict.capitalize(), 12, colour, bold=True)
    if assessment.urgent:
        document.label(box.x + box.width - 8, box.y + 8, "URGENT: review now", 11, RED, True, 1)
    findings = _listed(assessment)
    for finding in findings[:FIRST_PAGE_FINDINGS]:
        document.paragraph(finding.message, bullet="•")
    if len(findings) > FIRST_PAGE_FINDINGS:
        document.paragraph("Further findings follow at the end.", bullet="•")
    for finding in assessment.findings:
        if finding.code == NOT_ASSESSED:
            document.paragraph(finding.message, bold=True)
    if prediction := assessment.prediction:
        standing = "validated" if prediction.validated else "NOT validated, so it does not count"
        document.paragraph(
            f"Trained model ({standing}): {prediction.label}, {prediction.probability:.0%}.", bold=True
        )
        for reason in prediction.reasons:
            document.paragraph(reason, 7.5, MUTED, bullet="–")


def _listed(assessment: Assessment) -> list[Notice]:
    """The line on what was not assessed stands apart, so that no number of findings moves it off page one."""
    return [finding for finding in assessment.findings if finding.code != NOT_ASSESSED]


def _draw_review(document: Document, review: Review) -> None:
    if review.conclusion or review.signed_at:
        document.heading("Clinician's conclusion")
    if review.conclusion:
        document.paragraph(review.conclusion, 9)
    if review.signed_at:
        document.paragraph(f"Signed by {review.signed_by}, {_time(review.signed_at)}", bold=True)


def _time(moment: datetime | None) -> str | None:
    return moment.strftime("%Y-%m-%d %H:%M %Z").strip() if moment else None
