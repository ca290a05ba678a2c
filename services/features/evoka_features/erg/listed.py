"""The markers that a file lists, placed on the trace where they disagree with Evoka's."""

from collections.abc import Mapping

from evoka_common.contracts.erg import DevicePoint, Marker
from evoka_common.contracts.recording import DeviceMarker, Trace
from evoka_features.erg.curve import Curve
from evoka_features.erg.flash import baseline_uv
from evoka_features.erg.markers import waves_of

# Two markers agree within these, as in docs/erg-markers.md. A peak is blunter than a trough.
TROUGH_MS, PEAK_MS = 1.0, 2.0
AMPLITUDE_SHARE = 0.05
UNSEEN_UV = 1.0
"""A smaller difference would not show in a picture."""


def disputed_points(curve: Curve, trace: Trace, ours: Mapping[str, Marker]) -> list[DevicePoint]:
    """Return all the device's markers if one disagrees, since each is measured from the one before."""
    signs = waves_of(trace.protocol)
    by_name = {marker.name: marker for marker in trace.device_markers}
    listed = [by_name[name] for name in signs if name in by_name]
    if not any(_differs(each, ours.get(each.name), signs[each.name], curve.marked) for each in listed):
        return []
    if curve.marked:
        return [
            DevicePoint(name=each.name, time_ms=each.time_ms, level_uv=curve.level_uv(each.time_ms))
            for each in listed
            if each.time_ms is not None and curve.times_ms[0] <= each.time_ms <= curve.times_ms[-1]
        ]
    # Listed times count from a flash that is not marked, so the listed sizes are drawn at Evoka's times.
    points: list[DevicePoint] = []
    for name, sign in signs.items():
        if name not in ours or name not in by_name or (size := by_name[name].amplitude_uv) is None:
            break
        before = points[-1].level_uv if points else baseline_uv(curve, ours[name].time_ms)
        points.append(DevicePoint(name=name, time_ms=ours[name].time_ms, level_uv=before + sign * size))
    return points


def _differs(listed: DeviceMarker, ours: Marker | None, sign: int, timed: bool) -> bool:
    if ours is None:
        return True
    if (
        timed
        and listed.time_ms is not None
        and abs(listed.time_ms - ours.time_ms) > (PEAK_MS if sign > 0 else TROUGH_MS)
    ):
        return True
    size = listed.amplitude_uv
    return size is not None and abs(size - (ours.amplitude_uv or 0)) > max(AMPLITUDE_SHARE * size, UNSEEN_UV)
