"""A response's outline in few numbers, to compare with the healthy one's."""

from collections.abc import Mapping

import numpy as np

from evoka_common.contracts.erg import Marker
from evoka_common.contracts.names import ErgProtocol
from evoka_features.erg.curve import Curve

STEP_MS = 2.0
# Each span holds the step's waves. Later on, blinks and drift outweigh the response.
SPAN_MS: dict[ErgProtocol, float] = {"scotopic": 120, "maximum": 80, "photopic": 60, "pattern": 130}
# With no flash marker, the outline starts this long before the first wave.
LEAD_MS = 14.0


def shape_uv(curve: Curve, protocol: ErgProtocol, markers: Mapping[str, Marker]) -> list[float]:
    """Return the outline every `STEP_MS` from the flash, for as much of its span as was recorded."""
    if protocol not in SPAN_MS or not markers:
        return []
    start_ms = 0 if curve.marked else min(marker.time_ms for marker in markers.values()) - LEAD_MS
    times_ms = start_ms + np.arange(0, SPAN_MS[protocol], STEP_MS)
    levels = np.interp(times_ms[times_ms <= curve.times_ms[-1]], curve.times_ms, curve.outline_uv)
    return [round(level, 3) for level in levels.tolist()]
