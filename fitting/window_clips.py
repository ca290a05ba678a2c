"""Cuts the clinical recordings into the labelled clips that the window detectors are fitted to."""

import csv
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.signal import resample_poly

import evoka_ingest
from evoka_common.contracts.eeg_detectors import WINDOW_S, WINDOW_STEP_S
from evoka_common.contracts.options import Options
from evoka_common.contracts.recording import Recording
from evoka_dsp.eeg_waves.montage import derive_montage, watched_by_detectors
from evoka_dsp.eeg_waves.survey import MARGIN_S, read_derivations
from evoka_dsp.eeg_waves.windows import RATE_HZ, measure_windows

SEIZURE_SETS, CRITICAL_SETS = ("chbmit", "siena"), ("iiic50", "iiic10")
QUIET_SETS = ("eegmat", "mumtaz", "ds004504", "eegmmidb", "wegner")
CREDITS = {
    "chbmit": "Shoeb 2009; Guttag 2010, PhysioNet, doi:10.13026/C2K01R; ODC-By",
    "siena": "Detti et al. 2020, PhysioNet, doi:10.13026/5d4a-j060; CC BY 4.0 (not stated in our copy)",
    "iiic50, iiic10": "Jing et al. 2023, doi:10.1212/WNL.0000000000207127 and 0000000000201670; ODC-By",
    "eegmat": "Zyma et al. 2019, PhysioNet; ODC-By (not stated in our copy)",
    "mumtaz": "Mumtaz et al. 2017, figshare; CC BY 4.0 (not stated in our copy)",
    "ds004504": "Miltiadous et al. 2023, doi:10.3390/data8060095; CC0",
    "eegmmidb": "Schalk et al. 2004, PhysioNet; CC0",
    "wegner": "von Wegner and Laufs 2018, doi:10.3389/fninf.2018.00030; MIT",
}
CRITICAL_LABELS = {
    "seizure": "seizure",
    "lpd": "periodic",
    "gpd": "periodic",
    "lrda": "delta",
    "grda": "delta",
}
# The seizure recordings are spliced. Clips stop this far short of a join, so that no feature sees one.
JOIN_S = 2
# A seizure's marked end is uncertain, and a label of intensive care holds for a while around its seconds.
AFTERMATH_S, AROUND_LABEL_S = 6, 10
ALTERED_S, MOST_DROPPED = 60, 8


@dataclass(frozen=True)
class Clip:
    source: str
    person: str
    label: str
    """`seizure`, `periodic`, `delta`, `quiet` (none of them), `between` (no seizure), or a simulation's."""
    pairs: Sequence[tuple[str, str]]
    samples: NDArray[np.float32]
    """Shape (channels, samples): whole seconds under 32 Hz, at `RATE_HZ`."""
    dead: NDArray[np.bool_]
    """Shape (channels, half seconds)."""
    real: bool = True
    """False if it was altered or simulated, and so counts in no limit and no figure."""
    showing: NDArray[np.bool_] | None = None
    """Shape (channels, windows): where a simulated pattern shows."""

    @property
    def seconds(self) -> int:
        return len(self.dead[0]) // 2

    def cut(self, first_s: int, last_s: int, label: str | None = None) -> "Clip":
        samples, dead = (
            self.samples[:, first_s * RATE_HZ : last_s * RATE_HZ],
            self.dead[:, 2 * first_s : 2 * last_s],
        )
        return replace(self, samples=samples, dead=dead, label=label or self.label)

    def windows(self) -> NDArray[Any]:
        """Return the grid of `WINDOW` that a recording of just this clip would give."""
        samples = np.pad(self.samples, ((0, 0), (MARGIN_S * RATE_HZ,) * 2), "edge")
        dead = np.pad(self.dead, ((0, 0), (2 * MARGIN_S,) * 2), constant_values=True)
        starts_s = range(MARGIN_S, MARGIN_S + self.seconds - WINDOW_S + 1, WINDOW_STEP_S)
        return np.stack([measure_windows(a, b, starts_s) for a, b in zip(samples, dead, strict=True)])


