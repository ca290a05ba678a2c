"""Takes the recordings that a labels file lists through the stages, as far as their features."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime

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
from evoka_ingest.tables.labels import OLDEST_YEARS as OLDEST_YEARS
from evoka_ingest.tables.labels import REQUIRED as REQUIRED
from evoka_ingest.tables.labels import LabelRow as LabelRow
from evoka_ingest.tables.labels import read_labels as read_labels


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
