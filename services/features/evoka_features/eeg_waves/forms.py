"""What a wave's own shape says of its kind and its grade."""

from collections.abc import Iterable
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from evoka_common.contracts.eeg_shapes import REASONS, Context, WaveFeature, WaveIntervals
from evoka_common.contracts.eeg_waves import BANDS, GRADES, KINDS, RATE_HZ
from evoka_common.contracts.eeg_waves_ranges import Grade, Shapes
from evoka_common.series import Series
from evoka_common.wave_shapes import Bits, find_breaks, wave_features

NORMAL, BORDERLINE, ABNORMAL = (GRADES.index(grade) for grade in ("normal", "borderline", "abnormal"))


class Forms(NamedTuple):
    """A value per wave."""

    helmet: NDArray[np.bool_]
    peak: NDArray[np.bool_]
    grade: NDArray[np.uint8]
    broken: Bits


def bits(*reasons: WaveFeature | Context) -> np.uint16:
    return np.uint16(sum(1 << REASONS.index(each) for each in reasons))


def judge_forms(
    waves: NDArray[Any], band: NDArray[np.uint8], calibrated: bool, intervals: WaveIntervals, shapes: Shapes
) -> Forms:
    """A wave is borderline if it breaks an interval, and abnormal if it breaks two of the wider ones."""
    features = wave_features(waves, intervals.paper, calibrated)
    under, over, far = find_breaks(features, band, intervals)
    both_angles = bits("angle_deg", "chord_angle_deg")
    # A flat top is blunt, and is not the jagged top of a slow wave under muscle.
    helmet = (
        (band <= BANDS.index("theta"))
        & (features["height_uv"] >= shapes.helmet_from_uv)
        & (features["top_share"] >= shapes.helmet_top_share)
        & (under & bits("chord_angle_deg") == 0)
        & (over & bits("vertices") == 0)
    )
    peak = (
        (waves["steps"] < shapes.sharp_from_ms * RATE_HZ / 1000)
        & (features["vertices"] == 1)
        & (under & both_angles == both_angles)
    )
    broken = under | over
    two_far = far & (far - np.uint16(1)) > 0
    return Forms(helmet, peak, (NORMAL + (broken > 0) + two_far).astype(np.uint8), broken)


def count_waves(namings: Iterable[Series]) -> dict[str, dict[Grade | Literal["ungraded"], int]]:
    """Count by kind, and then by grade. Every kind is listed, so that none found shows as such."""
    names: list[Any] = [grade or "ungraded" for grade in GRADES]
    counts = np.zeros(len(KINDS) * len(GRADES), np.int64)
    for block in (block for table in namings for block in table.pieces()):
        cells = block["kind"].astype(np.intp) * len(GRADES) + block["grade"]
        counts += np.bincount(cells, minlength=len(counts))
    return {
        kind: {grade: count for grade, count in zip(names, row, strict=True) if count}
        for kind, row in zip(KINDS, counts.reshape(len(KINDS), -1).tolist(), strict=True)
    }
