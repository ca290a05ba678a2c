"""Simulated electroretinograms."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from evoka_common.contracts.names import ErgProtocol, Eye
from evoka_common.contracts.options import Options
from evoka_common.contracts.recording import Trace

# A healthy child's a-wave size and time and b-wave size and time, by skin electrodes.
USUAL_WAVES: dict[ErgProtocol, tuple[float, float, float, float]] = {
    "scotopic": (2.5, 26, 20, 72),
    "maximum": (42, 18, 72, 44),
    "photopic": (9, 15, 21, 33),
}
OSCILLATION_HZ = 135.0


def _through(
    times_ms: NDArray[np.float64], knots_ms: Sequence[float], levels_uv: Sequence[float]
) -> NDArray[np.float64]:
    # Half a cosine between knots makes each knot an extreme.
    position = np.interp(times_ms, knots_ms, np.arange(len(knots_ms)))
    eased = np.floor(position) + (1 - np.cos(np.pi * (position % 1))) / 2
    return np.asarray(np.interp(eased, np.arange(len(knots_ms)), levels_uv))


def _trace(
    locator: str,
    protocol: ErgProtocol,
    times_ms: NDArray[np.float64],
    clean_uv: NDArray[np.float64],
    noise_uv: float,
    seed: int,
) -> Trace:
    return Trace(
        locator=locator,
        protocol=protocol,
        rate_hz=round(1000 / (times_ms[1] - times_ms[0]), 6),
        samples_uv=clean_uv + np.random.default_rng(seed).normal(0, noise_uv, len(times_ms)),
        time_origin="flash",
        start_ms=times_ms[0],
    )


def simulate_flash(
    a_uv: float = 45,
    a_ms: float = 17,
    b_uv: float = 85,
    b_ms: float = 40,
    noise_uv: float = 0.0,
    rate_hz: float = 2000,
    seed: int = 0,
    locator: str = "trace",
    protocol: ErgProtocol = "maximum",
    oscillations_uv: float = 0.0,
) -> Trace:
    """Return a flash ERG whose waves, before noise and oscillations, have exactly these sizes and times."""
    times = np.arange(-20, 130, 1000 / rate_hz)
    fall_ms = 20 if protocol == "photopic" else 45
    knots = [-20, 0.25 * a_ms, a_ms, b_ms, b_ms + fall_ms, 250]
    samples = _through(times, knots, [0, 0, -a_uv, b_uv - a_uv, min(-0.15 * a_uv, 0.65 * b_uv - a_uv), 0])
    since_ms = times - (a_ms + b_ms) / 2
    samples += (
        oscillations_uv
        / 2
        * np.exp(-((since_ms / 10) ** 2))
        * np.cos(2e-3 * np.pi * OSCILLATION_HZ * since_ms)
    )
    return _trace(locator, protocol, times, samples, noise_uv, seed)


def simulate_flicker(
    amplitude_uv: float = 14, peak_ms: float = 27, hz: float = 30, noise_uv: float = 0.0, seed: int = 0
) -> Trace:
    """Return a steady response with this size, trough to peak, which rises faster than it falls."""
    times, period = np.arange(-20, 230, 0.5), 1000 / hz
    cycle = _through((times - peak_ms) % period, [0, 0.6 * period, period], [0.5, -0.5, 0.5])
    return _trace("flicker", "flicker", times, amplitude_uv * cycle, noise_uv, seed).model_copy(
        update={"stimulus_hz": hz}
    )


def simulate_pattern(p50_uv: float = 5, n95_uv: float = 7.5, noise_uv: float = 0.0, seed: int = 0) -> Trace:
    """Return a pattern ERG with an N35 of 1 µV at 30 ms, a P50 at 52 ms and an N95 at 96 ms."""
    times = np.arange(0, 150, 0.5)
    samples = _through(times, [0, 12, 30, 52, 96, 190], [0, 0, -1, p50_uv - 1, p50_uv - 1 - n95_uv, 0])
    return _trace("pattern", "pattern", times, samples, noise_uv, seed)


def simulate_ep1000(seed: int = 0) -> Trace:
    """Return a maximum ERG as an EP-1000 stores it: 100 smooth ms, with no flash marker."""
    a_uv, b_uv, a_ms, b_ms = np.random.default_rng(seed).uniform((25, 55, 16, 39), (55, 90, 20, 45))
    samples = simulate_flash(a_uv, a_ms, b_uv, b_ms, noise_uv=3, seed=seed).samples_uv
    kernel = np.hanning(21)
    smooth = np.convolve(samples, kernel / kernel.sum(), "same")[:201]
    return Trace(locator=f"trace {seed}", protocol="maximum", rate_hz=2000, samples_uv=smooth)


def simulate_noise(shape: tuple[int, int], rms_uv: float, pink: bool, seed: int) -> NDArray[np.float64]:
    """Return rows of white or 1/f noise. Pink rows are cut from longer ones, so that they drift."""
    rows, count = shape
    noise = np.random.default_rng(seed).normal(size=(rows, 4 * count if pink else count))
    if pink:
        gain = np.r_[0, np.arange(1, 2 * count + 1) ** -0.5]
        noise = np.fft.irfft(np.fft.rfft(noise) * gain / np.sqrt(np.mean(gain**2)))[:, :count]
    return rms_uv * noise


def with_sweeps(trace: Trace, count: int, noise_uv: float, pink: bool = False, seed: int = 0) -> Trace:
    """Return the trace as the mean of so many noisy single sweeps."""
    sweeps = trace.samples_uv + simulate_noise((count, len(trace.samples_uv)), noise_uv, pink, seed)
    return trace.model_copy(update={"sweeps_uv": sweeps, "samples_uv": sweeps.mean(axis=0)})


def reference_response(protocol: ErgProtocol) -> NDArray[np.float64]:
    """Return what the built-in sweep filter is fitted to: 2 kHz, from the stimulus on."""
    trace = (
        simulate_pattern()
        if protocol == "pattern"
        else simulate_flash(*USUAL_WAVES[protocol], protocol=protocol)
    )
    return trace.samples_uv[trace.times_ms >= 0]


def simulate_examination() -> list[Trace]:
    """Return both eyes of a child whose left inner retina is affected: its b-waves are small."""
    traces = []
    eyes: tuple[tuple[Eye, float], ...] = (("right", 1.0), ("left", 0.53))
    for protocol, (a_uv, a_ms, b_uv, b_ms) in USUAL_WAVES.items():
        for eye, share in eyes:
            wavelets = 9 * share if protocol == "maximum" else 0
            size = b_uv * (share if protocol != "photopic" else (1 + share) / 2)
            trace = simulate_flash(a_uv, a_ms, size, b_ms, protocol=protocol, oscillations_uv=wavelets)
            traces.append((f"{eye.capitalize()} {protocol} 2.0", eye, trace))
    for eye, share in eyes:
        trace = simulate_flicker(7 + 7 * share)
        trace = trace.model_copy(update={"samples_uv": trace.samples_uv[: len(traces[0][2].samples_uv)]})
        traces.append((f"{eye.capitalize()} flicker 30 Hz", eye, trace))
    kernel = np.hanning(7) / np.hanning(7).sum()
    noise = simulate_noise((len(traces), len(trace.samples_uv)), 0.5, pink=False, seed=1)
    return [
        trace.model_copy(
            update={
                "locator": name,
                "eye": eye,
                "samples_uv": trace.samples_uv + np.convolve(row, kernel, "same"),
            }
        )
        for (name, eye, trace), row in zip(traces, noise, strict=True)
    ]


def write_table(path: Path, traces: Sequence[Trace], about: Mapping[str, object] | None = None) -> Path:
    """Write traces that share a time axis as a plain table, with a column for each single sweep."""
    columns = {"Time (ms)": traces[0].times_ms}
    for trace in traces:
        if trace.sweeps_uv is None:
            columns[f"{trace.locator} (uV)"] = trace.samples_uv
        else:
            columns |= {f"{trace.locator} sweep {n} (uV)": row for n, row in enumerate(trace.sweeps_uv, 1)}
    header = "".join(f"# {key}: {value}\n" for key, value in (about or {}).items()) + ",".join(columns)
    values = np.column_stack(list(columns.values()))
    np.savetxt(path, values, "%.4f", ",", header=header, comments="", encoding="utf-8")
    return path


def write_demo(folder: Path) -> list[tuple[Path, Options]]:
    # The table names the device that it imitates, so that the built-in ranges apply.
    about = {"patient": "SIMULATED", "age": 12, "electrode": "skin"}
    about["device"] = "Tomey EP-1000"
    flash = simulate_flash(*USUAL_WAVES["maximum"], locator="Right maximum 2.0")
    swept = with_sweeps(flash, 20, noise_uv=8, pink=True, seed=2)
    blinks = np.zeros((20, len(flash.samples_uv)))
    blinks[6] = _through(flash.times_ms, [40, 100, 200], [0, 300, 0])
    swept = swept.model_copy(update={"sweeps_uv": blinks + np.asarray(swept.sweeps_uv)})
    return [
        (write_table(folder / "simulated-erg.csv", simulate_examination(), about), Options()),
        (write_table(folder / "simulated-erg-sweeps.csv", [swept], about), Options()),
    ]
