"""Learning a layout on a database, and checking one against a further export."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

import evoka_ingest
from evoka_common.contracts.ep1000 import Layout, Rule
from evoka_common.contracts.options import Options
from evoka_common.contracts.recording import Refusal, Trace
from evoka_common.errors import InputError
from evoka_ingest.formats.ep1000.database import Database, Exam
from evoka_ingest.formats.ep1000.decoding import decode
from evoka_ingest.formats.ep1000.learning import SAMPLED_EXAMS, Agreement, compare, learn_rule
from evoka_ingest.formats.ep1000.numbers import MisfitError
from evoka_ingest.formats.ep1000.recordings import decode_exam
from evoka_wording import in_terms_of


@dataclass(frozen=True)
class Lesson:
    rule: Rule
    agreement: Agreement
    exams: int
    """Of the taught exam's type and version."""
    traces: int
    misfits: dict[int, str]
    other_versions: list[int | None]


def read_export(path: Path, options: Options) -> tuple[Trace, list[str]]:
    """Return the first trace of a file that the workstation exported, and what was assumed to read it."""
    for found in evoka_ingest.read_paths([path], options.model_copy(update={"analysis": "erg"})):
        if isinstance(found, Refusal):
            raise InputError(found.error.code, found.error.message)
        if found.traces:
            return found.traces[0], [in_terms_of("terminal", warning) for warning in found.warnings]
    raise InputError("no-signal", f"{path}: holds no ERG trace; export one as a table of time and voltage.")


def teach(database: Database, number: int, export: Trace) -> Lesson:
    exams, _ = database.all_exams()
    taught = _find(exams, number)
    same_type = [exam for exam in exams if exam.check_type == taught.check_type]
    kin = [exam for exam in same_type if exam.check_version == taught.check_version]
    try:
        blob = database.check_data(taught)
        rule = learn_rule(
            blob, export, _sample(database, [e for e in kin if e is not taught]), taught.check_version
        )
    except InputError as error:
        raise InputError(error.code, f"exam {number}: {error.message}") from None
    traces, misfits = 0, {}
    for exam in kin:
        try:
            traces += len(decode(database.check_data(exam), rule))
        except (InputError, MisfitError) as error:
            misfits[exam.number] = str(error)
    versions = list(
        dict.fromkeys(e.check_version for e in same_type if e.check_version != taught.check_version)
    )
    return Lesson(rule, compare(blob, rule, export.samples_uv), len(kin), traces, misfits, versions)


def with_stated(rule: Rule, stated: Options) -> Rule:
    """Add what the site knows and the export does not show: where the flash falls, and each channel's eye."""
    if stated.eyes and len(stated.eyes) != rule.usual_traces:
        message = f"--eyes names {len(stated.eyes)} for {rule.usual_traces} channels; name one eye for each."
        raise InputError("bad-option", message)
    shown_ms, stated_ms = rule.flash_at_ms, stated.flash_at_ms
    if shown_ms is not None and stated_ms is not None and abs(shown_ms - stated_ms) > 1000 / rule.rate_hz:
        raise InputError(
            "bad-option", f"the export has its flash at {shown_ms:g} ms; leave out --flash-at-ms."
        )
    return rule.model_copy(
        update={"eyes": stated.eyes or [], "flash_at_ms": stated_ms if shown_ms is None else shown_ms}
    )


def check(database: Database, number: int, export: Trace, layout: Layout) -> Agreement:
    """Compare an exam, as the layout decodes it, with its export."""
    exam, ref = _find(database.all_exams()[0], number), layout.as_model("layout").ref
    try:
        blob = database.check_data(exam)
        _, rule, _ = decode_exam(exam, blob, [(ref, rule) for rule in layout.rules])
        if abs(export.rate_hz / rule.rate_hz - 1) > 0.005:
            raise MisfitError(f"the export has {export.rate_hz:g} Hz and the layout {rule.rate_hz:g}")
        agreement = compare(blob, rule, export.samples_uv)
        if not agreement.holds:
            raise MisfitError(f"the closest channel differs from the export by {agreement.error_uv:.3g} µV")
    except InputError as error:
        raise InputError(error.code, f"exam {number}: {error.message}") from None
    except MisfitError as misfit:
        raise InputError("layout-misfit", f"exam {number}: {misfit}; do not use this layout.") from None
    return agreement


def _find(exams: Sequence[Exam], number: int) -> Exam:
    if not 1 <= number <= len(exams):
        raise InputError(
            "no-such-exam", f"There is no exam {number}; the database has {len(exams)} readable exams."
        )
    if (kind := exams[number - 1].check_type) != "ERG":
        raise InputError("not-an-erg", f"exam {number}: its type is {kind or 'not set'}; choose an ERG.")
    return exams[number - 1]


def _sample(database: Database, exams: Sequence[Exam]) -> list[bytes]:
    """Return blobs of every size from the smallest to the largest, since sizes differ where layouts do."""
    ordered = sorted(exams, key=lambda exam: exam.data.length if exam.data else 0)
    blobs = []
    for index in np.linspace(0, len(ordered) - 1, min(len(ordered), SAMPLED_EXAMS)).round().astype(int):
        with suppress(InputError):
            blobs.append(database.check_data(ordered[index]))
    return blobs
