"""Recordings and references for the steady-state and synchrony analyses."""

from itertools import combinations

import numpy as np
from scipy import fft, signal, stats

import evoka_dsp
import evoka_features
from evoka.simulate.ssvep import drifting_alpha, simulate_ssvep, wander
from evoka_classifier.training.trainer import train
from evoka_common.contracts.recording import Channel, Recording, Source
from evoka_common.contracts.training import Row, TrainingRequest
from tests.support.stages import study_of


def recording_of(channels, rate_hz, analysis, **fields):
    """`channels` maps labels such as `O1`, `O1-Pz` or `Photic` to samples."""
    listed = []
    for name, samples in channels.items():
        electrode, _, reference = name.partition("-")
        about = {"kind": "trigger"} if name == "Photic" else {"electrode": electrode}
        listed.append(
            Channel(name=name, reference=reference or None, rate_hz=rate_hz, samples=samples, **about)
        )
    return Recording(analysis=analysis, source=Source(format="simulated"), channels=listed, **fields)


def flicker(channels, hz, rate_hz=256, **fields):
    return recording_of(channels, rate_hz, "ssvep", stimulus_hz=hz, **fields)


def resting(channels, rate_hz=128):
    return recording_of(channels, rate_hz, "eeg-synchrony")


def signals_of(recording, **options):
    return evoka_dsp.process(study_of(recording, **options), recording, [])


def features_of(recording, **options):
    study = study_of(recording, **options)
    return evoka_features.measure(study, recording, evoka_dsp.process(study, recording, []), [])


def codes(notices):
    return {notice.code for notice in notices}


def train_on(labelled, name="simulated"):
    """Train on (label, recording) pairs, each its own patient."""
    rows = [Row(f"p{n}", label, features_of(each).samples[0]) for n, (label, each) in enumerate(labelled)]
    return train(rows, TrainingRequest(name=name, analysis=labelled[0][1].analysis))


def accuracy_by_feature_set(model):
    return {each["feature_set"]: each["evaluation"]["balanced_accuracy"] for each in model.card["candidates"]}


def covariance_groups(people=16):
    """Two groups alike in all but the correlation between the channels' background activity."""
    sizes = np.random.default_rng(0).uniform(6, 14, (2 * people, 2))
    return [
        (label, flicker(simulate_ssvep(12, sizes[n], 12, correlation=correlation, seed=n), 12))
        for n, (label, correlation) in enumerate([("normal", 0.85), ("abnormal", 0.1)] * people)
    ]


def _filtered_noise(count, rate_hz, rng, width_hz=0.5):
    real, imaginary = (wander(count, rate_hz / (np.pi * width_hz), rng) for _ in range(2))
    return ((real + 1j * imaginary) * np.exp(20j * np.pi * np.arange(count) / rate_hz)).real / 3


def _diffusing_phase(count, rate_hz, rng, width_hz=0.3):
    steps = 20 * np.pi / rate_hz + rng.normal(0, np.sqrt(2 * np.pi * width_hz / rate_hz), count)
    return np.sin(np.cumsum(steps)) / 2


def _swinging_frequency(count, rate_hz, rng):
    swing = np.sin(2 * np.pi * (rng.uniform(0.05, 0.15) * np.arange(count) / rate_hz + rng.random()))
    return np.sin(2 * np.pi * np.cumsum(10 + 0.3 * swing) / rate_hz) / 2


ALPHA_KINDS = {
    "frequency wandering by 0.3 Hz over 1 s": lambda count, rate, rng: drifting_alpha(count, rate, 10, rng),
    "frequency wandering by 0.2 Hz over 3 s": lambda count, rate, rng: drifting_alpha(
        count, rate, 10, rng, 0.2, 3
    ),
    "frequency swinging by 0.3 Hz": _swinging_frequency,
    "diffusing phase, 0.3 Hz wide": _diffusing_phase,
    "filtered noise, 0.5 Hz wide": _filtered_noise,
}


def false_alarm_rate(kind, duration_s, trials, rate_hz=128):
    """The share of recordings with 40 µV of alpha at 10 Hz, and no response, that are called a response."""
    alarms = 0
    for seed in range(trials):
        alpha = 40 * ALPHA_KINDS[kind](duration_s * rate_hz, rate_hz, np.random.default_rng([seed, 1]))
        background = simulate_ssvep(10, (0, 0), duration_s, rate_hz, seed=seed)
        alarms += signals_of(flicker({k: v + alpha for k, v in background.items()}, 10, rate_hz)).detected
    return alarms / trials


def plain_synchrony(channels, rate_hz, band_hz, edge_s=2):
    """The textbook computation, a pair at a time."""
    envelopes = {}
    for name, samples in channels.items():
        hz = np.arange(len(samples) // 2 + 1) * rate_hz / len(samples)
        spectrum = fft.rfft(np.asarray(samples, float)) * ((hz >= band_hz[0]) & (hz < band_hz[1]))
        edge = round(edge_s * rate_hz)
        envelopes[name] = np.abs(signal.hilbert(fft.irfft(spectrum, len(samples))))[edge:-edge]
    return {f"{a}-{b}": stats.pearsonr(envelopes[a], envelopes[b])[0] for a, b in combinations(channels, 2)}
