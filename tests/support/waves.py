"""Known answers for the EEG wave by wave, shared by its tests and its validation script."""

import math

import numpy as np

import evoka_dsp
import evoka_features
import evoka_ingest
from evoka.simulate.eeg_waves import RUNS, discharge, insert, simulate_head, simulate_waves
from evoka_classifier import builtin_models
from evoka_common.contracts.eeg_waves import RATE_HZ
from evoka_common.contracts.eeg_waves_ranges import Paper
from evoka_common.contracts.options import Options
from evoka_common.contracts.recording import Channel, Patient, Recording, Source
from evoka_common.scalp import position
from evoka_common.series import Series
from evoka_dsp.eeg_waves import cut_channel
from tests.support.stages import analyse, study_of

PAPER = Paper(mm_per_s=30, uv_per_mm=7)
PUBLISHED_SHARES = {"delta": 0.91, "theta": 0.94, "alpha": 0.98, "beta": 0.98}
HEALTHY = ("Subject00_1.edf", "Subject00_2.edf", "Subject01_1.edf")


def cut(samples, rate_hz=RATE_HZ, piece_s=300, **fields):
    channel = Channel(name="O1", rate_hz=rate_hz, samples=samples, **fields)
    return cut_channel(channel, PAPER, math.ceil(len(samples) / rate_hz), piece_s)


def shares_cut_within_8_ms(noise_uv, duration_s=600, rate_hz=256, seed=0):
    """A wave is cut correctly if both its ends are within 8 ms, and no boundary falls between them."""
    known = simulate_waves(duration_s, noise_uv, rate_hz, seed=seed)
    true, found = known.boundaries_s, cut(known.samples_uv, rate_hz).waves[:]["start"] / RATE_HZ
    nearest = np.searchsorted((found[1:] + found[:-1]) / 2, true)
    close = np.abs(found[nearest] - true) <= 0.008
    correct = close[:-1] & close[1:] & (np.diff(nearest) == 1)
    return {band: correct[known.bands == band].mean() for band in RUNS}


def eeg(head, rate_hz=256, age=30, others=(), **fields):
    """Return a recording of channels by name; `fields` are those of each channel."""
    channels = [
        Channel(
            name=name, electrode=name if position(name) else None, rate_hz=rate_hz, samples=samples, **fields
        )
        for name, samples in head.items()
    ]
    return Recording(
        analysis="eeg-waves",
        source=Source(format="simulated"),
        patient=Patient(age_years=age),
        channels=[*channels, *others],
    )


def head_with(*insertions):
    """Return 40 s of a waking head with each (time, shape, field) added."""
    head = simulate_head(40)
    for insertion in insertions:
        insert(head, 256, *insertion)
    return head


def wave_features(recording):
    study, models = study_of(recording), builtin_models()
    return evoka_features.measure(study, recording, evoka_dsp.process(study, recording, models), models)


def read_eeg(path, **options):
    (recording,) = evoka_ingest.read_paths([path], Options(analysis="eeg-waves", **options))
    return recording


def edited(recording, change):
    """Return a copy after `change` has altered its scalp channels, given by electrode, in place."""
    head = {c.electrode: c.samples[:].astype(float) for c in recording.channels if c.kind == "eeg"}
    change(head)
    channels = [
        c.model_copy(update={"samples": Series.of(head[c.electrode]), "clip_range": None})
        if c.kind == "eeg"
        else c
        for c in recording.channels
    ]
    return recording.model_copy(update={"channels": channels})


def random_discharge(rate_hz, height_uv, rng):
    """Return a spike or a sharp wave in one of four forms, of either polarity, and its apex's time."""
    duration_ms = rng.uniform(*((20, 70), (70, 200))[rng.integers(2)])
    rise, form = rng.uniform(0.3, 0.5), rng.integers(4)
    shape = discharge(rate_hz, duration_ms, 1, rise, slow_share=0.5 * (form == 1))
    if form == 2:  # rounded
        shape = np.sin(np.pi / 2 * shape) ** 2
    if form == 3:  # biphasic
        shape -= 0.4 * np.roll(shape, round(0.8 * duration_ms / 1000 * rate_hz))
    return rng.choice([-1, 1]) * height_uv * shape, rise * duration_ms / 1000


def inserted_discharges_found(recording, heights_uv, seed=0):
    """Insert a discharge every 3 s at a random electrode, half of them with a field; say which were found."""
    rng, rate_hz, planted = np.random.default_rng(seed), recording.channels[0].rate_hz, []
    names = {c.electrode: c.name for c in recording.channels if c.kind == "eeg" and c.electrode != "A2"}

    def plant(head):
        for slot_s in np.arange(2, len(head["O1"]) / rate_hz - 5, 3):
            at_s, focus = slot_s + rng.random(), str(rng.choice(list(names)))
            shape, apex_s = random_discharge(rate_hz, rng.uniform(*heights_uv), rng)
            reach = rng.choice([0.01, 0.7])
            field = {
                name: math.exp(-((math.dist(position(name), position(focus)) / reach) ** 2)) for name in names
            }
            insert(head, rate_hz, at_s, shape, field)
            planted.append((at_s + apex_s, names[focus]))

    found = analyse(edited(recording, plant))[0].measurements.transients
    return [
        any(each.start_s - 0.05 <= at_s <= each.end_s + 0.05 and name in each.channels for each in found)
        for at_s, name in planted
    ]
