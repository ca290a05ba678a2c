"""A Paradox table followed by its .MB file."""

import io
import json

from evoka_common.errors import InputError
from evoka_ingest.formats.ep1000.database import Database
from evoka_ingest.formats.ep1000.paradox.dump import dump_records
from evoka_ingest.formats.ep1000.paradox.table import Table
from tests.support.checkdata import simulated_exams
from tests.support.paradox import EXAM_FIELDS, PATIENT_FIELDS, table_bytes

TABLE_BYTES = 4096
PATIENTS = table_bytes(PATIENT_FIELDS, [{"PatNo": 3}])[0]


def seeds():
    yield b"".join(table_bytes(EXAM_FIELDS, simulated_exams(1)[0]))
    yield b"".join(table_bytes(PATIENT_FIELDS, [{"PatNo": 1, "Name": "Симуляция"}], "cp1251"))
    yield b"".join(
        table_bytes([("A", 6, 8), ("B", 12, 30), ("C", 20, 4)], [{"A": -1.5, "B": "memo", "C": 5}])
    )


def run(data):
    table = Table(io.BytesIO(data[:TABLE_BYTES]), io.BytesIO(data[TABLE_BYTES:]))
    for record in dump_records(table):
        if not isinstance(record, InputError):
            json.dumps(record, allow_nan=False)
    database = Database(table, Table(io.BytesIO(PATIENTS)))
    for exam in database.all_exams()[0]:
        database.diagnosis(exam)
        database.check_data(exam)
