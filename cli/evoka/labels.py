"""Labels files, and the measurements of the recordings that they list."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

import evoka_dsp
import evoka_features
import evoka_ingest
from evoka.site import models_in_force
from evoka_common.contracts.model import Models
from evoka_common.contracts.options import Options
from evoka_common.contracts.recording import Recording, Refusal
from evoka_common.contracts.result import StudyResult, open_study
from evoka_common.contracts.stages import BaseFeatures
from evoka_common.errors import InputError
from evoka_ingest.tables.numbers import parse_number

REQUIRED = ("file", "patient", "label")
OLDEST_YEARS = 130


@dataclass(frozen=True)
class LabelRow:
    place: str
    """The labels file and the row, for messages."""
    line: int
    file: Path
    patient: str
    label: str
    locator: str | None = None
    age_years: float | None = None

    def refusal(self, message: str, code: str = "bad-labels") -> InputError:
        return InputError(code, f"{self.place}: {message}")


def read_labels(path: Path, encoding: str | None = None) -> list[LabelRow]:
    """Read a labels file, and check that every file it lists is there."""
    try:
        table = evoka_ingest.read_table(
            path, REQUIRED, None if encoding is None or _is_utf8(path) else encoding
        )
    except OSError as error:
        message = f"{path}: cannot be opened ({error.strerror}); check the path."
        raise InputError("unreadable-path", message) from None
    columns, top = [name.casefold() for name in table.header], f"{path}, row {table.header_line}"
    if lacking := [name for name in REQUIRED if name not in columns]:
        message = f"{top}: the header has no column {' or '.join(lacking)}; it needs {', '.join(REQUIRED)}."
        raise InputError("bad-labels", message)
    if twice := [name for name in (*REQUIRED, "locator", "age_years") if columns.count(name) > 1]:
        raise InputError("bad-labels", f"{top}: the header has the column {twice[0]} twice; keep one.")
    rows = []
    for line in table.rows:
        place, cells = f"{path}, row {line.line}", [cell.strip() for cell in line.cells]
        if any(cells[len(columns) :]):
            message = f"{place}: it has more cells than the header; put quotes around a cell with a comma."
            raise InputError("bad-labels", message)
        rows.append(_row(place, line.line, path.parent, dict(zip(columns, cells, strict=False))))
    if not rows:
        raise InputError("bad-labels", f"{path}: there is no row below the header; list the recordings.")
    return rows


def measure_rows(
    rows: Sequence[LabelRow], options: Options
) -> Iterator[tuple[LabelRow, StudyResult, BaseFeatures]]:
    """Measure what each row names, file by file. A file is read once, however many rows name it."""
    models, by_file = models_in_force(options.model), defaultdict(list)
    for row in rows:
        by_file[row.file].append(row)
    for file, its_rows in by_file.items():
        waiting, patients, refusals = list(its_rows), set(), []
        # A recording's samples may be gone once the next is read, so each is measured as it comes.
        unnamed: list[tuple[LabelRow, StudyResult, BaseFeatures]] = []
        for found in evoka_ingest.read_paths([file], options, models):
            if isinstance(found, Refusal):
                refusals.append(found.error)
                continue
            patients.add(found.patient.id)
            for row in its_rows:
                if row.locator is None and (len(patients) == 1 or found.patient.id == row.patient):
                    unnamed.append(_measure(row, found, options, models))
                elif row in waiting and (part := _part(found, row.locator)):
                    waiting.remove(row)
                    yield _measure(row, part, options, models)
        for row, study, features in unnamed:
            if len(patients) == 1 or study.patient.id == row.patient:
                waiting = [other for other in waiting if other != row]
                yield row, study, features
        if waiting and refusals:
            raise waiting[0].refusal(refusals[0].message, refusals[0].code)
        if waiting:
            raise waiting[0].refusal(_not_found(waiting[0]))


def _is_utf8(path: Path) -> bool:
    """`--encoding` is mostly meant for the recordings, and must not garble a labels file in UTF-8."""
    try:
        path.read_text("utf-8")
    except UnicodeDecodeError:
        return False
    return True


def _row(place: str, line: int, folder: Path, cells: dict[str, str]) -> LabelRow:
    if empty := [name for name in REQUIRED if not cells.get(name)]:
        raise InputError("bad-labels", f"{place}: the {empty[0]} is empty; fill it in or delete the row.")
    # Lists made on Windows separate folders with a backslash.
    file = folder / cells["file"].replace("\\", "/")
    try:
        there = file.exists()
    except (OSError, ValueError):
        there = False
    if not there:
        message = f"{place}: there is no file {cells['file']}; give its path from the labels file's folder."
        raise InputError("missing-file", message)
    age = _age(place, cells["age_years"]) if cells.get("age_years") else None
    return LabelRow(place, line, file, cells["patient"], cells["label"], cells.get("locator") or None, age)


def _age(place: str, text: str) -> float | None:
    if text.casefold() in ("na", "n/a", "nan"):
        return None
    age = parse_number(text)
    if age is None or not 0 <= age <= OLDEST_YEARS:
        message = f"{place}: age_years is {text!r}; give a number from 0 to {OLDEST_YEARS}, or nothing."
        raise InputError("bad-labels", message)
    return age


def _part(recording: Recording, locator: str | None) -> Recording | None:
    traces = [trace for trace in recording.traces if trace.locator == locator]
    channels = [channel for channel in recording.channels if channel.name == locator]
    return (
        recording.model_copy(update={"traces": traces, "channels": channels}) if traces or channels else None
    )


def _not_found(row: LabelRow) -> str:
    if row.locator is None:
        return (
            f"{row.file.name} holds several patients, none with the id {row.patient}; add a locator column."
        )
    return f"{row.file.name} has no trace or channel {row.locator!r}; `evoka inspect` lists them."


def _measure(
    row: LabelRow, recording: Recording, options: Options, models: Models
) -> tuple[LabelRow, StudyResult, BaseFeatures]:
    if row.age_years is not None:
        patient = recording.patient.model_copy(update={"age_years": row.age_years})
        recording = recording.model_copy(update={"patient": patient})
    study = open_study(recording, options, datetime.now(UTC))
    try:
        signals = evoka_dsp.process(study, recording, models)
        features = evoka_features.measure(study, recording, signals, models)
    except InputError as error:
        raise row.refusal(f"{row.file.name}: {error.message}", error.code) from None
    return row, study.changed(measurements=features.measurements), features  # type: ignore[attr-defined]
