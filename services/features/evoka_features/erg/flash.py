"""The a- and b-wave of a flash ERG, from the trace alone."""

from dataclasses import dataclass

import numpy as np

from evoka_common.contracts.erg import USUAL_FLASH_MS
from evoka_common.contracts.names import ErgProtocol
from evoka_features.erg.curve import OUTLINE_MS, Curve, Floats, Indices, Waves, crests, detrended, inside


@dataclass(frozen=True)
class Windows:
    """Times from the flash, wide enough for delayed responses and for laboratory animals."""

    earliest_a_ms: float
    latest_a_ms: float
    latest_b_ms: float


WINDOWS = {
    "scotopic": Windows(3, 55, 130),
    "maximum": Windows(5, 40, 100),
    "photopic": Windows(5, 40, 70),
}
# Without a marker, the flash may lie at the trace's start, or this much after its usual place.
LATE_FLASH_MS = 5.0
# On a b-wave with a flat top, the first crest within this share of the highest is the peak.
PLATEAU_SHARE = 0.02
SNAP_MS = 8.0
# A trace that is still climbing when it ends sooner than this may have had its b-wave cut off.
B_WAVE_OVER_MS = 75.0
# Our choices. To tell a turn from a ripple, the trace is followed this far beyond a search window,
BEYOND_MS = 10.0
# and must go back by this share of the response, or at least go no further by as much.
TURN_SHARE = 0.03
# A later trough is the b-wave's foot if, as shares of the rise, it is this near the deepest in level,
TIE_SHARE = 0.1
# and a hump this high lies between them. benchmarks/validate_erg.py chooses both again without each rabbit.
HUMP_SHARE = 0.2


def find_flash_waves(curve: Curve, protocol: ErgProtocol) -> Waves | None:
    """Return the trough and later peak with the largest rise, or None if the trace ends before they do."""
    limits = WINDOWS[protocol]
    sooner, later = (0, 0) if curve.marked else (USUAL_FLASH_MS, LATE_FLASH_MS)
    early = curve.between(limits.earliest_a_ms - sooner, limits.latest_a_ms + later)
    whole = curve.between(limits.earliest_a_ms - sooner, limits.latest_b_ms + later)
    if early.stop - early.start < 2 or whole.stop - whole.start < 4:
        return None
    samples, outline = curve.samples_uv, curve.outline_uv
    # A dim flash leaves no trough, and then the b-wave rises from the lowest point before it.
    lowest = early.start + int(samples[early.start : min(early.stop, whole.stop - 1)].argmin())
    troughs = inside(crests(-samples), early)
    if not len(troughs):
        troughs = np.append(troughs, lowest)
    peaks = inside(crests(outline), whole)
    peaks = peaks[peaks > troughs.min()]
    rises = np.where(peaks > troughs[:, None], outline[peaks] - samples[troughs, None], -np.inf)
    climb = outline[whole.stop - 1] - samples[lowest]
    on_edge = set()
    if not len(peaks) or rises.max() < climb / 2:
        # The trace is still climbing: it is cut short, or recovers from its a-wave without a b-wave.
        if curve.times_ms[-1] < curve.flash_ms + min(limits.latest_b_ms, B_WAVE_OVER_MS):
            return None
        trough, peak = lowest, whole.stop - 1
        on_edge.add("b")
    else:
        trough = int(troughs[rises.max(axis=1).argmax()])
        rise = rises[rises.max(axis=1).argmax()]
        peak = int(peaks[(rise >= rise.max() - PLATEAU_SHARE * abs(rise.max())).argmax()])
        peak = curve.snap(peak, 1, SNAP_MS, slice(trough + 1, whole.stop))
        trough = _foot(curve, trough, troughs[(troughs > trough) & (troughs < peak)], peak)
    fall = outline[early.start] - outline[trough] if protocol == "maximum" else 0
    size = min(max(outline[peak] - outline[trough], fall), np.ptp(detrended(outline[whole])))
    turn_uv = TURN_SHARE * (outline[peak] - outline[trough])
    if _only_climbs(outline[peak : whole.stop + round(BEYOND_MS / curve.step_ms)], turn_uv):
        on_edge.add("b")
    bottom = trough + int(outline[trough : peak + 1].argmin())
    # A dim flash's a marker is only where the b-wave starts, so it need not be a trough.
    if (
        protocol != "scotopic"
        and bottom >= early.stop
        and _only_climbs(-outline[trough : bottom + 1], turn_uv)
    ):
        on_edge.add("a")
    times = {"a": float(curve.times_ms[trough]), "b": float(curve.times_ms[peak])}
    return Waves(times, float(size), frozenset(on_edge))


def _foot(curve: Curve, deepest: int, later: Indices, peak: int) -> int:
    """Return the trough that the b-wave rises from: a later one, if the deepest is so only by chance."""
    if not len(curve.before_flash_uv):
        return deepest
    samples = curve.samples_uv
    rise, above = samples[peak] - samples[deepest], samples[later] - samples[deepest]
    humps = np.maximum.accumulate(samples[deepest:peak])[later - deepest] - samples[later]
    tied = (above < TIE_SHARE * rise) & (humps > HUMP_SHARE * rise)
    if tied.any() and samples[deepest] < curve.before_flash_uv.mean():
        # A true a-wave keeps its marker against an oscillatory potential that dips nearly as far.
        tied &= above < curve.noise_uv(OUTLINE_MS)
    return int(later[tied][above[tied].argmin()]) if tied.any() else deepest


def _only_climbs(outline_uv: Floats, turn_uv: float) -> bool:
    fall = (np.maximum.accumulate(outline_uv) - outline_uv).max()
    return bool(fall < turn_uv < outline_uv[-1] - outline_uv[0])


def baseline_uv(curve: Curve, a_ms: float) -> float:
    """Return the level that the a-wave is measured from."""
    if len(before := curve.before_flash_uv):
        return float(before.mean())
    if curve.marked:
        return float(curve.samples_uv[0])
    # With no baseline, the EP-1000's clinics measure from the peak before the trough.
    trough = int(curve.times_ms.searchsorted(a_ms))
    earlier = inside(crests(curve.outline_uv), slice(0, trough))
    if not len(earlier):
        return float(curve.samples_uv[0])
    return float(curve.samples_uv[curve.snap(int(earlier[-1]), 1, SNAP_MS, slice(0, trough))])
