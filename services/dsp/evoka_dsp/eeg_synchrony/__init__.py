"""The band envelopes of an EEG, reduced as they are made to the sums that synchrony needs."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from evoka_common.contracts.base import Notice
from evoka_common.contracts.eeg_synchrony import BANDS_HZ, ELECTRODES, Signals
from evoka_common.contracts.model import Models
from evoka_common.contracts.recording import Recording
from evoka_common.contracts.result import StudyResult
from evoka_common.errors import InputError
from evoka_dsp.eeg_synchrony.artefacts import Survey, survey
from evoka_dsp.eeg_synchrony.envelopes import PIECE_S, pieces
from evoka_dsp.eeg_synchrony.montage import EITHER_EAR, choose_electrodes
from evoka_wording import notice, phrase

HIGH_BAND_HZ = (52.0, 64.0)
EDGE_S = 2
SHORTEST_S, ENOUGH_S = 10, 30
MOST_BAD_SHARE = 0.3
"""A channel that alone spoils more of the recording than this is left out, rather than all that time."""
NOTABLE_LOSS = 0.1
ENVELOPE_RATE_HZ = 32
KEPT_ENVELOPES_S = 120


def process(study: StudyResult, recording: Recording, models: Models, piece_s: float = PIECE_S) -> Signals:
    chosen, reference = choose_electrodes(recording.channels)
    rate_hz = next(iter(chosen.values())).rate_hz
    count = min(len(channel.samples) for channel in chosen.values())
    bands = {name: band for name, band in BANDS_HZ.items() if band[1] <= rate_hz / 2}
    if not bands:
        raise InputError("rate-too-low", f"{rate_hz:g} Hz is too slow for EEG; check the sampling rate.")
    _require_seconds(count / rate_hz - 2 * EDGE_S)
    found = survey(list(chosen.values()), count)
    # Time in which every channel is bad, such as a gap, is no channel's fault.
    live = ~found.bad.all(axis=0)
    sound = (found.bad & live).sum(axis=1) <= MOST_BAD_SHARE * live.sum()
    electrodes = [name for name, kept in zip(chosen, sound, strict=True) if kept]
    if len(electrodes) < 2:
        message = "fewer than two electrodes hold usable EEG at one sampling rate; check the recording."
        raise InputError("too-few-electrodes", message)
    channels, found = [chosen[name] for name in electrodes], found.only(sound)
    has_high = HIGH_BAND_HZ[1] <= rate_hz / 2
    limits = [*bands.values(), *[HIGH_BAND_HZ] * has_high]
    usable_cells = np.convolve(found.bad.any(axis=0), [1, 1, 1], "same") == 0
    stride = max(int(rate_hz // ENVELOPE_RATE_HZ), 1)
    sums = np.zeros((len(limits), len(channels)))
    products = np.zeros((len(limits), len(channels), len(channels)))
    excerpts: list[list[NDArray[np.float32]]] = [[] for _ in limits]
    used = 0
    for piece in pieces(channels, count, found, limits, piece_s):
        usable = _usable(found, usable_cells, piece.start, piece.stop, count)
        shown = slice(-used % stride, max(round(KEPT_ENVELOPES_S * rate_hz) - used, 0), stride)
        used += int(usable.sum())
        for index, whole in enumerate(piece.envelopes):
            envelopes = (whole if usable.all() else whole.compress(usable, axis=1)).astype(np.float64)
            sums[index] += envelopes.sum(axis=1)
            products[index] += envelopes @ envelopes.T
            excerpts[index].append(envelopes[:, shown].astype(np.float32))
    _require_seconds(used / rate_hz)
    means, power = sums / used, np.diagonal(products, axis1=1, axis2=2) / (2 * used)
    signals = Signals(
        electrodes=electrodes,
        reference=reference,
        bands=list(bands),
        rate_hz=rate_hz,
        duration_s=count / rate_hz,
        analysed_s=used / rate_hz,
        covariance=(products / used - means[:, :, None] * means[:, None])[: len(bands)],
        power=power[: len(bands)],
        high_power=power[-1] if has_high else None,
        envelopes=np.array([np.hstack(excerpt) for excerpt in excerpts[: len(bands)]]),
        envelope_rate_hz=rate_hz / stride,
        fingerprint=found.fingerprint,
    )
    unusable = [c.electrode for c in recording.channels if c.electrode and c.electrode not in electrodes]
    return signals.model_copy(update={"warnings": list(_warnings(signals, unusable))})


def _usable(found: Survey, cells: NDArray[np.bool_], start: int, stop: int, count: int) -> NDArray[np.bool_]:
    edge, index = EDGE_S * found.cell, np.arange(start, stop)
    return cells[found.cells_of(start, stop)] & (index >= edge) & (index < count - edge)


def _require_seconds(usable_s: float) -> None:
    if usable_s < SHORTEST_S:
        message = (
            f"{max(usable_s, 0):.0f} s without edges, gaps and artefacts are too short for synchrony; "
            f"{SHORTEST_S} s are needed, and a minute is usual."
        )
        raise InputError("too-short", message)


def _warnings(signals: Signals, unusable: Sequence[str]) -> Iterator[Notice]:
    missing = [name for name in ELECTRODES if name not in signals.electrodes]
    if absent := [name for name in missing if name not in unusable]:
        yield notice("synchrony.missing-electrodes", electrodes=absent)
    if spoilt := [name for name in missing if name in unusable]:
        yield notice("synchrony.unusable-electrodes", electrodes=spoilt)
    if signals.reference == EITHER_EAR:
        yield notice("synchrony.two-references")
    if skipped := [phrase("synchrony.band", band=band) for band in BANDS_HZ if band not in signals.bands]:
        yield notice("synchrony.band-above-rate", rate_hz=signals.rate_hz, bands=skipped)
    lost_s = signals.duration_s - 2 * EDGE_S - signals.analysed_s
    if lost_s > NOTABLE_LOSS * signals.duration_s:
        yield notice("synchrony.time-left-out", lost_s=lost_s, duration_s=signals.duration_s)
    if signals.analysed_s < ENOUGH_S:
        yield notice("synchrony.short-recording", analysed_s=signals.analysed_s)
