"""The steady-state response's pages."""

from evoka_common.contracts.model import Models
from evoka_common.contracts.recording import Attachment, Recording
from evoka_common.contracts.result import StudyResult
from evoka_common.contracts.ssvep import ENERGY_SHARE, Features, Measurements, Signals
from evoka_reports.document import Document
from evoka_reports.ranged_values import list_ranged_values
from evoka_reports.ssvep.figures import draw_covariance, draw_mean_cycles, draw_search, draw_spectrum
from evoka_reports.style import MUTED, number

TITLE = "Steady-state visual evoked potential"


def draw(
    document: Document,
    study: StudyResult,
    recording: Recording,
    signals: Signals,
    features: Features,
    models: Models,
) -> list[Attachment]:
    found = features.measurements
    stretch = f"{found.start_s:.1f} to {found.end_s:.1f} s"
    document.heading(f"Flicker at {found.stimulus_hz:g} Hz, {stretch}, {found.cycles} cycles", keep=130)
    draw_mean_cycles(document, document.block(130), signals, features)
    if not found.detected:
        document.paragraph("No response was detected: these means may be background EEG alone.", 7.5, MUTED)
    elif found.measurable is False:
        document.paragraph(
            "The response does not stand out here: these means may be mostly background EEG.", 7.5, MUTED
        )
    _draw_values(document, found)
    list_ranged_values(document, study)
    draw_spectrum(document, document.block(105), signals)
    if signals.search:
        document.heading("Period search", keep=100)
        draw_search(document, document.block(100), signals, signals.search)
    if study.assessment and study.assessment.prediction and study.assessment.prediction.neighbours:
        nearest = enumerate(study.assessment.prediction.neighbours, 1)
        rows = [[str(rank), number(each.distance, 3), each.label] for rank, each in nearest]
        document.heading("Nearest training recordings", keep=14 * (len(rows) + 1))
        document.table(["Rank", "Distance", "Label"], rows, [1, 1, 5])
    document.heading("How the cycles vary together", keep=170)
    draw_covariance(document, document.block(170), signals, features)
    document.paragraph(
        f"Blue is positive covariance and red negative. {found.components} of {len(features.eigenvalues)} "
        f"eigenvectors hold {ENERGY_SHARE:.0%} of the variance; {found.kaiser_components} have an eigenvalue "
        "above the mean (Kaiser's rule).",
        7.5,
        MUTED,
    )
    _draw_model(document, found)
    period = "stimulus marks" if found.phase_origin == "stimulus" else "a search around the nominal frequency"
    document.paragraph(
        f"Band {signals.band_hz[0]:g} to {signals.band_hz[1]:.0f} Hz, without mains hum. The period comes "
        f"from {period if found.detected or signals.search is None else 'the nominal frequency'}, and each "
        f"cycle is resampled to {found.phases} phases. Method after M. A. Stadnyk (2019).",
        7.5,
        MUTED,
    )
    return []


def _draw_values(document: Document, found: Measurements) -> None:
    rows = [
        [
            channel.name,
            *(
                number(value, 1, "µV")
                for value in (channel.amplitude_uv, channel.noise_uv, *channel.harmonics_uv)
            ),
            number(channel.peak_ms, 0, "ms"),
        ]
        for channel in found.channels
    ]
    header = [
        "Channel",
        "Amplitude",
        "Noise",
        "Fundamental",
        "2nd harmonic",
        "3rd harmonic",
        "Peak after flash",
    ]
    document.table(header, rows, [1.2, 1, 1, 1, 1, 1, 1.2])
    asymmetry = "not measured"
    if found.asymmetry is not None:
        asymmetry = f"{abs(found.asymmetry):.0%}, {found.channels[found.asymmetry < 0].name} the larger"
    tested = ", ".join(found.detection_channels or [channel.name for channel in found.channels])
    ratios = ", ".join(f"{number(h.snr_db, 0, 'dB')} at {h.frequency_hz:.2f} Hz" for h in found.harmonics)
    document.paragraph(
        "Sizes are peak to peak; the amplitude leaves out harmonics that hold only noise. "
        f"Channels tested for a response: {tested}. "
        f"Left-right asymmetry: {asymmetry}. "
        f"Power over the neighbouring frequencies: {ratios or 'not measured'}.",
        7.5,
    )


def _draw_model(document: Document, found: Measurements) -> None:
    document.heading(f"Coefficients that hold {ENERGY_SHARE:.0%} of the mean cycle's energy")
    rows = [
        [
            channel.name,
            *map(str, channel.basis_counts.model_dump().values()),
            ", ".join(number(value) for value in channel.coefficients_uv),
        ]
        for channel in found.channels
    ]
    header = ["Channel", "Chebyshev", "Kravchuk", "Laguerre", "Fourier", "Chebyshev coefficients, µV"]
    document.table(header, rows, [1.2, 1, 1, 1, 1, 4])
    document.heading("Model checks: the share of phases that pass")
    rows = [
        [
            channel.name,
            *("–" if share is None else f"{share:.0%}" for share in channel.checks.model_dump().values()),
        ]
        for channel in found.channels
    ]
    header = [
        "Channel",
        "Normal: χ²",
        "Normal: Shapiro–Wilk",
        "Normal: D'Agostino",
        "Steady mean: t",
        "Steady variance: F",
    ]
    document.table(header, rows, [1.2, 1.2, 1.8, 1.6, 1.4, 1.6])
