"""Finds a background that falls silent: again and again between bursts, or in one region throughout."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.ndimage import binary_erosion

from evoka_common.contracts.eeg_waves import Pattern, PatternKind
from evoka_features.eeg_waves.powers import SINE_HEIGHT
from evoka_features.eeg_waves.views import Mask, View, electrodes_under

# ACNS 2021: suppression is under 10 µV from trough to peak, which is about this root mean square. A
# background is discontinuous if a tenth of it is suppressed or attenuated.
SUPPRESSED_RMS_UV, DISCONTINUOUS_SHARE = 2.0, 0.1
# The rest are Evoka's working limits. A lull has at most this share of the size of the bursts.
LULL_RATIO, BURST_QUANTILE = 0.25, 0.95
# The alpha rhythm also comes and goes, so a lull that is not suppressed must be in most channels at once.
ATTENUATED_RMS_UV, ATTENUATED_CHANNEL_SHARE = 6.0, 0.67
# Such lulls are the ordinary background between artefacts if the alpha band goes on in them: as a rhythm of
# this size from trough to peak and this share of the power, or with this share of its size in the bursts.
RHYTHM_FROM_UV, RHYTHM_SHARE, UNCHANGED_RATIO, LEAST_INNER_S = 10.0, 0.5, 0.67, 10
# Time is counted in half seconds. A single lull may be a pause in the recording, or its padding.
LULL_HALVES, LEAST_LULLS = 2, 3
LEAST_CHANNELS = 2
# A suppressed region has at most this share of the size of the liveliest channels.
SILENT_RATIO, LIVELY_QUANTILE = 0.15, 0.9


class Lulls(NamedTuple):
    """A value per half second of one channel."""

    suppressed: Mask
    attenuated: Mask
    between_bursts: Mask
    """Far smaller than the bursts, whatever its own size."""
    flat: Mask


def find_silences(views: Sequence[View], provoked: Mask, origin_s: float) -> Iterator[Pattern]:
    """The recorded channels and the bipolar ones differ in size, so each montage is judged on its own."""
    found: dict[PatternKind, Pattern] = {}
    # A channel that names no electrode may be an idle auxiliary input.
    views = [view for view in views if view.derivation.electrode] or views
    for recorded in (True, False):
        montage = [view for view in views if view.calibrated and view.derivation.recorded == recorded]
        if montage:
            for pattern in (*_interruptions(montage, provoked, origin_s), *_silent_region(montage, origin_s)):
                found.setdefault(pattern.kind, pattern)
    yield from found.values()


def _interruptions(views: Sequence[View], provoked: Mask, origin_s: float) -> Iterator[Pattern]:
    suppressed, flat = [], []
    attenuated, between_bursts = np.zeros((2, 2 * len(views[0].survey.levels)), np.int32)
    for view in views:
        lulls = _lulls(view, provoked)
        attenuated += lulls.attenuated
        between_bursts += lulls.between_bursts
        suppressed += [(view, span) for span in _recurring(lulls.suppressed)]
        flat += [(view, span) for span in _recurring(lulls.flat)]
    most = ATTENUATED_CHANNEL_SHARE * len(views)
    # A movement is added to the background, whereas a true lull takes the background away.
    unchanged, rhythmic = _undisturbed(views, between_bursts >= most / 2)
    if len(suppressed) < most and (len(unchanged) >= most or len(rhythmic) >= LEAST_CHANNELS):
        suppressed = [(view, span) for view, span in suppressed if not any(view is e for e in unchanged)]
    elif everywhere := [(view, span) for span in _recurring(attenuated >= most) for view in views]:
        suppressed = everywhere
    kinds: dict[PatternKind, list[tuple[View, Span]]] = {"burst-suppression": suppressed, "dropouts": flat}
    for kind, showing in kinds.items():
        if len(showing) >= LEAST_CHANNELS:
            yield _pattern(kind, showing, origin_s)


def _undisturbed(views: Sequence[View], lulls: Mask) -> tuple[list[View], list[View]]:
    """Return the channels whose alpha band does not shrink in the lulls, and those with a rhythm there."""
    quiet = lulls.reshape(-1, 2)
    # A second's spectrum reaches into its neighbours.
    inner, loud = binary_erosion(quiet.all(1)), ~quiet.any(1)
    unchanged, rhythmic = [], []
    for view in views if inner.sum() >= LEAST_INNER_S and loud.any() else ():
        levels = view.levels()
        alpha, whole = np.median(levels["alpha_rms"][inner]), np.median(levels["rms"][inner])
        if alpha >= UNCHANGED_RATIO * np.median(levels["alpha_rms"][loud]):
            unchanged.append(view)
        if SINE_HEIGHT * alpha >= RHYTHM_FROM_UV and alpha**2 >= RHYTHM_SHARE * whole**2:
            rhythmic.append(view)
    return unchanged, rhythmic


def _lulls(view: View, provoked: Mask) -> Lulls:
    levels = view.levels()
    rms, flat, gap = (levels[name].ravel() for name in ("rms", "flat", "gap"))
    # Blinks, muscle and the response to overbreathing or flashes are no bursts.
    other = view.marked("eye", "muscle") | provoked

    def small(left_out: Mask) -> Mask:
        brain = rms[~flat & ~gap & ~np.repeat(left_out, 2)]
        bursts = float(np.quantile(brain, BURST_QUANTILE)) if len(brain) else 0
        return np.asarray(~flat & ~gap & (rms < LULL_RATIO * bursts))

    # Between suppressions, what is too large to measure may well be a burst.
    suppressed = small(other) & (rms < SUPPRESSED_RMS_UV)
    between = small(other | view.marked("movement", "clipped"))
    return Lulls(suppressed, between & (rms < ATTENUATED_RMS_UV), between, flat & ~gap)


class Span(NamedTuple):
    start_s: float
    end_s: float
    share: float
    """Of the time between the two."""


def _recurring(quiet: Mask) -> Iterator[Span]:
    """Yield the span of the lulls, if there are enough of them."""
    edges = np.flatnonzero(np.diff(quiet, prepend=False, append=False)).reshape(-1, 2)
    lulls = edges[edges[:, 1] - edges[:, 0] >= LULL_HALVES]
    halves = int((lulls[:, 1] - lulls[:, 0]).sum())
    if len(lulls) >= LEAST_LULLS and halves >= DISCONTINUOUS_SHARE * len(quiet):
        first, last = int(lulls[0, 0]), int(lulls[-1, 1])
        yield Span(first / 2, last / 2, halves / (last - first))


def _silent_region(views: Sequence[View], origin_s: float) -> Iterator[Pattern]:
    sizes = []
    for view in views:
        levels = view.levels()
        rms = levels["rms"][~levels["flat"] & ~levels["gap"]]
        if len(rms):
            sizes.append((view, float(np.median(rms))))
    lively = float(np.quantile([size for _, size in sizes], LIVELY_QUANTILE)) if sizes else 0.0
    silent = [view for view, size in sizes if size < min(SUPPRESSED_RMS_UV, SILENT_RATIO * lively)]
    if len(silent) >= LEAST_CHANNELS:
        throughout = Span(0, len(views[0].survey.levels), 1)
        yield _pattern("suppression", [(view, throughout) for view in silent], origin_s)


def _pattern(kind: PatternKind, showing: Sequence[tuple[View, Span]], origin_s: float) -> Pattern:
    return Pattern(
        kind=kind,
        start_s=round(origin_s + min(span.start_s for _, span in showing), 3),
        end_s=round(origin_s + max(span.end_s for _, span in showing), 3),
        channels=[view.derivation.name for view, _ in showing],
        electrodes=electrodes_under(view for view, _ in showing),
        time_share=round(float(np.median([span.share for _, span in showing])), 2),
    )
