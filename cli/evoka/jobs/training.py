"""Training, on the classifier service."""

from collections.abc import Callable, Sequence
from typing import Any

from evoka_common.contracts.model import StoredModel
from evoka_common.contracts.training import Row, TrainingRequest
from evoka_common.settings import Settings
from evoka_common.worker.task import Task
from evoka_common.worker.training_task import TrainingTask


def tasks(settings: Settings) -> list[Task[Any]]:
    return [TrainingTask(_train, settings)]


def _train(
    rows: Sequence[Row], request: TrainingRequest, progress: Callable[[float], None], notes: Sequence[str]
) -> StoredModel:
    # Imported here, so that only the process that trains loads scikit-learn.
    from evoka_classifier.checking import check
    from evoka_classifier.training.trainer import train

    model = train(rows, request, progress, notes)
    check(model)
    return model
