"""How warnings, findings, reports and pages name an ERG's traces and values: as phrases, and in English."""

from collections.abc import Sequence

from evoka_common.contracts.erg import INTERVAL, TraceMeasurements
from evoka_wording.catalogue import Phrase, phrase, say

MOST_NAMED = 4
WAVES = ("a", "b", "flicker", "phnr")
NAMED_MEASURES = (
    *(INTERVAL, "b_a_ratio", "n95_p50_ratio"),
    *("op_sum_uv", "flicker_fundamental_uv", "flicker_phase_deg"),
    *("phnr_from_b_uv", "phnr_at_72_ms_uv"),
)
UNITS = ("uv", "ms", "hz", "deg")


def stimulus_phrase(trace: TraceMeasurements) -> Phrase:
    step = phrase("erg-names.step", protocol=trace.protocol)
    if (trace.protocol, trace.adaptation) == ("oscillatory", "light"):
        step = phrase("erg-names.step.light-oscillatory")
    details = [
        phrase(
            "erg-names.quantity" if value < 1000 else "erg-names.quantity.large",
            value=value,
            unit=phrase(f"erg-names.unit.{unit}"),
        )
        for value, unit in (
            (trace.stimulus_hz if trace.protocol == "flicker" else None, "hz"),
            (trace.flash_cd_s_m2, "cd"),
            (trace.flash_td_s, "td"),
        )
        if value
    ]
    return phrase("erg-names.step.detailed", step=step, details=details) if details else step


def trace_phrase(trace: TraceMeasurements, among: Sequence[TraceMeasurements] = ()) -> Phrase:
    named = phrase("erg-names.trace", eye=trace.eye, step=stimulus_phrase(trace))
    twins = sum(other.eye == trace.eye and other.stimulus == trace.stimulus for other in among)
    if trace.eye and twins < 2:
        return named
    return phrase("erg-names.trace.placed", trace=named, place=_place_phrase(trace))


def traces_phrase(traces: Sequence[TraceMeasurements], among: Sequence[TraceMeasurements]) -> Phrase:
    """Name a few traces, and count the rest."""
    if len(traces) == len(among) > 1:
        return phrase("erg-names.traces.all", count=len(traces))
    named = {trace.locator for trace in traces}
    groups: dict[object, Sequence[TraceMeasurements]] = {}
    for trace in traces:
        alike = [other for other in among if other.stimulus == trace.stimulus]
        if len(alike) > 1 and all(other.locator in named for other in alike):
            groups[trace.stimulus] = alike
        else:
            groups[trace.locator] = [trace]
    members = list(groups.values())
    shown = members if len(members) <= MOST_NAMED else members[: MOST_NAMED - 1]
    listed = [_group_phrase(group, among) for group in shown]
    if rest := sum(map(len, members[len(shown) :])):
        listed.append(phrase("erg-names.traces.more", count=rest))
    return phrase("erg-names.traces", traces=listed)


def _group_phrase(group: Sequence[TraceMeasurements], among: Sequence[TraceMeasurements]) -> Phrase:
    if len(group) == 1:
        return trace_phrase(group[0], among)
    if sorted(str(trace.eye) for trace in group) == ["left", "right"]:
        return phrase("erg-names.traces.both-eyes", step=stimulus_phrase(group[0]))
    return phrase("erg-names.traces.of-step", step=stimulus_phrase(group[0]), count=len(group))


def _place_phrase(trace: TraceMeasurements) -> Phrase | str:
    sheet, _, column = trace.locator.rpartition("!")
    return phrase("erg-names.trace.column", column=column) if sheet else trace.locator


def measure_phrase(measure: str) -> Phrase | str:
    if measure.startswith("device_"):
        return phrase("erg-names.measure.listed", measure=measure_phrase(measure.removeprefix("device_")))
    wave, _, rest = measure.partition("_")
    if rest in ("amplitude_uv", "time_ms"):
        name = phrase(f"erg-names.wave.{wave}") if wave in WAVES else wave.upper()
        return phrase(f"erg-names.measure.{rest[:-3]}", wave=name)
    return phrase(f"erg-names.measure.{measure.replace('_', '-')}") if measure in NAMED_MEASURES else measure


def unit_phrase(measure: str) -> Phrase | None:
    unit = measure.rpartition("_")[2]
    return phrase(f"erg-names.unit.{unit}") if unit in UNITS else None


def stimulus_title(trace: TraceMeasurements) -> str:
    """Return `maximum ERG (3 cd·s/m²)`."""
    return say(stimulus_phrase(trace))


def trace_title(trace: TraceMeasurements, among: Sequence[TraceMeasurements] = ()) -> str:
    """Return `right eye, maximum ERG (3 cd·s/m²)`, and the place in the file if there are more."""
    return say(trace_phrase(trace, among))


def trace_titles(traces: Sequence[TraceMeasurements], among: Sequence[TraceMeasurements]) -> str:
    return say(traces_phrase(traces, among))


def place(trace: TraceMeasurements) -> str:
    return _said(_place_phrase(trace))


def measure_name(measure: str) -> str:
    """Return `b-wave amplitude` for `b_amplitude_uv`."""
    return _said(measure_phrase(measure))


def measure_unit(measure: str) -> str:
    return _said(unit_phrase(measure) or "")


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]


def _said(words: Phrase | str) -> str:
    return words if isinstance(words, str) else say(words)
