"""Turns recordings into labelled candidates for a discharge, through the product's own search."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from evoka_common.contracts.eeg_waves import RATE_HZ
from evoka_common.contracts.recording import Channel
from evoka_common.scalp import OFF_SCALP
from evoka_common.series import Series
from evoka_dsp.eeg_waves import PIECE_S
from evoka_dsp.eeg_waves.sites import search_sites
from evoka_features.eeg_waves.candidates import Source, find_candidates
from fitting.discharge_simulations import Rng, drawn_discharge, drawn_mimic
from fitting.shape_sets import CRITICAL_SETS, Labelled, healthy, listed

Origin = Literal["healthy", "inserted", "mimic", "periodic", "delta"]
Columns = dict[str, NDArray[Any]]

ROUNDS, INSERTED_S, SLOT_S, AT_APEX_S = 3, 120, 2.5, 0.03
# The label of a 50 s clip of intensive care is for these seconds.
LABELLED_S = (20, 30)
# In a clip of periodic discharges, nobody marked each one. They are taken to be the candidates that have
# this share of the height of its larger ones.
PERIODIC_SHARE, LARGER_QUANTILE = 0.7, 0.9


class Example(NamedTuple):
    """Candidates of one recording, all with one origin."""

    recording: Labelled
    origin: Origin
    seconds: float
    columns: Columns

    @property
    def is_discharge(self) -> bool:
        return self.origin in ("inserted", "periodic")

    @property
    def rows(self) -> int:
        return len(self.columns["time_s"])


def read_examples(data: Path) -> list[Example]:
    examples = [each for seed, one in enumerate(healthy(data)) for each in _of_healthy(one, seed)]
    return examples + [each for one in listed(data, CRITICAL_SETS) for each in _of_critical(one)]


def _of_healthy(recording: Labelled, seed: int) -> Iterator[Example]:
    channels, rng = _scalp(recording), np.random.default_rng(seed)
    yield Example(recording, "healthy", len(channels[0].samples) / channels[0].rate_hz, _candidates(channels))
    for _ in range(ROUNDS):
        yield from _with_insertions(recording, channels, rng)


def _with_insertions(recording: Labelled, channels: Sequence[Channel], rng: Rng) -> Iterator[Example]:
    rate_hz, electrodes = channels[0].rate_hz, [each.electrode or "" for each in channels]
    head = np.stack([each.samples[: round(INSERTED_S * rate_hz)] for each in channels]).astype(np.float64)
    apexes_s, mimics_s = [], []
    for slot_s in np.arange(1, head.shape[1] / rate_hz - 5, SLOT_S):
        first = round((slot_s + rng.uniform(0, 0.5)) * rate_hz)
        if rng.random() < 0.25:
            added = drawn_mimic(rate_hz, electrodes, rng)
            mimics_s.append((first + added.shape[1] / 2) / rate_hz)
        else:
            added, times_s = drawn_discharge(rate_hz, electrodes, rng)
            apexes_s += [first / rate_hz + each for each in times_s]
        head[:, first : first + added.shape[1]] += added
    changed = [
        each.model_copy(update={"samples": Series.of(samples), "clip_range": None})
        for each, samples in zip(channels, head, strict=True)
    ]
    found = _candidates(changed)
    yield Example(recording, "inserted", 0, _rows(found, _near(found["time_s"], apexes_s, AT_APEX_S)))
    apart = _near(found["time_s"], mimics_s, 0.8) & ~_near(found["time_s"], apexes_s, 0.6)
    yield Example(recording, "mimic", 0, _rows(found, apart))


def _of_critical(recording: Labelled) -> Iterator[Example]:
    if recording.label not in ("lpd", "gpd", "lrda", "grda"):
        return
    found = _candidates(_scalp(recording))
    if recording.source == "iiic50":
        found = _rows(found, (found["time_s"] >= LABELLED_S[0]) & (found["time_s"] < LABELLED_S[1]))
    if recording.label.endswith("rda"):
        yield Example(recording, "delta", 0, found)
    elif len(heights := found["height_uv"]):
        large = heights >= PERIODIC_SHARE * np.quantile(heights, LARGER_QUANTILE)
        yield Example(recording, "periodic", 0, _rows(found, large))


def _scalp(recording: Labelled) -> list[Channel]:
    channels = recording.read().channels
    return [each for each in channels if each.kind == "eeg" and each.electrode not in (None, *OFF_SCALP)]


def _candidates(channels: Sequence[Channel]) -> Columns:
    total_s = int(len(channels[0].samples) / channels[0].rate_hz)
    sites = search_sites(dict(enumerate(channels)), total_s, PIECE_S)
    sources = [Source(site.electrode, site.points, (), True) for site in sites if site.electrode]
    blocks = [
        {**block.columns, "time_s": block.points["apex"][block.leaders] / RATE_HZ}
        for block in find_candidates(sources, np.empty(0, np.int64), total_s)
    ]
    return {name: np.concatenate([block[name] for block in blocks]) for name in blocks[0]}


def _near(times_s: NDArray[Any], marks_s: Sequence[float], within_s: float) -> NDArray[np.bool_]:
    return np.asarray((np.abs(times_s[:, None] - np.array(marks_s)) <= within_s).any(1))


def _rows(columns: Columns, chosen: NDArray[np.bool_]) -> Columns:
    return {name: values[chosen] for name, values in columns.items()}
