"""How warnings, findings, reports and pages name an ERG's traces and values."""

from collections.abc import Sequence

from evoka_common.contracts.erg import TraceMeasurements

MOST_NAMED = 4
WAVES = {"a": "a-wave", "b": "b-wave", "flicker": "flicker"}
NAMES = {
    "b_a_ratio": "b/a ratio",
    "n95_p50_ratio": "N95/P50 ratio",
    "op_sum_uv": "OP sum",
    "flicker_fundamental_uv": "fundamental",
    "flicker_phase_deg": "phase",
}
UNITS = {"uv": "µV", "ms": "ms", "hz": "Hz", "deg": "°"}


def stimulus_title(trace: TraceMeasurements) -> str:
    """Return `maximum ERG (3 cd·s/m²)`."""
    name = {"oscillatory": "oscillatory potentials", "other": "other trace"}.get(trace.protocol)
    if trace.protocol == "oscillatory" and trace.adaptation == "light":
        name = f"light-adapted {name}"
    details = [
        f"{value:.3g} {unit}" if value < 1000 else f"{value:.0f} {unit}"
        for value, unit in (
            (trace.stimulus_hz if trace.protocol == "flicker" else None, "Hz"),
            (trace.flash_cd_s_m2, "cd·s/m²"),
            (trace.flash_td_s, "Td·s"),
        )
        if value
    ]
    return (name or f"{trace.protocol} ERG") + (f" ({', '.join(details)})" if details else "")


def trace_title(trace: TraceMeasurements, among: Sequence[TraceMeasurements] = ()) -> str:
    """Return `right eye, maximum ERG (3 cd·s/m²)`, and the place in the file if there are more."""
    title = f"{trace.eye} eye, {stimulus_title(trace)}" if trace.eye else stimulus_title(trace)
    twins = sum(other.eye == trace.eye and other.stimulus == trace.stimulus for other in among)
    return title if trace.eye and twins < 2 else f"{title}, {place(trace)}"


def trace_titles(traces: Sequence[TraceMeasurements], among: Sequence[TraceMeasurements]) -> str:
    """Name a few traces, and count the rest."""
    if len(traces) == len(among) > 1:
        return "both traces" if len(traces) == 2 else f"all {len(traces)} traces"
    named = {trace.locator for trace in traces}
    titles: dict[tuple[str, object], int] = {}
    for trace in traces:
        alike = [other for other in among if other.stimulus == trace.stimulus]
        if len(alike) > 1 and all(other.locator in named for other in alike):
            eyes = sorted(str(other.eye) for other in alike) == ["left", "right"]
            which = "both eyes" if eyes else "both traces" if len(alike) == 2 else f"all {len(alike)} traces"
            titles[f"{stimulus_title(trace)}, {which}", trace.stimulus] = len(alike)
        else:
            titles[trace_title(trace, among), (trace.locator,)] = 1
    listed = [title for title, _ in titles]
    if len(listed) > MOST_NAMED:
        listed[MOST_NAMED - 1 :] = [f"and {sum(list(titles.values())[MOST_NAMED - 1 :])} more traces"]
    return "; ".join(listed)


def place(trace: TraceMeasurements) -> str:
    sheet, _, column = trace.locator.rpartition("!")
    return f"column {column}" if sheet else trace.locator


def measure_name(measure: str) -> str:
    """Return `b-wave amplitude` for `b_amplitude_uv`."""
    if measure.startswith("device_"):
        return f"{measure_name(measure.removeprefix('device_'))} as listed by the device"
    wave, _, rest = measure.partition("_")
    if rest in ("amplitude_uv", "time_ms"):
        return f"{WAVES.get(wave, wave.upper())} {rest[:-3]}"
    return NAMES.get(measure, measure)


def measure_unit(measure: str) -> str:
    return UNITS.get(measure.rpartition("_")[2], "")


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]
