"""The jobs that carry a study from dsp to its report."""

import asyncio
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from sqlalchemy import bindparam, select
from sqlalchemy.ext.asyncio import AsyncSession

from evoka_common import metrics
from evoka_common.blobs import open_blobs, study_prefix
from evoka_common.contracts.base import Notice
from evoka_common.contracts.model import Models
from evoka_common.contracts.names import Stage
from evoka_common.contracts.result import StudyResult, failed
from evoka_common.settings import Settings
from evoka_common.store import jobs
from evoka_common.store.database import Database
from evoka_common.store.models import load_models
from evoka_common.store.studies import RESTORE_ARRAYS, StudyBlobs, get_study, result_of, save_result
from evoka_common.store.tables.base import now
from evoka_common.store.tables.jobs import JobRow
from evoka_common.store.tables.studies import StudyRow
from evoka_common.worker import study_steps
from evoka_common.worker.study_steps import Changes, StudyInput
from evoka_common.worker.task import Task

Step = Callable[[Callable[..., Any], StudyInput], Changes]

STEPS: dict[Stage, tuple[Step, Stage | None]] = {
    "dsp": (study_steps.dsp_step, "features"),
    "features": (study_steps.features_step, "classifier"),
    "classifier": (study_steps.classifier_step, "reports"),
    "reports": (study_steps.reports_step, None),
}
_LOAD = select(
    StudyRow.result, StudyRow.analysis, StudyRow.model_ids, StudyRow.version, StudyRow.arrays_version
).where(StudyRow.id == bindparam("study"))
_LOCK = select(StudyRow).where(StudyRow.id == bindparam("study")).with_for_update()


@dataclass
class Stepped:
    changes: Changes
    saved: StudyResult | None = None


class StudyTask(Task[Stepped]):
    prepare_writes = False

    def __init__(self, stage: Stage, core: Callable[..., Any], builtin: Models, settings: Settings) -> None:
        self.kind = self.stage = stage
        self._step, self._next_stage = STEPS[stage]
        self._core = core
        self._builtin = [(model.analysis, model.model_dump_json()) for model in builtin]
        self._blob_url = settings.blobs
        # Models never change, and one study after another has the same ones.
        self._site_models: tuple[list[str], list[str]] = [], []

    async def prepare(self, session: AsyncSession, job: JobRow) -> Callable[[], Stepped] | None:
        row = (await (await session.connection()).execute(_LOAD, {"study": job.subject_id})).first()
        if row is None:
            return None
        if row.model_ids != self._site_models[0]:
            loaded = await load_models(session, row.model_ids)
            self._site_models = row.model_ids, [model.model_dump_json() for model in loaded]
        # A site's model for another analysis goes along too: if asked for, it says why it abstains.
        models = self._site_models[1] + [text for analysis, text in self._builtin if analysis == row.analysis]
        keys = StudyBlobs(job.site_id, job.subject_id, row.version, row.arrays_version)
        given = StudyInput(row.result, models, keys, self._blob_url)
        return partial(_run_step, self._step, self._core, given)

    async def save(self, session: AsyncSession, job: JobRow, outcome: Stepped) -> None:
        row = (await session.scalars(_LOCK, {"study": job.subject_id})).one()
        if self.stage == "dsp":
            row.arrays_at = now()
        if self._next_stage:
            jobs.enqueue(session, job.site_id, self._next_stage, row.id, job.lane)
        outcome.saved = result_of(row).changed(**{"status": "running", "error": None, **outcome.changes})
        await save_result(session, row, outcome.saved)

    async def stop(self, session: AsyncSession, job: JobRow, error: Notice, parked: bool) -> None:
        row = await get_study(session, job.site_id, job.subject_id, lock=True)
        study = result_of(row)
        if parked:
            await save_result(session, row, study.changed(status="parked", error=error))
        else:
            await save_result(session, row, failed(study, error.code, error.message))
            metrics.STUDIES_FAILED.labels(study.analysis).inc()

    async def resume(self, session: AsyncSession, job: JobRow) -> None:
        row = await get_study(session, job.site_id, job.subject_id, lock=True)
        await save_result(session, row, result_of(row).changed(status="queued", error=None))

    def committed(self, job: JobRow, outcome: Stepped) -> None:
        study = outcome.saved
        if study and study.status == "done":
            metrics.STUDIES_DONE.labels(study.analysis).inc()
            if study.version == 1:
                metrics.STUDY_SECONDS.labels(job.lane).observe((now() - study.received_at).total_seconds())

    async def discard(self, database: Database, job: JobRow) -> None:
        """A study erased while it was being computed must not get its blobs back."""
        async with database.reading() as session:
            erased = await session.get(StudyRow, job.subject_id) is None
        if erased:
            prefix = study_prefix(job.site_id, job.subject_id)
            await asyncio.to_thread(open_blobs(self._blob_url).delete, prefix)


class RestoreArraysTask(StudyTask):
    """Recomputes the arrays that retention removed, for a report whose values must stay as they are."""

    def __init__(self, core: Callable[..., Any], builtin: Models, settings: Settings) -> None:
        super().__init__("dsp", core, builtin, settings)
        self.kind = RESTORE_ARRAYS
        self._next_stage = "reports"


def _run_step(step: Step, core: Callable[..., Any], given: StudyInput) -> Stepped:
    return Stepped(step(core, given))
