"""How long each electrode is free of artefact, going by the bipolar channels that end at it."""

from collections.abc import Iterator, Sequence

import numpy as np

from evoka_common.contracts.eeg_background import ElectrodeTime
from evoka_common.contracts.eeg_waves import ARTEFACTS
from evoka_common.scalp import may_be_neighbours
from evoka_features.eeg_waves.views import View

GAP = len(ARTEFACTS)
# What is common to a patch of electrodes cancels between them, and shows only at the patch's border.
AT_A_BORDER = [ARTEFACTS.index(kind) for kind in ("flat", "clipped", "movement")]


def electrode_times(montage: Sequence[View]) -> Iterator[ElectrodeTime]:
    marks = {view.ends: np.where(view.recorded(), view.marks, GAP).astype(np.uint8) for view in montage}
    names = dict.fromkeys(name for ends in marks for name in ends)
    own = {name: np.min([each for ends, each in marks.items() if name in ends], axis=0) for name in names}
    blamed = {name: each.copy() for name, each in own.items()}
    for ends, each in marks.items():
        unexplained = np.isin(each, AT_A_BORDER) & (own[ends[0]] == 0) & (own[ends[1]] == 0)
        for name in ends if may_be_neighbours(*ends) else ():
            blamed[name][unexplained] = each[unexplained]
    for name, each in blamed.items():
        counts = np.bincount(each, minlength=GAP + 1)[:GAP].tolist()
        yield ElectrodeTime(
            name=name,
            recorded_s=sum(counts),
            clean_s=counts[0],
            artefact_s={kind: count for kind, count in zip(ARTEFACTS[1:], counts[1:], strict=True) if count},
        )
