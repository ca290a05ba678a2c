"""The steady-state response's signals: the period, the test for a response, and the cycles."""

import hashlib
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from scipy import fft

from evoka_common.contracts.base import Notice
from evoka_common.contracts.model import Models
from evoka_common.contracts.recording import Channel, Recording
from evoka_common.contracts.result import StudyResult
from evoka_common.contracts.ssvep import FEWEST_CYCLES, PHASES, Signals, why_unfit
from evoka_common.errors import InputError
from evoka_dsp.ssvep.channels import FEWEST_CHANNELS, choose_channels, read, without_flat
from evoka_dsp.ssvep.cleaning import HIGH_HZ, LOW_HZ, ROLL_OFF, Floats, Mask, Sampled, clean
from evoka_dsp.ssvep.detection import ALPHA_HZ, ALPHA_PROOF_S, Detection, detect
from evoka_dsp.ssvep.folding import fold, fundamental_trough_s
from evoka_dsp.ssvep.marks import Train, find_train
from evoka_dsp.ssvep.multichannel import Joint, detect_together, shows_in_front
from evoka_wording import notice

LEVEL = 0.01
LONGEST_S = 300.0
ENOUGH_CYCLES = 2 * PHASES
"""With fewer, the two channels' covariance cannot have full rank."""


def process(study: StudyResult, recording: Recording, models: Models) -> Signals:
    stimulus_hz = recording.stimulus_hz or study.options.stimulus_hz
    chosen = choose_channels(recording, named=bool(study.options.channels))
    channels = chosen.measured
    if stimulus_hz is None:
        raise InputError("no-stimulus", "no annotation gives the flicker's frequency; give --stimulus-hz.")
    rate_hz = channels[0].rate_hz
    duration_s = min(len(channel.samples) for channel in channels) / rate_hz
    if reason := why_unfit(stimulus_hz, rate_hz, duration_s):
        raise InputError(reason.code, reason.message)
    end_s = min(duration_s, LONGEST_S)
    train = find_train(recording, stimulus_hz, end_s)
    start_s, end_s = (max(train.first_s, 0), min(train.end_s, end_s)) if train else (0.0, end_s)
    first, end = int(start_s * rate_hz), round(end_s * rate_hz)
    chosen = without_flat(chosen, first, end)
    channels = chosen.measured
    samples = read(channels, first, end)
    cleaned = clean(samples, rate_hz, stimulus_hz)
    wide = cleaned.wide
    usable = cleaned.usable_at(np.arange(wide.values.shape[1]) / wide.rate_hz)
    _require_cycles(int(usable.sum() / wide.rate_hz * stimulus_hz))
    expected_hz = train.frequency_hz if train else stimulus_hz
    found = detect(wide.values, usable, wide.rate_hz, expected_hz, not train)
    measurable, tested = _passes(found), channels
    model_hz = found.frequency_hz if measurable else expected_hz
    everywhere = False
    if not measurable and len(chosen.posterior) >= FEWEST_CHANNELS:
        posterior = read(chosen.posterior, first, end)
        if together := detect_together(posterior, rate_hz, stimulus_hz, expected_hz, not train):
            tested = [chosen.posterior[row] for row in together.rows]
            if together.p_values.min() < LEVEL and len(chosen.anterior) >= FEWEST_CHANNELS:
                everywhere = shows_in_front(together, read(chosen.anterior, first, end), rate_hz, stimulus_hz)
            found = found if everywhere else _joined(found, together, wide, usable)
    detected = _passes(found)
    hz = found.frequency_hz if detected else expected_hz

    def fold_at(hz: float) -> tuple[Floats, int]:
        return fold(
            cleaned, hz, train.first_s - first / rate_hz if train else fundamental_trough_s(cleaned, hz)
        )

    cycles, rejected = fold_at(hz)
    _require_cycles(cycles.shape[1])
    size = fft.next_fast_len(len(usable), real=True)
    spectrum = np.abs(fft.rfft(wide.values * usable, size)) * 2 / usable.sum()
    signals = Signals(
        names=[channel.name for channel in channels],
        references=[channel.reference for channel in channels],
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
        detection_names=[channel.name for channel in tested],
        measurable=measurable,
        stand_ins=chosen.stand_ins,
        harmonics=found.harmonics,
        search=found.search,
        cycles=cycles,
        model_cycles=None if model_hz == hz else fold_at(model_hz)[0],
        rejected_cycles=rejected,
        spectrum_step_hz=wide.rate_hz / size,
        spectrum=spectrum.astype(np.float32),
        high_power=_high_power(samples, rate_hz, cleaned.high_hz),
        fingerprint=hashlib.sha256(samples.astype(np.float32).tobytes()).hexdigest(),
    )
    warnings = [notice("ssvep.line-everywhere")] if everywhere else []
    return signals.model_copy(
        update={"warnings": [*warnings, *_warnings(signals, channels, duration_s, train)]}
    )


def _passes(found: Detection) -> bool:
    return found.p_value is not None and found.p_value < LEVEL


def _joined(pair: Detection, together: Joint, wide: Sampled, usable: Mask) -> Detection:
    """Return the stronger test's answer. The harmonics stay those of the measured channels."""
    search = pair.search
    if search:
        search = search.model_copy(update={"p_values": np.minimum(search.p_values, together.p_values)})
    p_value = float(together.p_values.min())
    if pair.p_value is None or pair.p_value <= p_value:
        return replace(pair, search=search)
    harmonics = detect(wide.values, usable, wide.rate_hz, together.frequency_hz, search=False).harmonics
    return Detection(together.frequency_hz, p_value, harmonics, search)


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
    if signals.stand_ins:
        yield notice("ssvep.stand-in-channels", channels=signals.names)
    if not signals.same_reference:
        yield notice("ssvep.unlike-references", channels=signals.names)
    if {channel.reference for channel in channels} == {"O1", "O2"}:
        yield notice("ssvep.bipolar-montage", channels=signals.names)
