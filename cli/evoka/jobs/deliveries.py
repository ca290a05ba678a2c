"""Webhooks and mail, and the background steps of a move and an erasure."""

from typing import Any

from evoka_common.integration_settings import load_integration_settings
from evoka_common.settings import Settings
from evoka_common.worker.delivery_tasks import MailTask, WebhookTask
from evoka_common.worker.purge_task import PurgeTask
from evoka_common.worker.refile_task import RefileTask
from evoka_common.worker.task import Task


def tasks(settings: Settings) -> list[Task[Any]]:
    allowed = load_integration_settings()
    return [
        WebhookTask(allowed, settings.blobs),
        MailTask(allowed, settings.blobs),
        PurgeTask(settings.blobs),
        RefileTask(settings),
    ]
