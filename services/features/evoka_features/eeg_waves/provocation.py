"""Tells the healthy responses to overbreathing, flashes and sleep from what those can provoke."""

from collections.abc import Sequence

from evoka_common.contracts.eeg_stretches import ASLEEP, Stretch, StretchKind
from evoka_common.scalp import position
from evoka_features.eeg_waves.sightings import Sighting

# Evoka's working limits. A detector hears a rhythm this long before and after it.
SLACK_S = 6
BUILD_UP_UNDER_HZ = 8.0
DRIVING_WITHIN = 0.1


def is_healthy_response(seen: Sighting, stretches: Sequence[Stretch], origin_s: float) -> bool:
    """A one-sided change never is, nor one that begins before its cause or outlasts it."""
    if seen.whole.side in ("left", "right"):
        return False
    span = origin_s + seen.start_s, origin_s + seen.end_s
    slow = max(seen.hz) < BUILD_UP_UNDER_HZ and not seen.spiky and seen.kind != "periodic-discharges"
    if slow and _cover(stretches, ("overbreathing",), *span):
        return True
    if slow and seen.kind != "seizure-like" and _cover(stretches, ASLEEP, *span):
        return True
    if flashes := _cover(stretches, ("flashes",), *span):
        behind = all((position(name) or (0, 0))[1] < 0 for name in seen.whole.electrodes[:2])
        # Slow flashes evoke a sharp wave each, which only their pace tells from discharges.
        rates = [each.flash_hz for each in flashes if each.flash_hz]
        follows = all(any(abs(hz / rate - 1) <= DRIVING_WITHIN for rate in rates) for hz in seen.hz)
        return behind and (follows or not seen.spiky)
    return False


def _cover(
    stretches: Sequence[Stretch], kinds: Sequence[StretchKind], start_s: float, end_s: float
) -> list[Stretch]:
    """Return the stretches of these kinds that together hold this time, or none if they do not."""
    holding, reached_s = [], start_s
    for each in sorted(stretches, key=lambda each: each.start_s):
        if (
            each.kind in kinds
            and each.start_s - SLACK_S <= reached_s
            and start_s < each.end_s
            and each.start_s < end_s
        ):
            holding.append(each)
            reached_s = max(reached_s, each.end_s + SLACK_S)
    return holding if reached_s >= end_s else []
