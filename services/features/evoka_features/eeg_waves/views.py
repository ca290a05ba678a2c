"""Each surveyed channel, recorded or bipolar, with the artefact of the leads that it is made from."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from evoka_common.contracts.eeg_waves import ARTEFACTS, Artefact, Derivation, Survey
from evoka_common.scalp import OFF_SCALP, position
from evoka_features.eeg_waves.leads import Lead

Mask = NDArray[np.bool_]


@dataclass(frozen=True)
class View:
    survey: Survey
    leads: Sequence[Lead]

    @property
    def derivation(self) -> Derivation:
        return self.survey.derivation

    @property
    def calibrated(self) -> bool:
        return all(lead.calibrated for lead in self.leads)

    def levels(self) -> NDArray[Any]:
        return self.survey.levels[:]

    def marked(self, *kinds: Artefact) -> Mask:
        """Return the seconds in which any of its leads has one of these marks."""
        chosen = np.array([kind in kinds for kind in ARTEFACTS])
        return np.asarray(np.logical_or.reduce([chosen[lead.marks] for lead in self.leads]))

    def clean(self) -> Mask:
        return np.asarray(~self.marked(*ARTEFACTS[1:]) & ~self.levels()["gap"].any(1))


def find_views(surveys: Sequence[Survey], leads: Mapping[int, Lead]) -> list[View]:
    """`leads` are keyed by their place in the recording."""
    return [View(each, [leads[index] for index, _ in each.derivation.terms]) for each in surveys]


def electrodes_under(views: Iterable[View]) -> list[str]:
    """Name the electrodes that show a pattern.

    A bipolar channel cannot tell which of its ends does, so an end that two of them share is preferred.
    """
    ends = [
        [name for name in (each.derivation.electrode, each.derivation.reference) if _on_scalp(name)]
        for each in views
    ]
    named = [name for pair in ends for name in pair]
    return list(
        dict.fromkeys(name for pair in ends for name in pair if name and _most_named(name, pair, named))
    )


def _on_scalp(name: str | None) -> bool:
    return name not in OFF_SCALP and position(name or "") is not None


def _most_named(name: str, pair: Sequence[str | None], named: Sequence[str | None]) -> bool:
    return named.count(name) > 1 or all(named.count(each) == 1 for each in pair)
