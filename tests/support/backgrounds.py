"""A real recording against other references, joined to itself, and scored for sleep."""

import csv

import numpy as np

from evoka_common.contracts.eeg_stretches import ASLEEP, seconds_in
from evoka_common.contracts.recording import Channel
from evoka_common.scalp import mirror
from evoka_common.series import Series
from tests.support.patterns import EVERYWHERE, LEFT_CHAINS

REFERENCES = ("A1", "Cz", "average", "bipolar")


def rereferenced(recording, reference):
    """A1 is made up: a third of the temporal electrode beside it, against the file's own reference."""
    own = {c.electrode: c for c in recording.channels if c.electrode in EVERYWHERE}
    head = {name: channel.samples[:].astype(float) for name, channel in own.items()}
    sites = {**head, "A1": head["T3"] / 3, "AVG": sum(head.values()) / len(head)}
    common = {"average": "AVG"}.get(reference, reference)
    pairs = [(name, common) for name in head if name != common]
    if reference == "bipolar":
        chains = [*LEFT_CHAINS, *(tuple(map(mirror, chain)) for chain in LEFT_CHAINS), ("Fz", "Cz", "Pz")]
        pairs = [(chain[at], chain[at + 1]) for chain in chains for at in range(len(chain) - 1)]
    channels = [
        Channel(
            name=f"{a}-{b}", electrode=a, reference=b, rate_hz=own[a].rate_hz, samples=sites[a] - sites[b]
        )
        for a, b in pairs
    ]
    others = [channel for channel in recording.channels if channel.kind != "eeg"]
    return recording.model_copy(update={"channels": [*channels, *others]})


def joined(recording, times):
    channels = [
        each.model_copy(update={"samples": Series.of(np.tile(each.samples[:], times))})
        for each in recording.channels
    ]
    return recording.model_copy(update={"channels": channels})


def sleep_marked_by_stage(path, stretches):
    """Return, for each scored stage, whether each of its seconds is marked as drowsiness or sleep."""
    rows = csv.DictReader((path.parent / "events.csv").read_text("utf-8").splitlines())
    marked, by_stage = seconds_in(stretches, ASLEEP, 1800), {}
    for row in rows:
        if row["file"] == path.name:
            span = slice(int(float(row["start_s"])), int(float(row["end_s"])))
            by_stage.setdefault(row["kind"], []).extend(marked[span])
    return by_stage
