"""A study's rows for a trained model, with all that decides whether the model applies to them."""

from collections.abc import Sequence

from evoka_common.contracts import erg
from evoka_common.contracts.result import StudyResult
from evoka_common.contracts.stages import Sample


def samples_of(study: StudyResult, stored: Sequence[Sample]) -> list[Sample]:
    """Add the species, and each trace's eye, electrode and stimulus, from the study and its measurements.

    They are not read from the stored rows, since those of release 0.1.0 lack them.
    """
    species = study.patient.species
    traces = study.measurements.traces if isinstance(study.measurements, erg.Measurements) else []
    by_locator: dict[str | None, erg.TraceMeasurements] = {trace.locator: trace for trace in traces}
    samples = []
    for sample in stored:
        trace = by_locator.get(sample.locator)
        scope = trace.scope(sample.scope.device, species) if trace else sample.scope
        scope = scope.model_copy(update={"species": species, "stimulus_hz": sample.scope.stimulus_hz})
        samples.append(sample.model_copy(update={"scope": scope, "eye": trace.eye if trace else sample.eye}))
    return samples
