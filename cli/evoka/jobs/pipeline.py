"""The five stages."""

from typing import Any

import evoka_classifier
import evoka_dsp
import evoka_features
import evoka_ingest
import evoka_reports
from evoka_common.settings import Settings
from evoka_common.worker.ingest_task import IngestTask
from evoka_common.worker.study_task import RestoreArraysTask, StudyTask
from evoka_common.worker.task import Task


def tasks(settings: Settings) -> list[Task[Any]]:
    builtin = evoka_classifier.builtin_models()
    return [
        IngestTask(evoka_ingest.read_upload, builtin, settings),
        StudyTask("dsp", evoka_dsp.process, builtin, settings),
        RestoreArraysTask(evoka_dsp.process, builtin, settings),
        StudyTask("features", evoka_features.measure, builtin, settings),
        StudyTask("classifier", evoka_classifier.assess, builtin, settings),
        StudyTask("reports", evoka_reports.render, builtin, settings),
    ]
