"""The steady-state response's measurements: the mean cycle and the covariance of the cycles."""

from functools import cache
from typing import get_args

import numpy as np

from evoka_common.contracts.model import Models
from evoka_common.contracts.recording import Recording
from evoka_common.contracts.result import StudyResult
from evoka_common.contracts.ssvep import (
    KEPT_COEFFICIENTS,
    KEPT_EIGENVECTORS,
    PHASES,
    BasisCounts,
    ChannelMeasurements,
    Features,
    Measurements,
    Signals,
)
from evoka_common.contracts.stages import Sample, Scope
from evoka_features.ssvep.bases import Basis, Floats, basis, count_holding
from evoka_features.ssvep.checks import check_model

REPORTED_HARMONICS = 3
FINE_PHASES = 8 * PHASES
NOISE_FACTOR = 2.0
"""A harmonic with no more than this many times the power of its standard error counts as noise."""
NO_RANK = 1e-10
"""An eigenvalue below this share of the largest is rounding error, and its eigenvector arbitrary."""


def measure(study: StudyResult, recording: Recording, signals: Signals, models: Models) -> Features:
    cycles = signals.cycles
    count = cycles.shape[1]
    mean, covariance = cycles.mean(axis=1), _covariance(cycles)
    eigenvalues, eigenvectors = karhunen_loeve(covariance)
    responses = [_response(each) for each in cycles]
    channels = [_measure_channel(signals, index, each) for index, each in enumerate(responses)]
    sizes = np.ptp(responses, axis=1)
    measurable = signals.detected and signals.measurable is not False
    paired = len(channels) == 2 and not signals.stand_ins
    comparable = measurable and paired and signals.same_reference
    measurements = Measurements(
        stimulus_hz=signals.stimulus_hz,
        response_hz=signals.folded_hz if signals.detected else None,
        start_s=signals.start_s,
        end_s=signals.end_s,
        cycles=count,
        rejected_cycles=signals.rejected_cycles,
        detected=signals.detected,
        detection_channels=signals.detection_names or signals.names,
        measurable=measurable,
        p_value=signals.p_value,
        level=signals.level,
        harmonics=signals.harmonics,
        phases=PHASES,
        phase_origin=signals.phase_origin,
        components=count_holding(eigenvalues),
        kaiser_components=int((eigenvalues > eigenvalues.mean()).sum()),
        asymmetry=(sizes[0] - sizes[1]) / sizes.max() if comparable else None,
        channels=channels,
    )
    samples = []
    if paired and signals.unit_known:
        if (other := signals.model_cycles) is None:
            values = _feature_values(mean, eigenvalues, eigenvectors)
        else:
            values = _feature_values(other.mean(axis=1), *karhunen_loeve(_covariance(other)))
        # Cycles that start at a stimulus mark do not compare with cycles that start at the trough.
        protocol = "flicker with stimulus marks" if signals.phase_origin == "stimulus" else "flicker"
        confound = dict(zip(("left", "right"), signals.high_power, strict=True))
        samples.append(
            Sample(
                scope=Scope(device=study.source.device, protocol=protocol, stimulus_hz=signals.stimulus_hz),
                rate_hz=signals.rate_hz,
                fingerprint=signals.fingerprint,
                names=feature_names(),
                values=values.round(6),
                confounds={"power above the analysed bands": confound},
            )
        )
    return Features(
        measurements=measurements,
        mean=mean,
        covariance=covariance,
        eigenvalues=eigenvalues,
        eigenvectors=eigenvectors,
        samples=samples,
    )


def _covariance(cycles: Floats) -> Floats:
    count = cycles.shape[1]
    stacked: Floats = (cycles - cycles.mean(axis=1)[:, None]).transpose(1, 0, 2).reshape(count, -1)
    covariance: Floats = stacked.T @ stacked / (count - 1)
    return covariance


def _feature_values(mean: Floats, eigenvalues: Floats, eigenvectors: Floats) -> Floats:
    coefficients = mean @ basis("chebyshev", PHASES)[:KEPT_COEFFICIENTS].T
    return np.concatenate((coefficients.ravel(), [count_holding(eigenvalues)], eigenvectors.ravel()))


def karhunen_loeve(covariance: Floats) -> tuple[Floats, Floats]:
    """Return all eigenvalues and the leading eigenvectors as rows, each with its largest entry positive."""
    values, columns = np.linalg.eigh(covariance)
    values, rows = np.maximum(values[::-1], 0), columns.T[::-1][:KEPT_EIGENVECTORS]
    signs = np.sign(rows[np.arange(len(rows)), np.abs(rows).argmax(axis=1)])
    return values, rows * (signs * (values[: len(rows)] > NO_RANK * values[0]))[:, None]


@cache
def feature_names() -> list[str]:
    return [
        *(f"{side}_chebyshev_{order}" for side in ("left", "right") for order in range(KEPT_COEFFICIENTS)),
        "components",
        *(f"eigenvector[{row},{at}]" for row in range(KEPT_EIGENVECTORS) for at in range(2 * PHASES)),
    ]


def _measure_channel(signals: Signals, index: int, response: Floats) -> ChannelMeasurements:
    cycles = signals.cycles[index]
    mean = cycles.mean(axis=0)
    # The halves' difference cancels the response but keeps what lies close to it in frequency, as alpha does.
    half = len(cycles) // 2
    noise = (cycles[:half].mean(axis=0) - cycles[-half:].mean(axis=0)) / 2
    expansions = {name: basis(name, PHASES) @ mean for name in get_args(Basis)}
    counts = BasisCounts(**{name: count_holding(terms**2) for name, terms in expansions.items()})
    to_uv = 1.0 if signals.unit_known else np.nan
    numbers = np.arange(1, REPORTED_HARMONICS + 1)
    harmonics = 4 * np.abs(np.fft.rfft(mean)[numbers]) / PHASES
    # A harmonic that was filtered out, or never tested because it lies on the mains, is not a small one.
    passed = np.isin(numbers, [harmonic.number for harmonic in signals.harmonics])
    passed &= numbers * signals.folded_hz <= signals.band_hz[1]
    timed = signals.phase_origin == "stimulus" and signals.detected and signals.measurable is not False
    return ChannelMeasurements(
        name=signals.names[index],
        reference=signals.references[index] if signals.references else None,
        amplitude_uv=np.ptp(response) * to_uv,
        noise_uv=np.ptp(noise) * to_uv,
        harmonics_uv=np.where(passed, harmonics * to_uv, np.nan).tolist(),
        peak_ms=1000 * int(response.argmax()) / FINE_PHASES / signals.folded_hz if timed else None,
        coefficients_uv=(expansions["chebyshev"][: counts.chebyshev] * to_uv).tolist(),
        basis_counts=counts,
        checks=check_model(cycles),
    )


def _response(cycles: Floats) -> Floats:
    """Return the mean cycle at FINE_PHASES, with the harmonics that hold only noise faded out.

    Noise can only widen a range, so the plain mean's would be too large, most for a weak response.
    """
    terms = np.fft.rfft(cycles)
    mean = terms.mean(axis=0)
    noise = NOISE_FACTOR * terms.var(axis=0, ddof=1) / len(cycles)
    gains = 1 - (noise / np.maximum(np.abs(mean) ** 2, noise + np.finfo(float).tiny)) ** 2
    gains[1] = 1
    return np.fft.irfft(mean * gains, FINE_PHASES) * (FINE_PHASES / PHASES)
