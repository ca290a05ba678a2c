"""Sharp waves that are healthy in their setting, which the discharge model cannot see."""

from collections.abc import Sequence

import numpy as np

from evoka_common.contracts.eeg_stretches import ASLEEP, Stretch, stretch_at
from evoka_common.contracts.eeg_waves import ARTEFACTS, RATE_HZ, TransientKind
from evoka_common.scalp import TEMPORAL_FROM, position
from evoka_features.eeg_waves.leads import Lead

# All of these are Evoka's working limits. A wave is on both sides if the other one has this share of it.
BOTH_SIDES_SHARE = 0.5
BLINK_FROM_MS = 100
# Places run from 1 at the forehead to -1 at the back. P3 and T5 lie behind the first, and O1 the second.
POSTERIOR_FROM, OCCIPITAL_FROM = -0.45, -0.9


def is_mimic(
    point: np.void,
    kind: TransientKind,
    electrode: str | None,
    lead: Lead,
    stretches: Sequence[Stretch],
    at_s: float,
) -> bool:
    """`point` is a `SITE_POINT`. A spike is never one of sleep's waves, nor is anything on one side only."""
    across, forward = position(electrode or "") or (0.0, 0.0)
    as_recorded = bool(np.isnan(point["twin"]))
    even = as_recorded or across == 0 or point["twin"] >= BOTH_SIDES_SHARE
    blinking = lead.lies_at("Fp", "AF", "F") and ARTEFACTS[lead.marks[point["apex"] // RATE_HZ]] == "eye"
    if as_recorded and blinking and point["rise_ms"] + point["fall_ms"] >= BLINK_FROM_MS:
        return True
    if kind == "sharp-wave" and stretch_at(stretches, ASLEEP, at_s):
        vertex_or_k_complex = even and abs(across) < TEMPORAL_FROM
        occipital_of_sleep = forward <= OCCIPITAL_FROM and point["height"] > 0
        if vertex_or_k_complex or occipital_of_sleep:
            return True
    driven = even and forward <= POSTERIOR_FROM and kind != "spike-and-wave"
    return bool(driven and stretch_at(stretches, ["flashes"], at_s))
