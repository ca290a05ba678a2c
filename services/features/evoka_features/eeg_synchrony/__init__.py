"""Envelope synchrony by pair, its summaries, and relative band power."""

from collections.abc import Iterable, Sequence
from itertools import combinations

import numpy as np

from evoka_common.contracts.eeg_synchrony import (
    BANDS_HZ,
    ELECTRODES,
    INTERHEMISPHERIC,
    PAIRS,
    REGIONS,
    ByBand,
    Features,
    Measurements,
    Signals,
    feature_name,
)
from evoka_common.contracts.model import Models
from evoka_common.contracts.recording import Recording
from evoka_common.contracts.result import StudyResult
from evoka_common.contracts.stages import Sample, Scope
from evoka_features.eeg_synchrony.significance import Floats, critical_r, effective_counts

LEVEL = 0.05
DIGITS = 6


def measure(study: StudyResult, recording: Recording, signals: Signals, models: Models) -> Features:
    electrodes = signals.electrodes
    names = [f"{first}-{second}" for first, second in combinations(electrodes, 2)]
    upper = np.triu_indices(len(electrodes), 1)
    pairs: ByBand = {band: dict.fromkeys(names) for band in BANDS_HZ}
    thresholds = dict(pairs)
    shares: dict[str, float | None] = dict.fromkeys(BANDS_HZ)
    relative: ByBand = {band: dict.fromkeys(electrodes) for band in BANDS_HZ}
    for index, band in enumerate(signals.bands):
        covariance = signals.covariance[index]
        with np.errstate(divide="ignore", invalid="ignore"):
            spread = np.sqrt(np.diagonal(covariance))
            r = np.clip(covariance / np.outer(spread, spread), -1, 1)[upper]
        counts = effective_counts(signals.envelopes[index], signals.envelope_rate_hz, signals.analysed_s)
        critical = critical_r(counts[upper], LEVEL)
        pairs[band], thresholds[band] = _named(names, r), _named(names, critical)
        shares[band] = float(np.mean(r > critical))
        if len(signals.bands) == len(BANDS_HZ):
            relative[band] = _named(electrodes, signals.power[index] / signals.power.sum(axis=0))
    measurements = Measurements(
        electrodes=electrodes,
        missing=[name for name in ELECTRODES if name not in electrodes],
        reference=signals.reference,
        duration_s=signals.duration_s,
        analysed_s=signals.analysed_s,
        pairs=pairs,
        level=LEVEL,
        thresholds=thresholds,
        significant_share=shares,
        interhemispheric={
            band: {pair: r.get(pair) for pair in INTERHEMISPHERIC} for band, r in pairs.items()
        },
        regions={
            band: {
                region: _mean(r.get(pair) for pair in _pairs_in(members))
                for region, members in REGIONS.items()
            }
            for band, r in pairs.items()
        },
        relative_power=relative,
    )
    return Features(measurements=measurements, samples=[_sample(study, signals, measurements)])


def _named(names: Sequence[str], values: Floats) -> dict[str, float | None]:
    rounded = values.round(DIGITS).tolist()
    return {name: value if np.isfinite(value) else None for name, value in zip(names, rounded, strict=True)}


def _pairs_in(members: Sequence[str]) -> list[str]:
    return [f"{first}-{second}" for first, second in combinations(sorted(members, key=ELECTRODES.index), 2)]


def _mean(values: Iterable[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return round(sum(known) / len(known), DIGITS) if known else None


def _sample(study: StudyResult, signals: Signals, found: Measurements) -> Sample:
    values: dict[str, float | None] = {}
    for band in BANDS_HZ:
        subjects = {pair: found.pairs[band].get(pair) for pair in PAIRS} | found.regions[band]
        subjects |= {f"power {name}": found.relative_power[band].get(name) for name in ELECTRODES}
        values |= {feature_name(band, subject): value for subject, value in subjects.items()}
    high: dict[str, float | None] = dict.fromkeys(ELECTRODES)
    if signals.high_power is not None:
        high |= _named(signals.electrodes, np.log10(np.maximum(signals.high_power, np.finfo(float).tiny)))
    # The reference's own activity is in every channel, so values against another reference do not compare.
    protocol = f"EEG against {signals.reference}" if signals.reference else "referential EEG"
    return Sample(
        scope=Scope(device=study.source.device, protocol=protocol),
        rate_hz=signals.rate_hz,
        fingerprint=signals.fingerprint,
        names=list(values),
        values=np.array(list(values.values()), np.float64),
        confounds={"power above the analysed bands (52 to 64 Hz)": high},
    )
