"""The pure stages, called as a test needs them."""

from datetime import UTC, datetime

import pypdfium2

from evoka.local import run_stages
from evoka_classifier import builtin_models
from evoka_common.contracts.options import Options
from evoka_common.contracts.result import open_study


def study_of(recording, **options):
    return open_study(recording, Options(**options), datetime.now(UTC))


def analyse(recording, models=(), pdf=False, **options):
    """Return the result and the report of a recording that names its analysis."""
    return run_stages(study_of(recording, **options), recording, [*models, *builtin_models()], pdf)


def pdf_text(pdf):
    """Return the text of a PDF, given as bytes or a path, with single spaces between words."""
    document = pypdfium2.PdfDocument(pdf)
    try:
        return " ".join(word for page in document for word in page.get_textpage().get_text_range().split())
    finally:
        document.close()
