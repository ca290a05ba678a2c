"""The research table: a row per ERG trace."""

import csv
import math
from collections.abc import Iterable, Iterator, Sequence
from datetime import UTC, datetime
from pathlib import Path

import evoka_classifier
import evoka_dsp.erg
import evoka_features.erg
import evoka_ingest
from evoka.site import models_in_force
from evoka_common.contracts.base import Notice
from evoka_common.contracts.erg import PHNR_MEASURES, SEGMENT_FEATURES, Sweeps
from evoka_common.contracts.model import Models
from evoka_common.contracts.options import Options
from evoka_common.contracts.recording import Recording, Refusal
from evoka_common.contracts.result import open_study
from evoka_common.errors import InputError
from evoka_features.erg.rows import FEATURES

Row = dict[str, object]

ABOUT_STUDY = ("file", "patient", "age_years", "sex", "species", "device", "recorded_at", "study_verdict")
ABOUT_TRACE = (
    *("locator", "protocol", "eye", "adaptation", "flash_cd_s_m2", "flash_td_s", "stimulus_hz", "electrode"),
    *("time_origin", "response", "noise_uv"),
)
WAVES = (
    *FEATURES["maximum"][:4],
    "b_a_ratio",
    *FEATURES["flicker"],
    *FEATURES["oscillatory"],
    *FEATURES["pattern"],
    *PHNR_MEASURES,
)
LISTED = tuple(name for name in WAVES if name.endswith(("_amplitude_uv", "_time_ms")))
COLUMNS = (
    *ABOUT_STUDY,
    *ABOUT_TRACE,
    "faults",
    *WAVES,
    *(f"device_{name}" for name in LISTED),
    *(f"sweeps_{name}" for name in Sweeps.model_fields),
    *(f"segment{name.replace('.', '_')}" for name in SEGMENT_FEATURES),
)
FORMULA_STARTS = ("=", "+", "-", "@")


def table_rows(paths: Sequence[Path], options: Options, descriptors: bool) -> Iterator[Row | Notice]:
    """Yield each trace's row, and the reason for each file or study that was refused."""
    models = models_in_force(options.model)
    for found in evoka_ingest.read_paths(paths, options.model_copy(update={"analysis": "erg"}), models):
        if isinstance(found, Refusal):
            yield found.error
            continue
        try:
            yield from _study_rows(found, options, models, descriptors)
        except InputError as error:
            yield Notice(code=error.code, message=f"{found.source.files[0].name}: {error.message}")


def _study_rows(recording: Recording, options: Options, models: Models, descriptors: bool) -> Iterator[Row]:
    study, patient = open_study(recording, options, datetime.now(UTC)), recording.patient
    signals = evoka_dsp.erg.process(study, recording, models)
    features = evoka_features.erg.measure(study, recording, signals, models)
    verdict = evoka_classifier.assess(study, features, models).verdict
    about = (study.source.files[0].name, patient.id, patient.age_years, patient.sex, patient.species)
    shared: Row = dict(
        zip(ABOUT_STUDY, (*about, study.source.device, study.recorded_at, verdict), strict=True)
    )
    for trace, processed, measured in zip(
        recording.traces, signals.traces, features.measurements.traces, strict=True
    ):
        row = shared | {name: getattr(measured, name) for name in ABOUT_TRACE} | measured.values()
        row["faults"] = " ".join(measured.faults)
        row |= {f"device_{name}": value for name, value in measured.device_values().items()}
        row |= {f"sweeps_{name}": value for name, value in measured.sweeps or ()}
        row |= {
            f"segment{name.replace('.', '_')}": value for name, value in measured.segment_values().items()
        }
        if descriptors:
            from evoka_features.erg.descriptors import describe

            samples = trace.samples_uv if processed.average_uv is None else processed.average_uv
            row |= describe(samples, trace.rate_hz, trace.start_ms)
        yield row


def write_rows(path: Path, rows: Iterable[Row], descriptors: bool) -> None:
    columns: tuple[str, ...] = COLUMNS
    if descriptors:
        from evoka_features.erg.descriptors import NAMES

        columns += NAMES
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        # The byte-order mark makes Excel read the file as UTF-8.
        with path.open("w", encoding="utf-8-sig", newline="") as file:
            table = csv.writer(file)
            table.writerow(columns)
            table.writerows([_cell(row.get(name)) for name in columns] for row in rows)
    except OSError as error:
        message = f"{path}: cannot be written ({error.strerror}); choose another file."
        raise InputError("unwritable-path", message) from None


def _cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.6g}" if math.isfinite(value) else ""
    text = "" if value is None else "".join(c if c.isprintable() else " " for c in str(value))
    # Text from a file must not become a formula when a spreadsheet opens the table.
    return f"'{text}" if text.lstrip().startswith(FORMULA_STARTS) else text
