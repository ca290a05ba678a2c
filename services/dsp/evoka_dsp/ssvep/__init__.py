"""The steady-state response's signals: the period, the test for a response, and the cycles."""

import hashlib
from collections.abc import Iterator, Sequence

import numpy as np
from scipy import fft

from evoka_common.contracts.base import Notice
from evoka_common.contracts.model import Models
from evoka_common.contracts.recording import Channel, Recording
from evoka_common.contracts.result import StudyResult
from evoka_common.contracts.ssvep import FEWEST_CYCLES, PHASES, Signals, occipital_pair, why_unfit
from evoka_common.errors import InputError
from evoka_dsp.ssvep.cleaning import HIGH_HZ, LOW_HZ, ROLL_OFF, Floats, clean
from evoka_dsp.ssvep.detection import ALPHA_HZ, detect
from evoka_dsp.ssvep.folding import fold, fundamental_trough_s
from evoka_dsp.ssvep.marks import Train, find_train
from evoka_wording import notice

LEVEL = 0.01
LONGEST_S = 300.0
ENOUGH_CYCLES = 2 * PHASES
"""With fewer, the two channels' covariance cannot have full rank."""
ALPHA_PROOF_S = 20.0
"""In a shorter stretch, steady alpha can keep its phase throughout, as a response does."""


def process(study: StudyResult, recording: Recording, models: Models) -> Signals:
    stimulus_hz = recording.stimulus_hz or study.options.stimulus_hz
    channels = _choose_channels(recording, named=bool(study.options.channels))
    if stimulus_hz is None:
        raise InputError("no-stimulus", "no annotation gives the flicker's frequency; give --stimulus-hz.")
    rate_hz = channels[0].rate_hz
    duration_s = min(len(channel.samples) for channel in channels) / rate_hz
    if reason := why_unfit(stimulus_hz, rate_hz, duration_s):
        raise InputError(reason.code, reason.message)
    end_s = min(duration_s, LONGEST_S)
    train = find_train(recording, stimulus_hz, end_s)
    start_s, end_s = (max(train.first_s, 0), min(train.end_s, end_s)) if train else (0.0, end_s)
    first = int(start_s * rate_hz)
    samples = _read(channels, first, round(end_s * rate_hz))
    cleaned = clean(samples, rate_hz, stimulus_hz)
    wide = cleaned.wide
    usable = cleaned.usable_at(np.arange(wide.values.shape[1]) / wide.rate_hz)
    _require_cycles(int(usable.sum() / wide.rate_hz * stimulus_hz))
    found = detect(wide.values, usable, wide.rate_hz, train.frequency_hz if train else stimulus_hz, not train)
    detected = found.p_value is not None and found.p_value < LEVEL
    hz = found.frequency_hz if detected or train else stimulus_hz
    origin_s = train.first_s - first / rate_hz if train else fundamental_trough_s(cleaned, hz)
    cycles, rejected = fold(cleaned, hz, origin_s)
    _require_cycles(cycles.shape[1])
    size = fft.next_fast_len(len(usable), real=True)
    spectrum = np.abs(fft.rfft(wide.values * usable, size)) * 2 / usable.sum()
    signals = Signals(
        names=[channel.name for channel in channels],
        unit_known=all(channel.unit == "uV" for channel in channels),
        same_reference=len({channel.reference for channel in channels}) == 1
        or {channel.reference for channel in channels} in ({"O1", "O2"}, {"A1", "A2"}, {"M1", "M2"}),
        rate_hz=rate_hz,
        band_hz=(LOW_HZ, cleaned.high_hz),
        start_s=recording.start_s + start_s,
        end_s=recording.start_s + end_s,
        stimulus_hz=stimulus_hz,
        folded_hz=hz,
        phase_origin="stimulus" if train else "fundamental",
        level=LEVEL,
        p_value=found.p_value,
        detected=detected,
        harmonics=found.harmonics,
        search=found.search,
        cycles=cycles,
        rejected_cycles=rejected,
        spectrum_step_hz=wide.rate_hz / size,
        spectrum=spectrum.astype(np.float32),
        high_power=_high_power(samples, rate_hz, cleaned.high_hz),
        fingerprint=hashlib.sha256(samples.astype(np.float32).tobytes()).hexdigest(),
    )
    return signals.model_copy(update={"warnings": list(_warnings(signals, channels, duration_s, train))})


