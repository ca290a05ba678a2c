"""Finds each file's format by its content, and completes what the format's module reads."""

from collections.abc import Iterator, Sequence

from evoka_common.contracts.base import Notice
from evoka_common.contracts.model import Models
from evoka_common.contracts.options import Options
from evoka_common.contracts.recording import Recording, Refusal
from evoka_common.contracts.upload import InputFile
from evoka_common.discovery import submodules
from evoka_common.errors import InputError
from evoka_ingest.reading import HEAD_BYTES, Reading


def read_files(files: Sequence[InputFile], options: Options, models: Models) -> Iterator[Recording | Refusal]:
    for file in files:
        with file.path.open("rb") as opened:
            reading = Reading(file, opened.read(HEAD_BYTES), options, models, files)
        try:
            for found in _read(reading):
                yield _complete(found, options) if isinstance(found, Recording) else found
        except InputError as error:
            yield Refusal(error=Notice(code=error.code, message=f"{file.name}: {error.message}"))


def _read(reading: Reading) -> Iterator[Recording | Refusal]:
    if not reading.head:
        raise InputError("empty-file", "the file is empty; export it again.")
    for module in sorted(submodules("evoka_ingest.formats"), key=lambda m: getattr(m, "FALLBACK", False)):
        if module.recognises(reading):
            yield from module.read(reading)
            return
    raise InputError("unknown-format", "this is no format that Evoka reads; see the list of formats.")


def _complete(recording: Recording, options: Options) -> Recording:
    patient = recording.patient
    if options.age is not None:
        patient = patient.model_copy(update={"age_years": options.age})
    inferred = "erg" if recording.traces else "ssvep" if options.stimulus_hz else "eeg-waves"
    return recording.model_copy(
        update={
            "analysis": options.analysis or inferred,
            "patient": patient,
            "stimulus_hz": recording.stimulus_hz or options.stimulus_hz,
        }
    )
