"""A site's ranges for the SSVEP and for synchrony: what each analysis offers to be fitted and held."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from evoka_classifier.verdict import Place, Question
from evoka_common.contracts.result import StudyResult
from evoka_common.contracts.stages import Scope
from evoka_wording import Phrase


@dataclass(frozen=True)
class Subject:
    """One value that `normal` rests on."""

    question: Question
    place: Place
    ranged_as: str
    """The `place` of its range."""
    measure: str
    words: Phrase
    value: Callable[[Sequence[str]], float | None]
    """Given the range's pairs of electrodes. None if it, or any of those pairs, was not measured."""
    pairs: Sequence[str] = ()
    """Those of its pairs that the recording has."""


@dataclass(frozen=True)
class Observed:
    subjects: Sequence[Subject]
    analysed_s: float
    stimulus_hz: float | None = None
    reference: str | None = None

    def scope(self, study: StudyResult) -> Scope:
        return Scope(device=study.source.device, species=study.patient.species, stimulus_hz=self.stimulus_hz)
