"""The workstation's two tables, as patients and exams."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime
from typing import Literal, TypeVar

from evoka_common.ages import UNSET_DATE
from evoka_common.errors import InputError
from evoka_ingest.formats.ep1000.numbers import MAX_BLOB_BYTES
from evoka_ingest.formats.ep1000.paradox.encoding import likely_encoding
from evoka_ingest.formats.ep1000.paradox.header import Header
from evoka_ingest.formats.ep1000.paradox.table import Record, Table
from evoka_ingest.formats.ep1000.paradox.values import Blob

EXAMS_FILE, PATIENTS_FILE = "Examins.DB", "PATIENTS.DB"
EXAM_FIELDS = {b"patno", b"checktype", b"checkdata"}
PATIENT_FIELDS = {b"patno", b"name", b"birthdate"}
SEXES: dict[str, Literal["female", "male"]] = {"m": "male", "w": "female", "f": "female"}

Item = TypeVar("Item")


@dataclass(frozen=True)
class Person:
    number: int | None
    name: str | None
    first_name: str | None
    birth_date: date | None
    sex: Literal["female", "male"] | None
    insurance: str | None
    key: str | None


@dataclass(frozen=True)
class Exam:
    number: int
    patient: int | None
    created_at: datetime | None
    changed_at: datetime | None
    check_type: str
    check_version: int | None
    programme: str | None
    clinic: str | None
    operator: str | None
    diagnosis: Blob | None
    preview: Blob | None
    data: Blob | None


def has_fields(header: Header, names: set[bytes]) -> bool:
    return names <= {column.name.lower() for column in header.columns}


class Database:
    def __init__(self, exams: Table, patients: Table, encoding_given: bool = False) -> None:
        for table, fields, name in (
            (exams, EXAM_FIELDS, EXAMS_FILE),
            (patients, PATIENT_FIELDS, PATIENTS_FILE),
        ):
            if not has_fields(table.header, fields):
                raise InputError(
                    "unknown-format", f"the fields are not those of an EP-1000's {name}; check the folder."
                )
        self._exams, self._patients = exams, patients
        if not encoding_given:  # One workstation wrote both, so one table's text speaks for the other's.
            texts = [*patients.texts(), *exams.texts()]
            for table in (exams, patients):
                table.encoding = likely_encoding(table.declared_encoding, texts)
        self.encoding_warning = None if encoding_given else patients.encoding_warning()
        self.encoding_note = None if encoding_given else patients.encoding_note()

    def all_patients(self) -> tuple[list[Person], InputError | None]:
        """Return the patients before any damage to their table, and that damage."""
        return _until_damage(self._each_patient())

    def all_exams(self) -> tuple[list[Exam], InputError | None]:
        return _until_damage(self._each_exam())

    def _each_patient(self) -> Iterator[Person]:
        for record in map(_by_lower_name, self._patients.records()):
            born = _field(record, "birthdate", date)
            born = born.date() if isinstance(born, datetime) else born
            yield Person(
                number=_field(record, "patno", int),
                name=_text(record, "name"),
                first_name=_text(record, "firstname"),
                birth_date=None if born == UNSET_DATE else born,
                sex=SEXES.get((_text(record, "sex") or "").lower()),
                insurance=_text(record, "insurance"),
                key=_text(record, "patkey"),
            )

    def _each_exam(self) -> Iterator[Exam]:
        for number, record in enumerate(map(_by_lower_name, self._exams.records()), 1):
            yield Exam(
                number=number,
                patient=_field(record, "patno", int),
                created_at=_moment(record, "creationdate"),
                changed_at=_moment(record, "changedate"),
                check_type=(_text(record, "checktype") or "").upper(),
                check_version=_field(record, "checkversion", int),
                programme=_text(record, "programm"),
                clinic=_text(record, "clinic"),
                operator=_text(record, "operator"),
                diagnosis=_field(record, "diagnosis", Blob),
                preview=_field(record, "previewdata", Blob),
                data=_field(record, "checkdata", Blob),
            )

    def read(self, blob: Blob | None) -> bytes:
        return self._exams.read_blob(blob) if blob else b""

    def check_data(self, exam: Exam) -> bytes:
        if exam.data is None:
            raise InputError("no-signal", "it has no data; nothing was recorded.")
        if exam.data.length > MAX_BLOB_BYTES:
            raise InputError("too-large", f"its data exceeds {MAX_BLOB_BYTES >> 20} MiB, which no ERG does.")
        return self.read(exam.data)

    def diagnosis(self, exam: Exam) -> str | None:
        return self.read(exam.diagnosis).decode(self._exams.encoding, "replace").strip("\0 \r\n") or None


def _until_damage(rows: Iterator[Item]) -> tuple[list[Item], InputError | None]:
    found = []
    try:
        for row in rows:
            found.append(row)
    except InputError as error:
        return found, error
    return found, None


def _by_lower_name(record: Record) -> Record:
    return {name.lower(): value for name, value in record.items()}


def _field(record: Record, name: str, kind: type[Item]) -> Item | None:
    value = record.get(name)
    return value if isinstance(value, kind) else None


def _text(record: Record, name: str) -> str | None:
    return (_field(record, name, str) or "").strip() or None


def _moment(record: Record, name: str) -> datetime | None:
    moment = _field(record, name, datetime)
    return None if moment is None or moment.date() == UNSET_DATE else moment
