"""All the stages in order, in this process."""

import os
import re
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from pathlib import Path

import evoka_classifier
import evoka_dsp
import evoka_features
import evoka_ingest
import evoka_reports
from evoka.site import models_in_force
from evoka_common.contracts.base import Notice
from evoka_common.contracts.model import Models
from evoka_common.contracts.options import Options, parse_options
from evoka_common.contracts.recording import Recording, Refusal
from evoka_common.contracts.report import Report
from evoka_common.contracts.result import StudyResult, failed, open_study
from evoka_common.errors import InputError
from evoka_common.logs import describe

PathLike = str | os.PathLike[str]


def analyze(
    path: PathLike | Sequence[PathLike], *, out: PathLike | None = None, pdf: bool = True, **options: object
) -> list[StudyResult]:
    """Analyse files or folders, and return a result per study.

    `options` are the command's input options, such as `stimulus_hz=10`. With `out`, the reports go to that
    folder. A study with bad input comes back as `failed`; a file that cannot be read raises `InputError`.
    """
    paths = [Path(path)] if isinstance(path, str | os.PathLike) else [Path(each) for each in path]
    results = []
    for found in run_paths(paths, parse_options(**options), Path(out) if out and pdf else None):
        if isinstance(found, Notice):
            raise InputError(found.code, found.message)
        results.append(found)
    return results


def run_paths(paths: Sequence[Path], options: Options, out: Path | None) -> Iterator[StudyResult | Notice]:
    """Yield each study as it ends, and the reason for each file that was refused."""
    models = models_in_force(options.model)
    received_at = datetime.now(UTC)
    for found in evoka_ingest.read_paths(paths, options, models):
        if isinstance(found, Refusal):
            yield found.error if found.analysis is None else open_study(found, options, received_at)
            continue
        study = open_study(found, options, received_at)
        try:
            study, report = run_stages(study, found, models, pdf=out is not None)
        except InputError as error:
            yield failed(study, error.code, error.message)
        except Exception as error:
            # One study that trips a fault of ours must not cost the others their reports.
            yield failed(study, "internal", f"a fault in Evoka, please report it: {describe(error)}")
        else:
            yield _write_report(study, report, out) if report and out else study


def run_stages(
    study: StudyResult, recording: Recording, models: Models, pdf: bool = True
) -> tuple[StudyResult, Report | None]:
    signals = evoka_dsp.process(study, recording, models)
    features = evoka_features.measure(study, recording, signals, models)
    study = study.changed(
        measurements=features.measurements,  # type: ignore[attr-defined]
        warnings=[*recording.warnings, *features.warnings],
    )
    study = study.changed(assessment=evoka_classifier.assess(study, features, models), status="done")
    return study, evoka_reports.render(study, recording, signals, features, models) if pdf else None


def _write_report(study: StudyResult, report: Report, out: Path) -> StudyResult:
    origin = Path(study.source.files[0].name).stem if study.source.files else None
    parts = [re.sub(r"\W+", "_", part)[:40] for part in (origin, study.patient.id) if part]
    stem = "-".join([*parts, study.analysis, study.id[:8]])
    path = out / f"{stem}.pdf"
    attachments = {out / f"{stem}-{attachment.name}": attachment for attachment in report.attachments}
    try:
        out.mkdir(parents=True, exist_ok=True)
        path.write_bytes(report.pdf)
        for target, attachment in attachments.items():
            with target.open("wb") as file:
                file.writelines(piece.tobytes() for piece in attachment.content.pieces())
    except OSError as error:
        message = f"{out}: cannot write the report ({error.strerror}); choose another folder."
        raise InputError("unwritable-path", message) from None
    return study.changed(report=str(path), attachments=[str(target) for target in attachments])
