"""Training from a labels file."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from evoka.labels import LabelRow, measure_rows, read_labels
from evoka_classifier import builtin_models
from evoka_classifier.training.rows import check_counts
from evoka_classifier.training.trainer import choose_positive, train
from evoka_common.contracts.model import StoredModel, check_name
from evoka_common.contracts.options import Options
from evoka_common.contracts.training import Row, TrainingRequest
from evoka_common.errors import InputError
from evoka_common.samples import samples_of


def train_from_labels(
    path: Path,
    options: Options,
    name: str,
    positive: str | None = None,
    progress: Callable[[str, float], None] = lambda doing, share: None,
) -> StoredModel:
    """Return a trained model with its card, not yet stored. `options` must name the analysis."""
    if options.analysis is None:
        raise InputError("bad-option", "Say with --analysis which analysis the model is for.")
    check_name(name, builtin_models())
    listed = read_labels(path, options.encoding)
    # What can be refused before the slow part is.
    with _naming(path):
        check_counts((row.patient, row.label) for row in listed)
        positive = choose_positive([row.label for row in listed], positive)
    rows, notes = training_rows(listed, options, lambda share: progress("Measuring", share))
    request = TrainingRequest(name=name, analysis=options.analysis, protocol=options.protocol)
    with _naming(path):
        request = request.model_copy(update={"positive": positive})
        return train(rows, request, lambda share: progress("Training", share), notes)


def training_rows(
    listed: Sequence[LabelRow], options: Options, progress: Callable[[float], None] = lambda share: None
) -> tuple[list[Row], list[str]]:
    """Measure the listed recordings, and return their rows with any warning for the card."""
    rows, empty = [], 0
    for done, (row, study, features) in enumerate(measure_rows(listed, options), 1):
        age = study.patient.age_years
        samples = samples_of(study, features.samples)
        rows += [Row(row.patient, row.label, sample, age, row.line) for sample in samples]
        empty += not features.samples
        progress(min(done / len(listed), 1))
    return rows, [f"Left out for giving no features: {empty} of {len(listed)} listed recordings."] * bool(
        empty
    )


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(error.code, f"{path}: {error.message}") from None
