"""The pages of the EEG wave by wave, and the table of waves beside them."""

from collections.abc import Sequence

from evoka_common.contracts.assessment import RangeCheck
from evoka_common.contracts.eeg_waves import BANDS, Features, Measurements, Signals, Transient
from evoka_common.contracts.model import Models
from evoka_common.contracts.recording import Attachment, Channel, Recording
from evoka_common.contracts.result import StudyResult
from evoka_reports.document import Document, Outlier
from evoka_reports.eeg_waves.figures import draw_head_maps, draw_strip, draw_timeline, strip_height
from evoka_reports.eeg_waves.table import wave_table
from evoka_reports.style import MUTED, number

TITLE = "EEG, wave by wave"
MOST_ROWS, MOST_RUN_STRIPS, MOST_DISCHARGE_STRIPS, MOST_LISTED = 21, 3, 6, 40
BACKGROUND_S, RUN_LEAD_S, RUN_S, DISCHARGE_ROW_S = 6, 6, 18, 5
MEASURES = {
    "slow_share": "Time in runs of delta and theta",
    "high_slow_share": "Time in slow waves larger than alpha",
    "alpha_amplitude_uv": "Alpha amplitude",
    "beta_amplitude_uv": "Beta amplitude",
    "asymmetry": "Smaller than the other side by",
}
METHOD = (
    "Each channel is freed of drift and mains, and cut into waves from one main minimum to the next. A "
    "wave's band follows from its duration, and amplitudes are from trough to peak. Artefact is left out "
    "before grading. The six criteria for a discharge are the IFCN's. Sleep is not recognised, and neither "
    "are normal variants or the effects of hyperventilation: read each transient on the recording. Every "
    "wave is a row of waves.csv, beside this report."
)


def draw(
    document: Document,
    study: StudyResult,
    recording: Recording,
    signals: Signals,
    features: Features,
    models: Models,
) -> list[Attachment]:
    measured = features.measurements
    channels = [recording.channels[each.index] for each in signals.channels]
    document.y -= 4
    draw_head_maps(document, features)
    draw_timeline(document, document.block(84), features)
    _draw_strips(document, channels, features)
    _list_outliers(document, study.assessment.checks if study.assessment else [])
    _list_channels(document, measured)
    _list_transients(document, measured)
    document.heading("Method")
    document.paragraph(METHOD, 7.5, MUTED)
    return [wave_table(recording, signals, features)]


def _is_run(transient: Transient) -> bool:
    return transient.kind in ("seizure-like", "rhythmic-run")


def _clearest(transients: Sequence[Transient]) -> list[Transient]:
    def rank(each: Transient) -> tuple[bool, bool, int, float]:
        return each.kind != "seizure-like", not _is_run(each), -len(each.criteria), -(each.amplitude_uv or 0)

    return sorted(transients, key=rank)


def _shown(channels: Sequence[Channel], transient: Transient | None = None) -> list[Channel]:
    """Of too many channels, show those with the transient, and then those with a 10-20 name."""
    places = {name: place for place, name in enumerate(transient.channels if transient else [])}
    ranked = sorted(channels, key=lambda each: (places.get(each.name, len(places)), not each.electrode))
    kept = {each.name for each in ranked[:MOST_ROWS]}
    return [each for each in channels if each.name in kept]


def _draw_strips(document: Document, channels: Sequence[Channel], features: Features) -> None:
    measured = features.measurements
    origin_s, height = measured.start_s, strip_height(_shown(channels))
    clearest = _clearest(measured.transients)
    for run in [each for each in clearest if _is_run(each)][:MOST_RUN_STRIPS]:
        start_s = max(run.start_s - RUN_LEAD_S, origin_s)
        title = f"Onset of the {run.kind.removesuffix('-run')} run at {run.start_s:.0f} s"
        draw_strip(
            document,
            document.block(height),
            title,
            _shown(channels, run),
            (start_s, start_s + RUN_S),
            origin_s,
            run,
        )
    discharges = [each for each in clearest if not _is_run(each)][:MOST_DISCHARGE_STRIPS]
    for first in range(0, len(discharges), 3):
        row = discharges[first : first + 3]
        for box, each in zip(document.block(height).columns(len(row), 2), row, strict=True):
            title = f"{each.kind.capitalize()}, {len(each.criteria)} of 6"
            length_s = DISCHARGE_ROW_S / len(row)
            span_s = each.start_s - 0.4 * length_s, each.start_s + 0.6 * length_s
            draw_strip(document, box, title, _shown(channels, each), span_s, origin_s, each)
    start_s = _typical_start_s(features)
    draw_strip(
        document,
        document.block(height),
        "Background",
        _shown(channels),
        (start_s, start_s + BACKGROUND_S),
        origin_s,
    )