def read_table(path: Path) -> list[dict[str, str]]:
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def read_clips(data: Path) -> Iterator[Clip]:
    for source in (*SEIZURE_SETS, *CRITICAL_SETS, *QUIET_SETS):
        folder = data / "clinical-eeg" / source
        events = {} if source in QUIET_SETS else {e["file"]: e for e in read_table(folder / "events.csv")}
        for row in read_table(folder / "labels.csv"):
            whole = read_whole(folder / row["file"], source, row["patient"])
            if source in QUIET_SETS:
                yield whole
                continue
            start_s, end_s = (round(float(events[row["file"]][name])) for name in ("start_s", "end_s"))
            if source in SEIZURE_SETS:
                parts = [
                    whole.cut(0, max(start_s - JOIN_S, 0), "between"),
                    whole.cut(start_s + JOIN_S * (start_s > 0), end_s - JOIN_S, "seizure"),
                    whole.cut(end_s + AFTERMATH_S, whole.seconds, "between"),
                ]
                yield from (part for part in parts if part.seconds >= 2 * WINDOW_S)
            elif label := CRITICAL_LABELS.get(row["label"]):
                yield whole.cut(max(start_s - AROUND_LABEL_S, 0), end_s + AROUND_LABEL_S, label)
            elif row["label"] == "other":
                yield whole.cut(start_s - AROUND_LABEL_S, end_s + AROUND_LABEL_S, "between")


def read_whole(path: Path, source: str, person: str) -> Clip:
    (recording,) = evoka_ingest.read_paths([path], Options(analysis="eeg-waves"))
    if not isinstance(recording, Recording):
        raise ValueError(f"{path} cannot be read: {recording}")
    channels = {index: each for index, each in enumerate(recording.channels) if each.kind == "eeg"}
    seconds = max(math.ceil(len(each.samples) / each.rate_hz) for each in channels.values())
    montage = watched_by_detectors(derive_montage(channels))
    sources = read_derivations(channels, montage, -MARGIN_S, seconds + MARGIN_S)
    pairs = [(each.electrode or "", each.reference or "") for each in montage]
    samples, dead = np.array([each.smooth for each in sources]), np.array([e.gap | e.flat for e in sources])
    return Clip(source, person, "quiet", pairs, samples, dead).cut(MARGIN_S, MARGIN_S + seconds)


def altered(clip: Clip, rng: np.random.Generator) -> Clip:
    """Return up to a minute of the clip, played a little faster or slower, with some electrodes missing."""
    first_s = int(rng.integers(max(clip.seconds - ALTERED_S, 0) + 1))
    clip = clip.cut(first_s, first_s + ALTERED_S)
    channels = dict(zip(clip.pairs, clip.samples, strict=True))
    inner = sorted({a for a, _ in clip.pairs} & {b for _, b in clip.pairs})
    for lost in rng.permutation(inner)[: rng.integers(1, MOST_DROPPED)]:
        # As in the product's montage, a chain skips the missing electrode.
        before, after = (next(pair for pair in channels if pair[end] == lost) for end in (1, 0))
        channels[before[0], after[1]] = channels.pop(before) + channels.pop(after)
    # A healthy rhythm that is slowed by much is no longer healthy, nor a seizure.
    up = int(rng.choice([19, 21] if clip.label == "quiet" else [16, 17, 18, 22, 24]))
    samples = resample_poly(np.array(list(channels.values())), up, 20, axis=1).astype(np.float32)
    halves = 2 * (samples.shape[1] // RATE_HZ)
    dead = np.tile(np.asarray(clip.dead.any(0))[np.arange(halves) * 20 // up], (len(channels), 1))
    return replace(clip, pairs=list(channels), samples=samples, dead=dead, real=False).cut(0, halves // 2)
