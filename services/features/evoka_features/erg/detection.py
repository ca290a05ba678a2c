"""Neyman–Pearson decisions from single sweeps: is there a response, and is it like the reference?"""

import numpy as np

from evoka_common.contracts.erg import DetectionCurve, Sweeps, SweepSignals
from evoka_features.erg.curve import Floats

CURVE_FALSE_ALARM_RATES = (0.001, 0.01, 0.1)
CURVE_POINTS = 40
SMALLEST_P = 1e-12


def power_p_value(sweeps: Floats) -> float:
    """Return the chance that noise alone gives the mean of these rows so much power.

    The power of a few sweeps is far from Gaussian, and its spread depends on the noise's spectrum. But any
    rotation of independent Gaussian sweeps is as likely as the sweeps themselves, whatever that spectrum
    (Langsrud, 2005). So the mean is ranked among all mixtures of the sweeps with weights of the same length.
    """
    gram = sweeps @ sweeps.T
    if not gram.trace() > 0:
        return 1.0
    gram /= gram.trace()
    return _chance_positive(np.linalg.eigvalsh(gram) - gram.sum() / len(gram))


def _chance_positive(weights: Floats) -> float:
    """Return P(Σ weight·z² > 0) for standard normal z, by Imhof's (1961) integral."""
    if weights.max() <= 1e-14:
        return SMALLEST_P if weights.min() < -1e-9 else 1.0
    # On a logarithmic axis the integrand is smooth and dies away, so plain summing is exact to rounding.
    step = 0.15
    scaled = np.exp(np.arange(-28, 45, step))[:, None] * weights
    angle, decay = 0.5 * np.arctan(scaled).sum(axis=1), 0.25 * np.log1p(scaled**2).sum(axis=1)
    return float(np.clip(0.5 + step / np.pi * np.sum(np.sin(angle) * np.exp(-decay)), SMALLEST_P, 1))


def detection_probability(sweeps: Floats, false_alarm_rate: float, noise_factors: Floats) -> Floats:
    """Estimate how often this response would be detected, were its noise so many times as large."""
    from scipy.special import fdtri, ncfdtr

    count, mean = len(sweeps), sweeps.mean(axis=0)
    spectra = np.abs(np.fft.rfft(sweeps - mean)) ** 2
    noise, signal = spectra.sum(axis=0) / (count - 1), np.abs(np.fft.rfft(mean)) ** 2
    if not noise.sum() > 1e-12 * signal.sum():
        return np.full(len(noise_factors), 1.0 if signal.sum() else false_alarm_rate)
    # Satterthwaite's degrees of freedom; a periodogram's square is too large by count / (count - 1).
    freedom = max(1.0, 2 * noise.sum() ** 2 / (noise @ noise) * count / (count - 1))
    power = max(count * signal.sum() / noise.sum() - 1, 0)
    along = power * noise.sum() * signal.sum() / max(signal @ noise, 1e-300) * 2
    chances = []
    # The power test can do no better than an F test, nor than a t test that knew the response's shape.
    for above, below, shift in ((freedom, freedom * (count - 1), freedom * power), (1, count - 1, along)):
        threshold = fdtri(above, below, 1 - false_alarm_rate)
        missed = ncfdtr(above, below, np.minimum(shift / noise_factors**2, 1e6), threshold)
        chances.append(1 - np.nan_to_num(missed))
    lowest: Floats = np.minimum(*chances)
    return lowest


def decide(signals: SweepSignals) -> Sweeps:
    kept, rate = signals.kept_uv, signals.false_alarm_rate
    count, rejected = len(kept) + len(signals.rejected), len(signals.rejected)
    undecided = Sweeps(
        count=count, rejected=rejected, detected=None, false_alarm_rate=rate, model=signals.model
    )
    if len(kept) < 2:
        return undecided
    p_value = power_p_value(signals.filtered)
    answers: dict[str, float | bool] = {
        "detected": p_value <= rate,
        "p_value": p_value,
        "noise_uv": float(np.sqrt(kept.var(axis=0, ddof=1).mean())),
        "detection_probability": float(detection_probability(signals.filtered, rate, np.ones(1))[0]),
    }
    if signals.reference_uv is not None and np.ptp(signals.reference_uv):
        sweeps, reference = _windowed(signals), signals.reference_uv - signals.reference_uv.mean()
        mean = sweeps.mean(axis=0)
        # The electrode alone changes a response's size tenfold, so only the shape is compared.
        expected = reference * max(mean @ reference, 0) / (reference @ reference)
        unlike = power_p_value(sweeps - expected)
        answers["reference_p_value"] = unlike
        answers["like_reference"] = p_value <= rate < unlike
        answers["confidence"] = float((1 - p_value) * (expected @ expected) / max(mean @ mean, 1e-300))
    return undecided.model_copy(update=answers)


def detection_curves(signals: SweepSignals, noise_uv: float) -> list[DetectionCurve]:
    """Return the chance of detection around the noise at which this response would be lost."""
    raw = _windowed(signals)
    lost_at = max(float(raw.mean(axis=0).std()) * np.sqrt(len(raw)) / noise_uv, 1)
    factors = np.geomspace(min(0.5, lost_at / 30), 10 * lost_at, CURVE_POINTS)
    return [
        DetectionCurve(
            false_alarm_rate=rate,
            filtered=filtered,
            noise_uv=(factors * noise_uv).tolist(),
            probability=detection_probability(signals.filtered if filtered else raw, rate, factors).tolist(),
        )
        for filtered in (True, False)
        for rate in CURVE_FALSE_ALARM_RATES
    ]


def _windowed(signals: SweepSignals) -> Floats:
    sweeps: Floats = signals.kept_uv[:, slice(*signals.window)]
    return np.asarray(sweeps - sweeps.mean(axis=1, keepdims=True))
