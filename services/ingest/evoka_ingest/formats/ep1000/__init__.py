"""The Tomey EP-1000 database: Examins.DB, with Examins.MB and PATIENTS.DB beside it."""

import re
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import PurePosixPath

from evoka_common.contracts.base import Notice
from evoka_common.contracts.recording import Recording, Refusal, Source, SourceFile
from evoka_common.errors import InputError
from evoka_ingest.formats.ep1000.database import EXAM_FIELDS, EXAMS_FILE, PATIENTS_FILE, Database, has_fields
from evoka_ingest.formats.ep1000.layouts import rules_in_force
from evoka_ingest.formats.ep1000.paradox.files import open_table
from evoka_ingest.formats.ep1000.paradox.header import parse_header
from evoka_ingest.formats.ep1000.recordings import DEVICE, read_exams
from evoka_ingest.intake.reading import Reading

# Indexes, validity checks, locks and the like, which hold nothing that the tables do not.
SIDE_FILE = re.compile(r"\.(px|[xy][g0-9a-f][0-9a-z]|val|fam|tv|lck|net)$", re.IGNORECASE)


def recognises(reading: Reading) -> bool:
    try:
        header = parse_header(reading.head)
    except InputError:
        return False
    if has_fields(header, EXAM_FIELDS):
        reading.companion(f"{reading.name.stem}.MB")
        reading.companion(PATIENTS_FILE)
        for file in reading.upload:
            if SIDE_FILE.search(file.name):
                reading.companion(PurePosixPath(file.name).name)
    return True


def read(reading: Reading) -> Iterator[Recording | Refusal]:
    if not has_fields(parse_header(reading.head), EXAM_FIELDS):
        message = f"this Paradox table holds no exams; give the EP-1000's folder, with {EXAMS_FILE} in it."
        raise InputError("not-a-recording", message)
    blobs_name = f"{reading.name.stem}.MB"
    blobs, patients = reading.companion(blobs_name), reading.companion(PATIENTS_FILE)
    if blobs is None or patients is None:
        missing = PATIENTS_FILE if blobs else blobs_name
        raise InputError("missing-file", f"{missing} is not beside it; send the database's files together.")
    files = [SourceFile(name=file.name, sha256=file.sha256) for file in (reading.file, blobs, patients)]
    source = Source(format="ep1000", device=DEVICE, files=files)
    options = reading.options
    rules = rules_in_force(options.layout, reading.models)
    with ExitStack() as tables:
        database = Database(
            tables.enter_context(open_table(reading.file.path, blobs.path, options.encoding)),
            tables.enter_context(open_table(patients.path, None, options.encoding, patients.name)),
            encoding_given=options.encoding is not None,
        )
        for found in read_exams(database, rules, source, options.protocol):
            if isinstance(found, InputError):
                # Not a failed study, or every later copy of the database would add it again.
                yield Refusal(error=Notice(code=found.code, message=f"{reading.file.name}: {found.message}"))
            else:
                yield found
