"""The photopic negative response, the ganglion cells' trough after the light-adapted b-wave."""

from evoka_common.contracts.erg import Phnr
from evoka_features.erg.curve import OUTLINE_MS, Curve, crests, inside
from evoka_features.erg.flash import baseline_uv

# The RETeval's export names both: it looks for the trough between these times, and reads the trace at 72 ms.
WINDOW_MS = (55.0, 95.0)
FIXED_MS = 72.0


def measure_phnr(curve: Curve, b_ms: float, floor_uv: float) -> Phnr | None:
    """Return None where the flash is not marked, or the trace ends too soon.

    A trough no deeper than `floor_uv` has a size, since being small is the finding, but no time.
    """
    if not curve.marked or not b_ms < FIXED_MS <= curve.times_ms[-1]:
        return None
    baseline = baseline_uv(curve, b_ms)
    at_fixed = baseline - curve.level_uv(FIXED_MS)
    window = curve.between(max(WINDOW_MS[0], b_ms), WINDOW_MS[1])
    outline = curve.outline_uv
    troughs = inside(crests(-outline), window)
    # A ripple on the way down to a later trough, or to a blink, is not the response's own.
    if not len(troughs) or outline[troughs].min() > outline[window].min() + floor_uv:
        return Phnr(amplitude_uv=None, time_ms=None, from_b_uv=None, at_72_ms_uv=at_fixed)
    trough = curve.snap(int(troughs[outline[troughs].argmin()]), -1, OUTLINE_MS, window)
    depth = baseline - float(curve.samples_uv[trough])
    return Phnr(
        amplitude_uv=max(depth, 0),
        time_ms=float(curve.times_ms[trough]) if depth > floor_uv else None,
        from_b_uv=max(curve.level_uv(b_ms) - baseline + depth, 0),
        at_72_ms_uv=at_fixed,
    )
