"""The a- and b-wave of a flash ERG, from the trace alone."""

from dataclasses import dataclass

import numpy as np

from evoka_common.contracts.erg import USUAL_FLASH_MS
from evoka_common.contracts.names import ErgProtocol
from evoka_features.erg.curve import Curve, Waves, crests, detrended, inside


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
    if not len(peaks) or rises.max() < climb / 2:
        # The trace is still climbing: it is cut short, or recovers from its a-wave without a b-wave.
        if curve.times_ms[-1] < curve.flash_ms + min(limits.latest_b_ms, B_WAVE_OVER_MS):
            return None
        trough, peak = lowest, whole.stop - 1
    else:
        trough = int(troughs[rises.max(axis=1).argmax()])
        rise = rises[rises.max(axis=1).argmax()]
        peak = int(peaks[(rise >= rise.max() - PLATEAU_SHARE * abs(rise.max())).argmax()])
        peak = curve.snap(peak, 1, SNAP_MS, slice(trough + 1, whole.stop))
    fall = outline[early.start] - outline[trough] if protocol == "maximum" else 0
    size = min(max(outline[peak] - outline[trough], fall), np.ptp(detrended(outline[whole])))
    return Waves({"a": float(curve.times_ms[trough]), "b": float(curve.times_ms[peak])}, float(size))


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
