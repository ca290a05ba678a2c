"""The steady-state response's findings. With no reference range, only a trained model gives a verdict."""

from collections.abc import Iterator

from evoka_common.contracts.assessment import Assessment
from evoka_common.contracts.base import Notice
from evoka_common.contracts.model import Models
from evoka_common.contracts.result import StudyResult
from evoka_common.contracts.ssvep import Features, Measurements

NOTABLE_ASYMMETRY = 0.5
"""One side under half of the other: the usual rule of thumb for occipital rhythms."""

NO_MODEL = Notice(
    code="no-model",
    message="A response alone does not show that vision is normal: there is no reference range for it, "
    "and no validated model settled this study.",
)


def assess(study: StudyResult, features: Features, models: Models) -> Assessment:
    return Assessment(verdict="inconclusive", findings=list(_findings(features.measurements)))


def _findings(found: Measurements) -> Iterator[Notice]:
    flicker = f"the {found.stimulus_hz:g} Hz flicker"
    if found.p_value is None:
        message = f"A response to {flicker} cannot be told from mains hum; use another frequency."
        yield Notice(code="on-mains", message=message)
        return
    if not found.detected:
        message = (
            f"No response to {flicker} was detected in {found.cycles} cycles (p = {found.p_value:.2g}; "
            f"under {found.level:g} is needed). That is no proof of absence: check the stimulus, the "
            "patient's gaze and the electrodes, or record for longer."
        )
        yield Notice(code="no-response", message=message)
        return
    sizes = [f"{c.amplitude_uv:.1f} µV at {c.name}" for c in found.channels if c.amplitude_uv is not None]
    chance = "p < 0.0001" if found.p_value < 1e-4 else f"p = {found.p_value:.2g}"
    message = f"The EEG follows {flicker}, at {found.response_hz:.2f} Hz ({chance})"
    yield Notice(code="response", message=f"{message}: {' and '.join(sizes)}." if sizes else f"{message}.")
    if found.asymmetry is not None and abs(found.asymmetry) > NOTABLE_ASYMMETRY:
        larger, smaller = found.channels[:: 1 if found.asymmetry > 0 else -1]
        message = (
            f"The response at {smaller.name} is {abs(found.asymmetry):.0%} smaller than at {larger.name}. "
            "A poor contact does that too."
        )
        yield Notice(code="asymmetry", message=message)
    yield NO_MODEL
