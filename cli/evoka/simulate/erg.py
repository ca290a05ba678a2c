"""Simulated electroretinograms."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from evoka_common.contracts.options import Options
from evoka_common.contracts.recording import Trace


def simulate_flash(
    a_uv: float = 45,
    a_ms: float = 17,
    b_uv: float = 85,
    b_ms: float = 40,
    noise_uv: float = 0.0,
    rate_hz: float = 2000,
    seed: int = 0,
    locator: str = "trace",
) -> Trace:
    """Return a maximum ERG whose waves, before the noise, have exactly these sizes and times."""
    times = np.arange(-20, 130, 1000 / rate_hz)
    knots = np.array([-20, 0.25 * a_ms, a_ms, b_ms, b_ms + 45, 250])
    levels = np.array([0, 0, -a_uv, b_uv - a_uv, -0.15 * a_uv, 0])
    # Half a cosine between knots makes each knot an extreme.
    position = np.interp(times, knots, np.arange(len(knots)))
    eased = np.floor(position) + (1 - np.cos(np.pi * (position % 1))) / 2
    samples = np.interp(eased, np.arange(len(knots)), levels)
    samples += np.random.default_rng(seed).normal(0, noise_uv, len(times))
    return Trace(
        locator=locator,
        protocol="maximum",
        rate_hz=rate_hz,
        samples_uv=samples,
        time_origin="flash",
        start_ms=-20,
    )


def write_table(path: Path, traces: Sequence[Trace]) -> Path:
    """Write traces that share a time axis as a plain table."""
    header = ",".join(["Time (ms)", *(f"{trace.locator} (uV)" for trace in traces)])
    columns = np.column_stack([traces[0].times_ms, *(trace.samples_uv for trace in traces)])
    np.savetxt(path, columns, "%.4f", ",", header=header, comments="", encoding="utf-8")
    return path


def write_demo(folder: Path) -> list[tuple[Path, Options]]:
    eyes = [
        simulate_flash(noise_uv=0.4, seed=1, locator="Right eye"),
        simulate_flash(b_uv=40, noise_uv=0.4, seed=2, locator="Left eye"),
    ]
    return [(write_table(folder / "simulated-erg.csv", eyes), Options(protocol="maximum", age=12))]