def _typical_start_s(features: Features) -> float:
    """Choose a stretch with the usual mix of bands, little artefact and no transient."""
    measured, timeline, step_s = features.measurements, features.timeline, features.timeline_step_s
    unlike = abs(timeline - timeline.mean(0)).sum(1) + 2 * timeline[:, -1]
    for each in measured.transients:
        first, last = (
            int((at_s - measured.start_s) // step_s) for at_s in (each.start_s - BACKGROUND_S, each.end_s)
        )
        unlike[max(first, 0) : last + 1] += 1
    return measured.start_s + max(min(int(unlike.argmin()) * step_s, measured.duration_s - BACKGROUND_S), 0)


def _percent(share: float | None) -> str:
    return number(None if share is None else 100 * share, 0)


def _list_outliers(document: Document, checks: Sequence[RangeCheck]) -> None:
    def shown(measure: str, value: float | None) -> str:
        return number(value, 1, "µV") if measure.endswith("_uv") else f"{_percent(value)}%"

    rows = [
        [
            MEASURES[c.measure],
            c.locator,
            Outlier(f"{shown(c.measure, c.value)} ▲"),
            f"up to {shown(c.measure, c.high)}",
            c.source,
        ]
        for c in checks
        if c.position != "within"
    ]
    if rows:
        document.heading("Values outside their ranges")
        document.table(["Measure", "Channel", "Value", "Normal", "Source"], rows, [5, 2.5, 2, 2.5, 4])


def _list_channels(document: Document, measured: Measurements) -> None:
    document.heading("Channels: share of the artefact-free time, in %")
    rows = [
        [
            each.name,
            str(each.wave_count),
            *(_percent(each.time_share[band]) for band in BANDS),
            _percent(each.slow_share),
            number(each.frequency_hz["alpha"]),
            number(each.amplitude_uv["alpha"], 0),
            ", ".join(f"{kind} {seconds:.0f}" for kind, seconds in each.artefact_s.items() if seconds >= 0.5),
        ]
        for each in measured.channels
    ]
    header = [
        "Channel",
        "Waves",
        *map(str.capitalize, BANDS),
        "Slow runs",
        "Alpha Hz",
        "Alpha µV",
        "Left out, s",
    ]
    document.table(header, rows, [2, 1.3, 1, 1, 1, 1, 1.25, 1.5, 1.4, 1.4, 4], 7)


def _list_transients(document: Document, measured: Measurements) -> None:
    listed = sorted(_clearest(measured.transients)[:MOST_LISTED], key=lambda each: each.start_s)
    if not listed:
        return
    total = sum(measured.transient_counts.values())
    document.heading(
        "Transients" if total == len(listed) else f"Transients: the clearest {len(listed)} of {total}"
    )
    rows = [
        [
            number(each.start_s, 2),
            number(each.end_s, 2),
            Outlier(each.kind) if each.kind == "seizure-like" else each.kind,
            f"{each.channel} ({len(each.channels)})",
            ("−" if each.polarity == "negative" and each.amplitude_uv else "") + number(each.amplitude_uv, 0),
            ", ".join([*each.criteria, *each.evolves_in]).replace("-", " "),
        ]
        for each in listed
    ]
    header = ["From, s", "To, s", "Kind", "Largest in (of)", "µV", "Criteria met, or what evolves"]
    document.table(header, rows, [1.3, 1.3, 2.1, 2.1, 0.9, 8.6], 7)
