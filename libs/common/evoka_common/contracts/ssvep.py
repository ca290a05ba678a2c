"""The steady-state visual evoked potential's contracts, and the limits that ingest and dsp share."""

from collections.abc import Sequence
from typing import Literal

from pydantic import JsonValue

from evoka_common.contracts.base import Array, Contract, Measured, Notice
from evoka_common.contracts.recording import Channel
from evoka_common.contracts.stages import BaseFeatures, BaseSignals

LOWEST_HZ, HIGHEST_HZ = 3.0, 60.0
SEARCH_SHARE = 0.03
"""How far a stimulator may run from its nominal frequency. A 12 Hz LED ran at 12.20 Hz."""
USABLE_SHARE_OF_RATE = 0.45
SHORTEST_S = 2.0
FEWEST_CYCLES = 10
PHASES = 48
"""N, the points per cycle at every sampling rate: enough for 70 Hz in the slowest stimulus's cycle."""
ENERGY_SHARE = 0.95
KEPT_COEFFICIENTS = 16
KEPT_EIGENVECTORS = 32
"""What a sample offers; a model takes its first r coefficients and m eigenvectors from these."""

PhaseOrigin = Literal["stimulus", "fundamental"]


def why_unfit(stimulus_hz: float, rate_hz: float, duration_s: float) -> Notice | None:
    """Say why flicker at this frequency cannot be analysed in such a recording, if it cannot.

    The message is an error's. Ingest words its warning of a skipped block from the code and the values.
    """
    if not LOWEST_HZ <= stimulus_hz <= HIGHEST_HZ:
        message = f"{stimulus_hz:g} Hz is outside the steady-state range, {LOWEST_HZ:g} to {HIGHEST_HZ:g} Hz."
        values: dict[str, JsonValue] = {"lowest_hz": LOWEST_HZ, "highest_hz": HIGHEST_HZ}
        return Notice(code="stimulus-out-of-range", message=message, values=values)
    needed_hz = stimulus_hz * (1 + SEARCH_SHARE) / USABLE_SHARE_OF_RATE
    if rate_hz < needed_hz:
        message = (
            f"a {stimulus_hz:g} Hz stimulus is too high for a sampling rate of {rate_hz:g} Hz; "
            f"record at {int(needed_hz) + 1} Hz or more."
        )
        values = {"rate_hz": float(rate_hz), "needed_hz": int(needed_hz) + 1}
        return Notice(code="stimulus-too-high", message=message, values=values)
    needed_s = max(SHORTEST_S, (FEWEST_CYCLES + 1) / stimulus_hz)
    if duration_s < needed_s:
        message = (
            f"{duration_s:.1f} s is too short for a {stimulus_hz:g} Hz stimulus; "
            f"at least {needed_s:.1f} s are needed, and 20 s or more are better."
        )
        values = {"duration_s": float(duration_s), "needed_s": float(needed_s)}
        return Notice(code="too-short", message=message, values=values)
    return None


def occipital_pair(channels: Sequence[Channel]) -> list[Channel]:
    """Return O1 and O2, or from a bipolar chain the derivations that end in them, or nothing."""
    for left in (channel for channel in channels if channel.electrode == "O1"):
        rights = [channel for channel in channels if channel.electrode == "O2"]
        if rights:
            return [left, next((right for right in rights if right.reference == left.reference), rights[0])]
    derivations = {(channel.electrode, channel.reference): channel for channel in channels}
    for ends in ((("P3", "O1"), ("P4", "O2")), (("T5", "O1"), ("T6", "O2"))):
        if all(end in derivations for end in ends):
            return [derivations[end] for end in ends]
    return []


class Harmonic(Contract):
    number: int
    """1 for the fundamental."""
    frequency_hz: float
    snr_db: Measured
    """Power over that of the neighbouring frequencies."""


class Search(Contract):
    """The period search. All arrays have shape (trial frequencies,)."""

    frequencies_hz: Array
    range_uv: Array
    """The range of the mean cycle, averaged over the channels."""
    p_values: Array
    """Each allows for the whole search."""


class Signals(BaseSignals):
    names: list[str]
    """One channel or two, the left first."""
    unit_known: bool
    same_reference: bool
    references: list[str | None] = []
    """Of each of `names`, where the file states it."""
    rate_hz: float
    band_hz: tuple[float, float]
    start_s: float
    end_s: float
    stimulus_hz: float
    folded_hz: float
    """The frequency that the cycles were cut at."""
    phase_origin: PhaseOrigin
    level: float
    p_value: Measured
    detected: bool
    detection_names: list[str] = []
    measurable: bool | None = None
    stand_ins: bool = False
    """The channels in `names` were picked for want of O1 and O2."""
    harmonics: list[Harmonic]
    search: Search | None
    cycles: Array
    """Shape (channels, cycles, PHASES)."""
    model_cycles: Array | None = None
    """The cycles at the nominal frequency, where other channels alone put `folded_hz` elsewhere.

    A model's features depend on the two measured channels only, whatever else was recorded.
    """
    rejected_cycles: int
    spectrum_step_hz: float
    spectrum: Array
    """Shape (channels, frequencies from 0): the amplitude of a sinusoid at each."""
    high_power: list[Measured]
    """Each channel's log10 power above the analysed band."""
    fingerprint: str


class BasisCounts(Contract):
    """How many leading coefficients hold 95% of the mean cycle's energy."""

    chebyshev: int
    kravchuk: int
    laguerre: int
    fourier: int


class ModelChecks(Contract):
    """The share of phases that pass each test at the 0.05 level."""

    chi_squared: Measured
    shapiro_wilk: Measured
    dagostino: Measured
    welch_t: Measured
    fisher_f: Measured


class ChannelMeasurements(Contract):
    name: str
    reference: str | None = None
    """Where the file states it, in the channel's name or apart from that."""
    amplitude_uv: Measured
    """The range of the mean cycle, without the harmonics that hold only noise."""
    noise_uv: Measured
    """The mean's range with the second half of the cycles inverted, which cancels the response."""
    harmonics_uv: list[Measured]
    """Peak to peak, from the fundamental up."""
    peak_ms: Measured
    """From a stimulus mark to the mean cycle's peak; null without marks."""
    coefficients_uv: list[Measured]
    """The leading Chebyshev coefficients."""
    basis_counts: BasisCounts
    checks: ModelChecks


class Measurements(Contract):
    stimulus_hz: float
    response_hz: Measured
    """Null unless a response is detected."""
    start_s: float
    end_s: float
    cycles: int
    rejected_cycles: int
    detected: bool
    detection_channels: list[str] = []
    """The channels that the test used. Empty in a result of release 0.1.0, which used `channels`."""
    measurable: bool | None = None
    """Whether `channels` show the response on their own. If not, their amplitudes may be mostly noise."""
    p_value: Measured
    level: float
    harmonics: list[Harmonic]
    phases: int
    phase_origin: PhaseOrigin
    components: int
    """m, the eigenvectors that hold 95% of the covariance's trace."""
    kaiser_components: int
    asymmetry: Measured
    """(left − right) / the larger amplitude; null unless `measurable`, against like references."""
    channels: list[ChannelMeasurements]


class Features(BaseFeatures):
    measurements: Measurements
    mean: Array
    """Shape (channels, PHASES)."""
    covariance: Array
    """Of the stacked cycles: each channel's N×N on the diagonal, the cross-covariance beside it."""
    eigenvalues: Array
    eigenvectors: Array
    """Shape (KEPT_EIGENVECTORS, channels × PHASES), the largest first; zero beyond the rank."""
