"""Simulated patterns that fill a recording, and the references that one head can be recorded against."""

from itertools import pairwise

import numpy as np

from evoka.simulate.eeg_waves import ALPHA_FIELD, LEFT_TEMPORAL, discharge, pink_noise, simulate_rhythm
from evoka_common.contracts.recording import Channel
from evoka_common.scalp import mirror, position
from tests.support.waves import eeg

RATE = 256
EVERYWHERE = dict.fromkeys(ALPHA_FIELD, 1.0)
GENERALISED = {name: 1.25 - gain for name, gain in ALPHA_FIELD.items()}
LEFT = {name: 1.0 for name in ALPHA_FIELD if position(name)[0] < 0}
LEFT_POSTERIOR = {"O1": 1.0, "P3": 0.7, "T5": 0.7}
FIELDS = {"generalised": GENERALISED, "left": LEFT, "temporal": LEFT_TEMPORAL, "posterior": LEFT_POSTERIOR}
REFERENCES = ("A1", "Cz", "average", "linked ears", "own ear", "bipolar")
LEFT_CHAINS = (("Fp1", "F7", "T3", "T5", "O1"), ("Fp1", "F3", "C3", "P3", "O1"))


def train(count, complex_uv, rate_hz, rng, jitter=0.05):
    """Repeat a complex at this pace, with some play in its interval and its size."""
    samples, at = np.zeros(count + len(complex_uv)), 0.0
    while at < count:
        samples[int(at) : int(at) + len(complex_uv)] += rng.uniform(0.85, 1.15) * complex_uv
        at += RATE / rate_hz * rng.uniform(1 - jitter, 1 + jitter)
    return samples[:count]


def spike_and_wave(count, rate_hz, height_uv, rng):
    spike = discharge(RATE, rng.uniform(35, 70), -height_uv, slow_share=0)[: round(0.07 * RATE)]
    wave = -rng.uniform(0.5, 1) * height_uv * np.hanning(round(RATE * min(1 / rate_hz - 0.07, 0.45)))
    return train(count, np.r_[spike, wave], rate_hz, rng)


def periodic_discharges(count, rate_hz, height_uv, rng):
    sharp = discharge(
        RATE, rng.uniform(60, 250), rng.choice([-1, 1]) * height_uv, 0.4, rng.uniform(-0.3, 0.3)
    )
    return train(count, sharp, rate_hz, rng, jitter=0.15)


def rhythm(count, rate_hz, height_uv, rng):
    return simulate_rhythm(count, RATE, rate_hz, height_uv, rng)


def added(head, samples, field):
    return {name: own + field.get(name, 0) * samples for name, own in head.items()}


def scaled(head, gain, names):
    return {name: own * gain if name in names else own for name, own in head.items()}


def in_bursts(head, burst_s, lull_s, lull_uv, names, rng, burst_gain=1.0):
    """Between the bursts, only noise of this root mean square is left."""
    count = len(head["O1"])
    bursting = np.arange(count) / RATE % (burst_s + lull_s) < burst_s
    return {
        name: np.where(bursting, burst_gain * own, pink_noise(count, RATE, lull_uv, rng))
        if name in names
        else own
        for name, own in head.items()
    }


def mirrored(head):
    return {name: head[mirror(name)] for name in head}


def against(head, reference, **fields):
    """Return the recording that an amplifier would make of this head."""
    if reference is None:
        return eeg(head, **fields)
    rng, count = np.random.default_rng(0), len(head["O1"])
    # An ear picks up some of the temporal lobe beside it.
    ears = {
        ear: 0.3 * head[near] + pink_noise(count, RATE, 2, rng) for ear, near in (("A1", "T3"), ("A2", "T4"))
    }
    sites = {**head, **ears, "LE": sum(ears.values()) / 2, "AVG": sum(head.values()) / len(head)}
    if reference == "bipolar":
        chains = (*LEFT_CHAINS, *(map(mirror, chain) for chain in LEFT_CHAINS), ("Fz", "Cz", "Pz"))
        pairs = [pair for chain in chains for pair in pairwise(chain)]
    elif reference == "own ear":
        pairs = [(name, "A1" if name in LEFT else "A2") for name in head]
    else:
        common = {"average": "AVG", "linked ears": "LE"}.get(reference, reference)
        pairs = [(name, common) for name in head if name != common]
    channels = [
        Channel(name=f"{a}-{b}", electrode=a, reference=b, rate_hz=RATE, samples=sites[a] - sites[b])
        for a, b in pairs
    ]
    return eeg({}, others=channels, **fields)
