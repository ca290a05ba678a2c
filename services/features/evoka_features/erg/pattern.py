"""N35, P50 and N95 of a transient pattern ERG."""

import numpy as np

from evoka_features.erg.curve import Curve, Waves, crests, detrended, inside

# ISCEV's usual times (35, 45 to 60 and 90 to 100 ms), widened for delayed responses.
N35_FROM_MS = 15.0
P50_MS = (35.0, 75.0)
N95_MS = (70.0, 135.0)
SNAP_MS = 2.0


def find_pattern_waves(curve: Curve) -> Waves | None:
    """Return None if the trace ends before the N95 is due."""
    whole, middle, late = (
        curve.between(N35_FROM_MS, N95_MS[1]),
        curve.between(*P50_MS),
        curve.between(*N95_MS),
    )
    if (late.stop - late.start) * curve.step_ms < 30 or min(
        middle.start - whole.start, middle.stop - middle.start
    ) < 2:
        return None
    outline = curve.outline_uv
    # Drift tilts these small waves, so the P50 is the crest that stands highest above the trend.
    level = np.zeros(len(outline))
    level[whole] = detrended(outline[whole])
    peaks = inside(crests(outline), middle)
    p50 = int(peaks[level[peaks].argmax()]) if len(peaks) else middle.start + int(level[middle].argmax())
    p50 = curve.snap(p50, 1, SNAP_MS, middle)
    n35 = _trough(curve, slice(whole.start, p50))
    n95 = _trough(curve, slice(max(late.start, p50 + 1), late.stop))
    size = min(outline[p50] - min(outline[n35], outline[n95]), level[p50] - level[whole].min())
    times = curve.times_ms[[n35, p50, n95]].tolist()
    # An N35 is often no more than the start of the P50's rise, so it need not be a trough.
    edges = {"P50": _on_edge(curve, p50, 1, middle), "N95": _on_edge(curve, n95, -1, late)}
    on_edge = frozenset(name for name, there in edges.items() if there)
    return Waves(dict(zip(("N35", "P50", "N95"), times, strict=True)), float(size), on_edge)


def _on_edge(curve: Curve, index: int, sign: int, window: slice) -> bool:
    """Whether a peak (+1) or trough (-1) lies at the end of a window in which the trace never turns."""
    margin_ms = min(index - window.start, window.stop - 1 - index) * curve.step_ms
    return margin_ms <= 2 * SNAP_MS and not len(inside(crests(sign * curve.outline_uv), window))


def _trough(curve: Curve, span: slice) -> int:
    troughs = inside(crests(-curve.outline_uv), span)
    if not len(troughs):
        troughs = np.arange(span.start, span.stop)
    return curve.snap(int(troughs[curve.outline_uv[troughs].argmin()]), -1, SNAP_MS, span)
