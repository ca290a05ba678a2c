"""Whether a recording is of the kind that a model was trained on."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from evoka_classifier.methods.base import Floats
from evoka_common import applicability
from evoka_common.ages import ADULT_YEARS, Ages
from evoka_common.contracts.stages import Sample, Scope
from evoka_common.contracts.trained import Trained, TrainedScope
from evoka_wording import Phrase, phrase

LARGEST_VALUE = 1e30
# The limits below are our choices.
TOLERATED_MISSING = 0.25
AGE_MARGIN_YEARS = 2.0
FAR_DEVIATIONS = 6.0
FAR_SHARE = 0.25
WAVE_TIMES = ("a_time_ms", "b_time_ms")


class Objection(NamedTuple):
    """A reason why a model abstains, or why its answer does not count."""

    words: Phrase
    leaves_open: bool = True
    """False where the model is known not to be for this recording, so that `normal` can do without it."""


def usable(values: ArrayLike) -> Floats:
    """Return the values, with NaN for those that no arithmetic could use."""
    array = np.asarray(values, dtype=np.float64)
    return np.where(np.abs(array) < LARGEST_VALUE, array, np.nan)


def describe_stimulus(scope: Scope | TrainedScope) -> str:
    return f"{scope.protocol} {_hertz(scope.stimulus_hz)}"


def values_for(trained: Trained, sample: Sample, names: Sequence[str] | None = None) -> Floats:
    """Return a sample's values of the features that the model uses, in the model's order."""
    position = {name: index for index, name in enumerate(sample.names)}
    return usable(sample.values)[[position[name] for name in names or trained.used]]


def why_abstain(trained: Trained, sample: Sample) -> Objection | None:
    """Say why the model must abstain, or return None if it applies."""
    found = [applicability.mismatch(each, sample.scope) for each in _conditions(trained.scope, sample.scope)]
    if None not in found:
        # The condition that matches in the most respects tells best what is wrong.
        nearest = max(filter(None, found), key=lambda each: applicability.ASPECTS.index(each.aspect))
        return Objection(_describe(nearest), nearest.for_want_of_information)
    if lacking := sorted(set(trained.names) - set(sample.names)):
        return Objection(phrase("models.lacks-features", names=lacking))
    if unknown := sorted(set(sample.names) - set(trained.names)):
        return Objection(phrase("models.new-features", names=unknown), leaves_open=False)
    missing = np.isnan(values_for(trained, sample))
    if missing.all() or missing.mean() > max(trained.most_missing, TOLERATED_MISSING):
        names = [name for name, lost in zip(trained.used, missing, strict=True) if lost]
        return Objection(phrase("models.unmeasured-features", names=names, total=len(missing)))
    return None


def doubts(trained: Trained, sample: Sample, ages: Ages) -> Iterator[Objection]:
    """Say where a recording that the model applies to goes beyond what its evaluation covered."""
    if trained.scope.age_years and not _covers(trained.scope.age_years, ages):
        youngest, oldest = trained.scope.age_years
        unsure = ages.assumed or ages.bounded
        entry = "models.other-age.unknown" if unsure else "models.other-age"
        yield Objection(phrase(entry, youngest=youngest, oldest=oldest, age=ages.oldest), unsure)
    if np.isnan(values_for(trained, sample)).mean() > trained.most_missing:
        yield Objection(phrase("models.more-missing"))
    profiles = trained.profiles.values()
    means = usable(np.array([profile.mean for profile in profiles], dtype=float))
    spreads = usable(np.array([profile.sd for profile in profiles], dtype=float))
    far = (np.abs(values_for(trained, sample, trained.names) - means) > FAR_DEVIATIONS * spreads).all(axis=0)
    # A model of release 0.1.0 does not record its origin of time, but another origin moves the waves' times.
    shifted = not trained.scope.conditions and (far & np.isin(trained.names, WAVE_TIMES)).any()
    if shifted or far.mean() > FAR_SHARE:
        yield Objection(phrase("models.unlike-training"))


def _covers(trained_years: tuple[float, float], ages: Ages) -> bool:
    youngest, oldest = trained_years
    if ages.assumed:
        return oldest >= ADULT_YEARS
    return youngest - AGE_MARGIN_YEARS <= ages.youngest and ages.oldest <= oldest + AGE_MARGIN_YEARS


def _conditions(known: TrainedScope, given: Scope) -> Sequence[Scope]:
    """A model of release 0.1.0 knows only its devices and stimulus, so nothing else counts against it."""
    stimulus = {"protocol": known.protocol, "stimulus_hz": known.stimulus_hz}
    return known.conditions or [given.model_copy(update={**stimulus, "device": d}) for d in known.devices]


def _describe(found: applicability.Mismatch) -> Phrase:
    def named(value: str | float | None) -> Phrase | str | float:
        if value is None:
            return phrase("models.not-named")
        return phrase("models.hertz", hz=value) if found.aspect == "frequency" else value

    return phrase(f"models.mismatch.{found.aspect}", made_for=named(found.made_for), given=named(found.given))


def _hertz(frequency: float | None) -> str:
    return "none" if frequency is None else f"{frequency:.3g} Hz"
