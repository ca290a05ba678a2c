"""Values across a study's traces: one eye against the other, and amplitude against flash strength."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Literal

from evoka_common.contracts.erg import (
    FLASH_PROTOCOLS,
    EyeDifference,
    StrengthSeries,
    TraceMeasurements,
    noise_floor_uv,
)
from evoka_common.contracts.names import Eye

COMPARED = (
    *(
        f"{wave}_{value}"
        for wave in ("a", "b", "flicker", "p50", "n95")
        for value in ("amplitude_uv", "time_ms")
    ),
    "op_sum_uv",
)
FEWEST_STRENGTHS = 3


def compare_eyes(traces: Sequence[TraceMeasurements]) -> list[EyeDifference]:
    """Pair each right-eye trace with the left-eye one of the same stimulus and run."""
    differences = []
    for stimulus in dict.fromkeys(trace.stimulus for trace in traces):
        eyes = [[t for t in traces if t.stimulus == stimulus and t.eye == eye] for eye in ("right", "left")]
        for right, left in zip(*eyes, strict=False):
            ours, theirs = right.values(), left.values()
            timed = right.time_origin == left.time_origin == "flash"
            floor_uv = max(noise_floor_uv(one.protocol, one.noise_uv) for one in (right, left))
            for measure in COMPARED:
                size = measure.endswith("_uv")
                if measure in ours and measure in theirs and (size or timed):
                    difference, larger = ours[measure] - theirs[measure], max(ours[measure], theirs[measure])
                    differences.append(
                        EyeDifference(
                            right_locator=right.locator,
                            left_locator=left.locator,
                            measure=measure,
                            right=ours[measure],
                            left=theirs[measure],
                            difference=difference,
                            asymmetry=abs(difference) / larger if size and larger > floor_uv else None,
                        )
                    )
    return differences


def strength_series(traces: Sequence[TraceMeasurements]) -> list[StrengthSeries]:
    Key = tuple[Eye | None, Literal["dark", "light"], Literal["cd·s/m²", "Td·s"]]
    groups: dict[Key, list[tuple[float, TraceMeasurements]]] = defaultdict(list)
    for trace in traces:
        strength = trace.flash_cd_s_m2 or trace.flash_td_s
        if trace.protocol in FLASH_PROTOCOLS and strength and strength > 0:
            adaptation = trace.adaptation or ("light" if trace.protocol == "photopic" else "dark")
            groups[trace.eye, adaptation, "cd·s/m²" if trace.flash_cd_s_m2 else "Td·s"].append(
                (strength, trace)
            )
    series = []
    for (eye, adaptation, unit), steps in groups.items():
        steps.sort(key=lambda step: step[0])
        if len({strength for strength, _ in steps}) >= FEWEST_STRENGTHS:
            series.append(
                StrengthSeries(
                    eye=eye,
                    adaptation=adaptation,
                    unit=unit,
                    locators=[trace.locator for _, trace in steps],
                    strengths=[strength for strength, _ in steps],
                    a_amplitudes_uv=[trace.values().get("a_amplitude_uv") for _, trace in steps],
                    b_amplitudes_uv=[trace.values().get("b_amplitude_uv") for _, trace in steps],
                )
            )
    return series
