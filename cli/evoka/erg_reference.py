"""Reads the recordings that a labels file calls normal, for the fitting of ERG ranges and sweep filters."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

import evoka_ingest
from evoka.labels import LabelRow, measure_rows, read_labels
from evoka.site import models_in_force
from evoka_classifier.erg.fitting import HealthyStudy, distinct_traces, fit_ranges
from evoka_common.contracts.erg import Features, TraceMeasurements
from evoka_common.contracts.model import StoredModel
from evoka_common.contracts.names import ErgProtocol
from evoka_common.contracts.options import Options
from evoka_common.contracts.recording import Recording
from evoka_common.errors import InputError
from evoka_common.labels import is_normal
from evoka_dsp.erg.oscillator import as_reference, fit_filters


def healthy_rows(labels: Path, options: Options) -> list[LabelRow]:
    rows = read_labels(labels, options.encoding)
    if healthy := [row for row in rows if is_normal(row.label)]:
        return healthy
    raise InputError(
        "bad-labels", f"{labels}: no row has the label normal; give it to the healthy recordings."
    )


def ranges_from(labels: Path, options: Options, name: str) -> StoredModel:
    measured = measure_rows(healthy_rows(labels, options), _for_erg(options))
    healthy = distinct_traces(
        HealthyStudy(row.patient, row.file.resolve(), study, features.measurements)
        for row, study, features in measured
        if isinstance(features, Features)
    )
    try:
        return fit_ranges(name, healthy, list(_otherwise_labelled(labels, options)))
    except InputError as error:
        raise InputError(error.code, f"{labels}: {error.message}") from None


def _otherwise_labelled(labels: Path, options: Options) -> Iterator[TraceMeasurements]:
    """Measure the rows with any other label, so that a healthy trace which is among them is found."""
    by_file = defaultdict(list)
    for row in read_labels(labels, options.encoding):
        if not is_normal(row.label):
            by_file[row.file].append(row)
    for rows in by_file.values():
        # No range is fitted to these rows, so one that cannot be read need not stop the fit.
        with suppress(InputError):
            for _, _, features in measure_rows(rows, _for_erg(options)):
                yield from features.measurements.traces if isinstance(features, Features) else ()


def filter_from(labels: Path, options: Options, name: str) -> StoredModel:
    """Fit the sweep filter to the mean healthy response of each protocol."""
    responses = _responses(healthy_rows(labels, options), _for_erg(options))
    if not responses:
        message = (
            f"{labels}: no healthy flash or pattern trace is long enough for a filter; leave out --filter."
        )
        raise InputError("too-few-recordings", message)
    return fit_filters(name, responses)


def _responses(rows: Sequence[LabelRow], options: Options) -> dict[ErgProtocol, list[NDArray[np.float64]]]:
    responses, models = defaultdict(list), models_in_force(options.model)
    for file in dict.fromkeys(row.file for row in rows):
        its_rows = [row for row in rows if row.file == file]
        recordings = [r for r in evoka_ingest.read_paths([file], options, models) if isinstance(r, Recording)]
        alone = len({recording.patient.id for recording in recordings}) == 1
        for recording in recordings:
            whole = any(r.locator is None and (alone or r.patient == recording.patient.id) for r in its_rows)
            for trace in recording.traces:
                named = whole or any(row.locator == trace.locator for row in its_rows)
                if named and (response := as_reference(trace)) is not None:
                    responses[trace.protocol].append(response)
    return responses


def _for_erg(options: Options) -> Options:
    return options.model_copy(update={"analysis": "erg"})
