"""Simulated recordings whose left and right differ in a known way."""

import numpy as np

from evoka.simulate.eeg_synchrony import simulate_synchrony
from evoka.simulate.eeg_waves import discharge, insert, simulate_head, simulate_rhythm
from evoka.simulate.erg import simulate_flash
from evoka.simulate.ssvep import simulate_ssvep

RIGHT_B_UV, LEFT_B_UV = 90, 30
O1_UV, O2_UV = 20, 6
BURST_HZ, BURST_S = 5, (24, 36)


def on_left(electrode):
    """In the 10-20 system the odd numbers are on the left."""
    return electrode[-1] in "13579"


def on_right(electrode):
    return electrode[-1] in "2468"


def flash(eye, scale=1, **fields):
    b_uv = scale * {"right": RIGHT_B_UV, "left": LEFT_B_UV}[eye]
    trace = simulate_flash(a_uv=b_uv / 2, b_uv=b_uv)
    return trace.model_copy(update={"eye": eye, "locator": f"{eye.capitalize()} maximum", **fields})


def small_left_eye():
    """The left eye comes first, so that nothing is right by the order of the file."""
    return [flash("left"), flash("right")]


def slow_left_and_spiking_right():
    """Return 40 s at 256 Hz: large delta over the left side, most at T3, and spikes at T4."""
    head = simulate_head(40)
    delta = simulate_rhythm(40 * 256, 256, 2.5, 110, np.random.default_rng(0))
    for name in filter(on_left, head):
        head[name] = 0.3 * head[name] + delta * (3 if name == "T3" else 1)
    for at_s in (12.3, 21.1, 33.7):
        insert(head, 256, at_s, discharge(256, 55, -150), {"T4": 1, "F8": 0.7, "T6": 0.55, "C4": 0.35})
    return head


def left_burst():
    """Return 40 s at 256 Hz of a waking head, with a large rhythm at T3 for part of the time."""
    head, times = simulate_head(40), np.arange(40 * 256) / 256
    head["T3"] += 150 * np.sin(2 * np.pi * BURST_HZ * times) * ((times >= BURST_S[0]) & (times < BURST_S[1]))
    return head


def small_left_alpha():
    return {name: samples * (0.5 if on_left(name) else 1) for name, samples in simulate_head(30).items()}


def small_right_flicker():
    """Return 20 s at 256 Hz of a response at 12 Hz, the right side first."""
    return dict(reversed(simulate_ssvep(12, (O1_UV, O2_UV), 20, noise_uv=2).items()))


def left_in_synchrony():
    """Return a minute at 128 Hz, in which only the left side's electrodes wax and wane together."""
    together, apart = simulate_synchrony(reach=12), simulate_synchrony(reach=0, seed=1)
    return {name: (together if on_left(name) else apart)[name] for name in together}
