"""Band envelopes, by filtering in the Fourier domain, a piece at a time.

A recording of a few minutes is transformed whole, and each band is cut out exactly. That filter's response
never dies out, so for a longer recording it is tapered to zero at MARGIN_S. Pieces that overlap by as much
then give the same envelopes whatever their size.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from evoka_common.contracts.recording import Channel
from evoka_dsp.eeg_synchrony.artefacts import Survey

Floats = NDArray[np.float64]
Band = tuple[float, float]

WHOLE_S = 300.0
PIECE_S = 224.0
MARGIN_S = 16.0


@dataclass(frozen=True)
class Piece:
    start: int
    stop: int
    envelopes: Iterator[NDArray[np.float32]]
    """For each band in turn, shape (channels, stop - start)."""


def pieces(
    channels: Sequence[Channel], count: int, found: Survey, bands: Sequence[Band], piece_s: float = PIECE_S
) -> Iterator[Piece]:
    rate_hz = channels[0].rate_hz
    if count <= WHOLE_S * rate_hz:
        signal = _read(channels, count, found, 0, count)
        # The transform joins the ends, so a drift would become a step that rings in every channel.
        drift = np.where(np.abs(signal[:, -1]) > found.typical, signal[:, -1], 0)
        signal -= drift[:, None] * np.linspace(0, 1, count)
        hz = np.arange(count // 2 + 1) * rate_hz / count
        gains = [np.where((hz >= low) & (hz < high), 2.0, 0.0) for low, high in bands]
        yield Piece(0, count, _envelopes(fft.rfft(signal), gains, count, slice(None)))
        return
    margin, step = round(MARGIN_S * rate_hz), round(piece_s * rate_hz)
    size = fft.next_fast_len(step + 2 * margin)
    gains = [_tapered_gain(band, rate_hz, margin, size) for band in bands]
    for start in range(0, count, step):
        stop = min(start + step, count)
        spectrum = fft.fft(_read(channels, count, found, start - margin, stop + margin), size)
        yield Piece(start, stop, _envelopes(spectrum, gains, size, slice(margin, margin + stop - start)))


def _envelopes(
    spectrum: NDArray[np.complex128], gains: Sequence[Floats], size: int, kept: slice
) -> Iterator[NDArray[np.float32]]:
    for gain in gains:
        yield np.abs(fft.ifft((spectrum * gain).astype(np.complex64), size, overwrite_x=True)[:, kept])


def _tapered_gain(band: Band, rate_hz: float, margin: int, size: int) -> Floats:
    low, high = band[0] / rate_hz, band[1] / rate_hz
    lags, taper = np.arange(-margin, margin + 1), np.hanning(2 * margin + 1)
    response = (
        2 * (high - low) * np.sinc((high - low) * lags) * np.exp(1j * np.pi * (low + high) * lags) * taper
    )
    response -= taper * response.sum() / taper.sum()
    gain: Floats = fft.fft(np.roll(np.pad(response, (0, size - len(lags))), -margin)).real
    return gain


def _read(channels: Sequence[Channel], count: int, found: Survey, start: int, stop: int) -> Floats:
    """Return the signal from zero, held level through bad cells and beyond the recording's ends.

    The filter would otherwise smear an artefact, or the step that it leaves, into the good seconds.
    """
    first, last = max(start, 0), min(stop, count)
    cells = found.cells_of(first, last)
    signal = np.zeros((len(channels), stop - start))
    for row, channel, bad_cells in zip(signal, channels, found.bad, strict=True):
        bad = bad_cells[cells]
        steps = np.diff(np.where(bad, 0, channel.samples[first:last].astype(np.float64)))
        row[first - start + 1 : last - start] = np.where(bad[1:] | bad[:-1], 0, steps)
    return np.cumsum(signal, axis=1, out=signal)
