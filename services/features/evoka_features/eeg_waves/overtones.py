"""Finds sharp waves that fill a recording, but are too small in each channel to be picked out one by one.

Whatever is sharp and keeps a pace has overtones, and those stand out in the spectrum of the whole recording.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from evoka_common.contracts.eeg_background import SPECTRUM_HZ
from evoka_common.contracts.eeg_waves import Pattern
from evoka_features.eeg_waves.powers import TINY, usual_spectrum
from evoka_features.eeg_waves.views import Mask, View, electrodes_under, montage_of

# All of these are Evoka's working limits. Slower paces are not resolved, and faster ones are the mu rhythm's.
PACES_HZ = np.arange(2.5, 7.01, 0.05)
MULTIPLES = np.arange(1, 5)[:, None]
# A peak has this many times the power found halfway to its neighbours. A shorter spectrum is too rough.
PEAK_RATIO, LEAST_S, LEAST_CHANNELS = 3.5, 20, 2
# A spike's overtones have at least this share of the power at its pace. The equipment's tone has far less.
OVERTONE_SHARE = 0.5


def find_overtones(views: Sequence[View], chosen: Mask, origin_s: float) -> Iterator[Pattern]:
    """Yield at most one pattern. `chosen` must leave out flashes, which drive overtones in health."""
    seconds = [(view, view.recorded() & ~view.marked("flat") & chosen) for view in montage_of(views)]
    seconds = [(view, own) for view, own in seconds if own.sum() >= LEAST_S]
    if len(seconds) < LEAST_CHANNELS:
        return
    ratios = np.array([_ratios(view, own) for view, own in seconds])
    pace = np.sort(ratios, axis=0)[-LEAST_CHANNELS].argmax()
    ranked = np.argsort(-ratios[:, pace], kind="stable")
    showing = [seconds[place][0] for place in ranked if ratios[place, pace] >= PEAK_RATIO]
    if len(showing) >= LEAST_CHANNELS:
        first_s, last_s = np.flatnonzero(seconds[ranked[0]][1])[[0, -1]].tolist()
        yield Pattern(
            kind="pulse-like",
            start_s=round(origin_s + first_s, 3),
            end_s=round(origin_s + last_s + 1, 3),
            channels=[view.derivation.name for view in showing],
            electrodes=electrodes_under(showing),
            frequency_hz=round(float(PACES_HZ[pace]), 1),
        )


def _ratios(view: View, seconds: Mask) -> list[float]:
    """Return, for each pace, how far the least of its peaks stands out."""
    logs = np.log(usual_spectrum(view.survey, seconds) + TINY)
    below, at, above = (np.interp((MULTIPLES + by) * PACES_HZ, SPECTRUM_HZ, logs) for by in (-0.5, 0, 0.5))
    first, second, third, fourth = np.exp(at - (below + above) / 2)
    sharp = np.exp(at[1:] - at[0]).sum(0) >= OVERTONE_SHARE
    # The alpha rhythm and its overtone can supply both even multiples, or hide one of them.
    return list(sharp * np.minimum.reduce([first, third, np.maximum(second, fourth)]))
