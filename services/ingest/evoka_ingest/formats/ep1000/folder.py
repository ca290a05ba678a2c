"""A database on this machine: opening it, listing it and exporting it."""

import csv
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import asdict
from datetime import date
from pathlib import Path, PurePosixPath

from evoka_common.errors import InputError
from evoka_ingest.formats.ep1000.database import EXAMS_FILE, PATIENTS_FILE, Database, Exam
from evoka_ingest.formats.ep1000.paradox.files import find_file, open_table

Row = dict[str, str | int | None]

BLOBS_FILE = "Examins.MB"
MAX_FILE_BYTES = 1 << 32
"""A Paradox pointer reaches no further."""


@contextmanager
def open_database(path: Path, encoding: str | None = None) -> Iterator[Database]:
    """Open the database in a folder, in a zip, or around one of its files."""
    with ExitStack() as stack:
        folder = path if path.is_dir() else path.parent
        if path.is_file() and path.suffix.lower() not in (".db", ".mb") and zipfile.is_zipfile(path):
            folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="evoka-")))
            _unzip(path, folder)
        exams, patients, blobs = (find_file(folder, name) for name in (EXAMS_FILE, PATIENTS_FILE, BLOBS_FILE))
        if not path.exists() or exams is None or patients is None:
            message = (
                f"{path}: {EXAMS_FILE} and {PATIENTS_FILE} are not both there; name the database's folder."
            )
            raise InputError("missing-file", message)
        yield Database(
            stack.enter_context(open_table(exams, blobs, encoding, exams.name)),
            stack.enter_context(open_table(patients, None, encoding, patients.name)),
            encoding_given=encoding is not None,
        )


def _unzip(path: Path, folder: Path) -> None:
    try:
        with zipfile.ZipFile(path) as archive:
            for name in (EXAMS_FILE, PATIENTS_FILE, BLOBS_FILE):
                found = [
                    m
                    for m in archive.infolist()
                    if PurePosixPath(m.filename.replace("\\", "/")).name.casefold() == name.casefold()
                ]
                if len(found) > 1 or any(member.file_size > MAX_FILE_BYTES for member in found):
                    raise InputError(
                        "bad-zip", f"{path}: holds several {name}, or one too large; unpack it first."
                    )
                for member in found:
                    with archive.open(member) as packed, (folder / name).open("wb") as unpacked:
                        shutil.copyfileobj(packed, unpacked)
    except (zipfile.BadZipFile, zlib.error, OSError, EOFError, RuntimeError, ValueError) as error:
        raise InputError("bad-zip", f"{path}: cannot be unpacked ({error}); unpack it first.") from None


def patient_rows(database: Database, errors: list[InputError]) -> list[Row]:
    people, damage = database.all_patients()
    if damage:
        errors.append(InputError(damage.code, f"{PATIENTS_FILE}: {damage.message}"))
    return [{k: v.isoformat() if isinstance(v, date) else v for k, v in asdict(p).items()} for p in people]


def exam_rows(database: Database, errors: list[InputError]) -> list[Row]:
    exams, damage = database.all_exams()
    if damage:
        errors.append(InputError(damage.code, f"{EXAMS_FILE}: {damage.message}"))
    return [_exam_row(database, exam, errors) for exam in exams]


def _exam_row(database: Database, exam: Exam, errors: list[InputError]) -> Row:
    try:
        diagnosis = database.diagnosis(exam)
    except InputError as error:
        diagnosis = None
        errors.append(InputError(error.code, f"{EXAMS_FILE}: exam {exam.number}, Diagnosis: {error.message}"))
    return {
        "exam": exam.number,
        "patient": exam.patient,
        "created_at": exam.created_at.isoformat() if exam.created_at else None,
        "changed_at": exam.changed_at.isoformat() if exam.changed_at else None,
        "type": exam.check_type,
        "version": exam.check_version,
        "programme": exam.programme,
        "clinic": exam.clinic,
        "operator": exam.operator,
        "diagnosis": diagnosis,
        "data_bytes": exam.data.length if exam.data else 0,
    }


def export_database(database: Database, out: Path, errors: list[InputError]) -> int:
    """Write both tables as CSV and every blob as a file. Return the number of blobs."""
    written = 0
    try:
        out.mkdir(parents=True, exist_ok=True)
        _write_csv(out / "patients.csv", patient_rows(database, errors))
        _write_csv(out / "exams.csv", exam_rows(database, errors))
        for exam in database.all_exams()[0]:
            for field, blob in (("CheckData", exam.data), ("PreviewData", exam.preview)):
                try:
                    if content := database.read(blob):
                        (out / f"exam-{exam.number:05}-{field}.bin").write_bytes(content)
                        written += 1
                except InputError as error:
                    errors.append(
                        InputError(error.code, f"{EXAMS_FILE}: exam {exam.number}, {field}: {error}")
                    )
    except OSError as error:
        message = f"{out}: cannot be written ({error.strerror}); choose another folder."
        raise InputError("unwritable-path", message) from None
    return written


def _write_csv(path: Path, rows: Sequence[Row]) -> None:
    # The byte-order mark makes Excel read Cyrillic.
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]) if rows else [])
        writer.writeheader()
        writer.writerows(rows)
