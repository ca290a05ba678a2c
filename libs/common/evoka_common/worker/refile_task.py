"""The job that takes the former patient out of a moved study's recording, before the stages run again."""

from collections.abc import Callable
from typing import Any

from evoka_common.contracts.recording import Patient, Recording
from evoka_common.settings import Settings
from evoka_common.store.studies import REFILE, not_about_patient
from evoka_common.worker.study_steps import Changes, StudyInput
from evoka_common.worker.study_task import StudyTask


class RefileTask(StudyTask):
    def __init__(self, settings: Settings) -> None:
        super().__init__("dsp", _without_patient, [], settings)
        self.kind = REFILE
        self._step, self._next_stage = _refile_step, "dsp"


def _without_patient(recording: Recording) -> Recording:
    # The stages take the patient from the study. With nobody named here, an earlier move may write late.
    nobody = Patient(species=recording.patient.species)
    return recording.model_copy(update={"patient": nobody, "warnings": not_about_patient(recording.warnings)})


def _refile_step(clear: Callable[..., Any], given: StudyInput) -> Changes:
    given.store(given.keys.recording, clear(given.recording()))
    return {}
