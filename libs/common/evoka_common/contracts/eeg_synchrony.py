"""The contracts of EEG envelope synchrony."""

from itertools import combinations

from evoka_common.contracts.base import Array, Contract, Measured
from evoka_common.contracts.stages import BaseFeatures, BaseSignals

ELECTRODES = ("F7", "F3", "F4", "F8", "T3", "C3", "Cz", "C4", "T4", "T5", "P3", "Pz", "P4", "T6", "O1", "O2")
PAIRS = tuple(f"{first}-{second}" for first, second in combinations(ELECTRODES, 2))
BANDS_HZ = {"delta": (0.5, 4), "theta": (4, 8), "alpha": (8, 13), "beta1": (13, 20), "beta2": (20, 32)}
"""Each holds its lower limit and not its upper."""
INTERHEMISPHERIC = ("F3-F4", "C3-C4", "P3-P4", "O1-O2")
REGIONS = {
    "left-frontal": ("F7", "F3", "T3", "C3"),
    "right-frontal": ("F8", "F4", "T4", "C4"),
    "left-central": ("T3", "C3", "T5", "P3"),
    "right-central": ("T4", "C4", "T6", "P4"),
    "left-occipital": ("T5", "P3", "O1"),
    "right-occipital": ("T6", "P4", "O2"),
}

ByBand = dict[str, dict[str, Measured]]


def feature_name(band: str, subject: str) -> str:
    """Name a sample's value: `subject` is a pair, a region, or `power` and an electrode."""
    return f"{band} {subject}"


class Signals(BaseSignals):
    electrodes: list[str]
    reference: str | None
    bands: list[str]
    """Those that the sampling rate can hold."""
    rate_hz: float
    duration_s: float
    analysed_s: float
    covariance: Array
    """Shape (bands, electrodes, electrodes): of the envelopes, over all the analysed time."""
    power: Array
    """Shape (bands, electrodes)."""
    high_power: Array | None
    """Shape (electrodes,): at 52 to 64 Hz, where the rate allows."""
    envelopes: Array
    """Shape (bands, electrodes, samples): the first analysed minutes, joined end to end."""
    envelope_rate_hz: float
    fingerprint: str


class Measurements(Contract):
    electrodes: list[str]
    missing: list[str]
    reference: str | None
    duration_s: float
    analysed_s: float
    pairs: ByBand
    """Pearson's r between two envelopes, by band and pair."""
    level: float
    thresholds: ByBand
    """The r above which each pair is significant at `level`."""
    significant_share: dict[str, Measured]
    interhemispheric: ByBand
    regions: ByBand
    """The mean over a region's pairs."""
    relative_power: ByBand
    """Each band's share of an electrode's power in all five."""


class Features(BaseFeatures):
    measurements: Measurements