def _choose_channels(recording: Recording, named: bool) -> list[Channel]:
    signals = [channel for channel in recording.channels if channel.kind != "trigger"]
    if not signals:
        raise InputError("no-channels", "it holds no EEG channels; choose another analysis.")
    chosen = occipital_pair(signals)
    if not chosen and named and len(signals) <= 2:
        # The 10-20 system numbers the left side odd.
        chosen = sorted(signals, key=lambda channel: (channel.electrode or "z")[-1] in "24680")
    if not chosen:
        missing = [name for name in ("O1", "O2") if all(channel.electrode != name for channel in signals)]
        raise InputError(
            "missing-channel",
            f"it has no channel {' or '.join(missing)}; name one or two over the visual cortex with "
            f"--channels, from {', '.join(channel.name for channel in signals[:40])}.",
        )
    if len({channel.rate_hz for channel in chosen}) > 1:
        rates = " and ".join(f"{channel.name} at {channel.rate_hz:g} Hz" for channel in chosen)
        raise InputError("mixed-rates", f"it samples {rates}; name one, or two of one rate, with --channels.")
    return chosen


def _read(channels: Sequence[Channel], first: int, end: int) -> Floats:
    samples = np.array([channel.samples[first:end] for channel in channels], np.float64)
    samples[np.isinf(samples)] = np.nan
    for channel, values in zip(channels, samples, strict=True):
        if not np.fmax.reduce(values) > np.fmin.reduce(values):
            message = f"channel {channel.name} is flat or empty here; name another with --channels."
            raise InputError("flat-channel", message)
    return samples


def _require_cycles(count: int) -> None:
    if count < FEWEST_CYCLES:
        message = (
            f"only {count} cycles are free of gaps, flat stretches and artefacts, which is too short: "
            f"{FEWEST_CYCLES} are needed. Choose another stretch with --start and --end."
        )
        raise InputError("too-short", message)


def _high_power(samples: Floats, rate_hz: float, high_hz: float) -> list[float | None]:
    """Return the median over seconds of the power above the band, which only the equipment should set."""
    size = round(rate_hz)
    seconds = samples[:, : samples.shape[1] // size * size].reshape(len(samples), -1, size)
    seconds = seconds[:, np.isfinite(seconds).all(axis=(0, 2))]
    hz = fft.rfftfreq(size, 1 / rate_hz)
    above = (hz > high_hz * (1 + ROLL_OFF)) & (hz <= high_hz + HIGH_HZ / 2)
    if not above.any() or not seconds.size:
        return [None] * len(samples)
    power = (np.abs(fft.rfft(seconds * np.hanning(size))[..., above] / size) ** 2).mean(axis=-1)
    return [float(np.log10(level)) if level > 0 else None for level in np.median(power, axis=1)]


def _warnings(
    signals: Signals, channels: Sequence[Channel], duration_s: float, train: Train | None
) -> Iterator[Notice]:
    count = signals.cycles.shape[1]
    if duration_s > LONGEST_S:
        yield notice("ssvep.stretch-limited", longest_s=LONGEST_S, duration_s=duration_s)
    if train and train.other_marks:
        yield notice("ssvep.marks-left-out", count=train.other_marks)
    if rejected := signals.rejected_cycles:
        yield notice("ssvep.cycles-rejected", count=rejected, total=count + rejected)
    if count < ENOUGH_CYCLES:
        yield notice("ssvep.few-cycles", count=count, enough=ENOUGH_CYCLES)
    in_alpha = ALPHA_HZ[0] <= signals.stimulus_hz <= ALPHA_HZ[1]
    if signals.detected and in_alpha and count / signals.folded_hz < ALPHA_PROOF_S:
        yield notice("ssvep.alpha-overlap", shortest_s=ALPHA_PROOF_S)
    if not signals.unit_known:
        yield notice("ssvep.no-amplitudes", channels=signals.names)
    if not signals.same_reference:
        yield notice("ssvep.unlike-references", channels=signals.names)
    if {channel.reference for channel in channels} == {"O1", "O2"}:
        yield notice("ssvep.bipolar-montage", channels=signals.names)
