"""Tells a flash response's waves from the slow wander that breathing and eye movements put into a trace."""

from dataclasses import replace

import numpy as np

from evoka_common.contracts.erg import USUAL_FLASH_MS, noise_floor_uv
from evoka_common.contracts.names import ErgProtocol
from evoka_features.erg.curve import SHORTEST_BASELINE_MS, Curve, Floats, Waves, detrended, roughness

# Our choices. A wave must be this many times the RMS noise, which noise alone seldom reaches,
CLEAR_OF_NOISE = 4.0
# and this many times what the trace usually moves, in as long a time, with no flash.
CLEAR_OF_WANDER = 3.0
# Less will do for a b-wave that follows a dip of at least the usual move, as one does an a-wave.
CLEAR_AFTER_DIP = 2.0
# From this long after the flash the response only fades, and what lies about its trend is noise.
TAIL_FROM_MS = 180.0
TAIL_TO_MS = 400.0
SHORTEST_TAIL_MS = 50.0
# Half of a healthy cone response by skin electrodes, and about how long a b-wave takes to rise.
UNSEEN_UV = 10.0
USUAL_RISE_MS = 20.0
# A b-wave has a crest: within this time the trace falls again, by this share of its rise,
CREST_MS, CREST_SHARE = 50.0, 0.05
# or else it stands above the level that it started from, by this share.
OVERSHOOT_SHARE = 0.15
# Noise of more than this share of the rise could hide a crest.
HIDING_SHARE = 0.25
# Noise that a device has filtered is smooth, but still ripples all along the trace. These were chosen on
# simulated noise, to lie under the OculusGraphy workbook's responses.
# A response is so many times the ripple that this smoothing takes from the outline.
RIPPLE_MS, CLEAR_OF_RIPPLE = 5.0, 15.0
# Its size over the ripple, times its size over the wander, must reach this.
CLEAR_OF_BOTH = 55.0
# The same for a dim flash, whose b-wave is slower, so that more counts as ripple.
DIM_RIPPLE_MS, DIM_CLEAR_OF_BOTH = 10.0, 30.0
SHORTEST_RIPPLED_MS = 60.0
"""A shorter trace is mostly its response, which would count as ripple."""


def clear_waves(curve: Curve, protocol: ErgProtocol, waves: Waves, noise_uv: float) -> Waves | None:
    """Return the waves, with a b-wave that is within the noise among those not found, or None if both are."""
    a_ms, b_ms = waves.times_ms["a"], waves.times_ms["b"]
    flash_uv, trough_uv, peak_uv = np.interp((curve.flash_ms, a_ms, b_ms), curve.times_ms, curve.outline_uv)
    start_uv = flash_uv if curve.marked else curve.outline_uv[curve.times_ms <= a_ms].max()
    fall_uv, rise_uv = start_uv - trough_uv, min(peak_uv - trough_uv, waves.size_uv)
    a_wander_uv, b_wander_uv = wander_uv(curve, a_ms - curve.flash_ms), wander_uv(curve, b_ms - a_ms)
    fast_uv = CLEAR_OF_NOISE * noise_uv
    times_wander = CLEAR_AFTER_DIP if fall_uv > a_wander_uv else CLEAR_OF_WANDER
    rises = "b" not in waves.on_edge and rise_uv > max(fast_uv, times_wander * b_wander_uv)
    floor_uv = noise_floor_uv(protocol, noise_uv)
    if rises and _has_crest(curve, b_ms, rise_uv, peak_uv - start_uv, floor_uv):
        return waves
    # Only a clear a-wave shows that the flash reached the eye, and a dim flash gives none.
    if protocol == "scotopic" or fall_uv <= max(fast_uv, CLEAR_OF_WANDER * a_wander_uv):
        return None
    # A rise that matches the fall could be a healthy b-wave, unless a crest would have shown.
    if "b" in waves.on_edge or rise_uv < fall_uv or (rises and floor_uv < HIDING_SHARE * rise_uv):
        return replace(waves, on_edge=waves.on_edge | {"b"})
    return None


def _has_crest(curve: Curve, b_ms: float, rise_uv: float, overshoot_uv: float, floor_uv: float) -> bool:
    """Tell a b-wave from an a-wave's return to the baseline, on which noise always leaves a highest point."""
    after = curve.outline_uv[curve.between(b_ms - curve.flash_ms, b_ms - curve.flash_ms + CREST_MS)]
    fall_uv = (np.maximum.accumulate(after) - after).max()
    return bool(
        fall_uv > max(floor_uv, CREST_SHARE * rise_uv)
        or overshoot_uv > max(floor_uv, OVERSHOOT_SHARE * rise_uv)
    )


def like_its_ripples(curve: Curve, protocol: ErgProtocol, waves: Waves) -> bool:
    """Say whether the waves are merely the largest of the trace's ripples."""
    size_uv, ripple, times = waves.size_uv, ripple_uv(curve), CLEAR_OF_BOTH
    if size_uv < CLEAR_OF_RIPPLE * ripple:
        return True
    if protocol == "scotopic":
        ripple, times = ripple_uv(curve, DIM_RIPPLE_MS), DIM_CLEAR_OF_BOTH
    rise_ms = waves.times_ms["b"] - waves.times_ms["a"]
    # With no marker, the trace's first moments stand in for its baseline.
    lead = curve.outline_uv[: round(USUAL_FLASH_MS / curve.step_ms)]
    if curve.marked or len(lead) < 4:
        moves_uv = wander_uv(curve, rise_ms)
    else:
        moves_uv = _rms_change(lead, max(rise_ms / curve.step_ms, 1))
    return size_uv**2 < times * moves_uv * ripple


def ripple_uv(curve: Curve, smoothing_ms: float = RIPPLE_MS) -> float:
    """Return the usual size of what this smoothing takes from the outline; 0 for a short trace."""
    long_enough = len(curve.times_ms) * curve.step_ms >= SHORTEST_RIPPLED_MS
    return roughness(curve.outline_uv, smoothing_ms / curve.step_ms) if long_enough else 0.0


def _has_baseline(curve: Curve) -> bool:
    count = len(curve.before_flash_uv)
    return count * curve.step_ms >= SHORTEST_BASELINE_MS and count >= 4


def could_hide_response(curve: Curve, size_uv: float) -> bool:
    """Say whether a trace whose largest rise is `size_uv` is too unsteady to be called flat."""
    return max(size_uv, CLEAR_AFTER_DIP * wander_uv(curve, USUAL_RISE_MS)) > UNSEEN_UV


def wander_uv(curve: Curve, over_ms: float) -> float:
    """Return the outline's RMS change over this time, where it holds no response; 0 with no baseline."""
    if not _has_baseline(curve):
        return 0.0
    baseline = curve.outline_uv[: len(curve.before_flash_uv)]
    lag = max(over_ms / curve.step_ms, 1)
    before, tail = _rms_change(baseline, lag), curve.outline_uv[curve.between(TAIL_FROM_MS, TAIL_TO_MS)]
    if len(tail) * curve.step_ms < SHORTEST_TAIL_MS:
        return before
    # Either stretch is short, and the tail may hold a blink: the geometric mean lets neither rule.
    return float(np.sqrt(before * _rms_change(detrended(tail), lag)))


def _rms_change(samples: Floats, lag: float) -> float:
    """A lag of over half the stretch is reached as a random walk would reach it."""
    seen = min(int(lag), len(samples) // 2)
    return float(np.sqrt(np.mean((samples[seen:] - samples[:-seen]) ** 2) * lag / seen))
