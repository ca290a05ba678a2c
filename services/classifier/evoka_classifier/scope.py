"""Whether a recording is of the kind that a model was trained on."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import ArrayLike

from evoka_classifier.methods.base import Floats
from evoka_common.contracts.recording import Patient
from evoka_common.contracts.stages import Sample, Scope
from evoka_common.contracts.trained import Trained, TrainedScope

# The SSVEP's period search allows the same.
FREQUENCY_TOLERANCE = 0.03
LARGEST_VALUE = 1e30
# The limits below are our choices.
TOLERATED_MISSING = 0.25
AGE_MARGIN_YEARS = 2.0
FAR_DEVIATIONS = 6.0
FAR_SHARE = 0.25


def usable(values: ArrayLike) -> Floats:
    """Return the values, with NaN for those that no arithmetic could use."""
    array = np.asarray(values, dtype=np.float64)
    return np.where(np.abs(array) < LARGEST_VALUE, array, np.nan)


def same_frequency(one_hz: float | None, other_hz: float | None) -> bool:
    if one_hz is None or other_hz is None:
        return one_hz == other_hz
    return math.isclose(one_hz, other_hz, rel_tol=FREQUENCY_TOLERANCE)


def describe_stimulus(scope: Scope | TrainedScope) -> str:
    return f"{scope.protocol} {_hertz(scope.stimulus_hz)}"


def values_for(trained: Trained, sample: Sample, names: Sequence[str] | None = None) -> Floats:
    """Return a sample's values of the features that the model uses, in the model's order."""
    position = {name: index for index, name in enumerate(sample.names)}
    return usable(sample.values)[[position[name] for name in names or trained.used]]


def mismatch(trained: Trained, sample: Sample) -> str | None:
    """Say why the model must abstain, or return None if it applies."""
    known, given = trained.scope, sample.scope
    if known.protocol != given.protocol:
        return f"it was trained on the protocol {known.protocol}, and this is {given.protocol}"
    if not same_frequency(known.stimulus_hz, given.stimulus_hz):
        return (
            f"it was trained at the stimulus frequency {_hertz(known.stimulus_hz)}, "
            f"and this is {_hertz(given.stimulus_hz)}"
        )
    if given.device not in known.devices:
        devices = " or ".join(device or "(not named)" for device in known.devices)
        return f"it was trained on the device {devices}, and this is {given.device or '(not named)'}"
    if lacking := sorted(set(trained.names) - set(sample.names)):
        return f"this recording lacks features that it was trained on ({_some(lacking)})"
    if unknown := sorted(set(sample.names) - set(trained.names)):
        return f"this recording has features that it was not trained on ({_some(unknown)}); train it again"
    missing = np.isnan(values_for(trained, sample))
    if missing.all() or missing.mean() > max(trained.most_missing, TOLERATED_MISSING):
        names = [name for name, lost in zip(trained.used, missing, strict=True) if lost]
        return f"{len(names)} of its {len(missing)} features could not be measured ({_some(names)})"
    return None


def doubts(trained: Trained, sample: Sample, patient: Patient) -> Iterator[str]:
    """Say where a recording that the model applies to goes beyond what its evaluation covered."""
    ages, age = trained.scope.age_years, patient.age_years
    if ages and age is not None and not ages[0] - AGE_MARGIN_YEARS <= age <= ages[1] + AGE_MARGIN_YEARS:
        yield f"it was trained on ages {ages[0]:g} to {ages[1]:g}, and this patient is {age:.3g}"
    if np.isnan(values_for(trained, sample)).mean() > trained.most_missing:
        yield "more features are missing than in any training recording"
    profiles = trained.profiles.values()
    means = usable(np.array([profile.mean for profile in profiles], dtype=float))
    spreads = usable(np.array([profile.sd for profile in profiles], dtype=float))
    far = (np.abs(values_for(trained, sample, trained.names) - means) > FAR_DEVIATIONS * spreads).all(axis=0)
    if far.mean() > FAR_SHARE:
        yield "the recording is unlike those of every label that it was trained on"


def _hertz(frequency: float | None) -> str:
    return "none" if frequency is None else f"{frequency:.3g} Hz"


def _some(names: Sequence[str]) -> str:
    return ", ".join(names[:3]) + (f" and {len(names) - 3} more" if names[3:] else "")
