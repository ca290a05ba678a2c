"""Wires services into the worker loop. Each module has `tasks(settings)`, and imports nothing heavy."""

from typing import Any

from evoka_common.discovery import submodules
from evoka_common.settings import Settings
from evoka_common.worker.task import Task


def all_tasks(settings: Settings) -> list[Task[Any]]:
    return [task for module in submodules(__name__) for task in module.tasks(settings)]
