"""The Espion's rabbits: agreement with its markers by animal, and stretches of their real noise."""

import re
from collections import defaultdict
from itertools import product
from unittest.mock import patch

import numpy as np

from evoka.simulate.erg import simulate_flash
from evoka_common.contracts.erg import FLASH_PROTOCOLS, TraceSignals
from evoka_features.erg import flash
from evoka_features.erg.trace import measure_trace
from tests.support.erg import agrees_with_espion, changed, recordings

FOLDERS = ("erg/espion", "eye/espion-day30")
CHOICES = {"PLATEAU_SHARE": (0, 0.02, 0.04), "TIE_SHARE": (0, 0.05, 0.1), "HUMP_SHARE": (0.1, 0.2)}


def measured(trace):
    return measure_trace(trace, TraceSignals(), {})[0]


def _traces(data, folder):
    return [
        (re.search(r"\d+", r.source.files[0].name)[0], t) for r in recordings(data / folder) for t in r.traces
    ]


def flashes(data, folder):
    """Return each flash trace with its rabbit's number."""
    return [(rabbit, trace) for rabbit, trace in _traces(data, folder) if trace.protocol in FLASH_PROTOCOLS]


def agreement(data, folder, bright):
    matches = defaultdict(list)
    for rabbit, trace in flashes(data, folder):
        if (trace.flash_cd_s_m2 >= 1) == bright:
            matches[rabbit].append(agrees_with_espion(measured(trace)))
    return matches


def left_out_agreement(data):
    """Return, by rabbit, the limits that suit all flashes of the others best, and its own bright matches."""
    tried = []
    for values in product(*CHOICES.values()):
        limits = dict(zip(CHOICES, values, strict=True))
        with patch.multiple(flash, **limits):
            tried.append((limits, agreement(data, FOLDERS[0], True), agreement(data, FOLDERS[0], False)))
    left_out = {}
    for rabbit in tried[0][1]:
        scores = [
            sum(sum(m) for each in kinds for name, m in each.items() if name != rabbit) for _, *kinds in tried
        ]
        limits, bright, _ = tried[int(np.argmax(scores))]
        left_out[rabbit] = (limits, bright[rabbit])
    return left_out


def noise(data, b_uv=0):
    """Return the last 3 s of the 5 s steps, cut up as maximum ERGs, plus a response of `b_uv`."""
    pieces = []
    for _, trace in (each for folder in FOLDERS for each in _traces(data, folder)):
        if trace.times_ms[-1] > 4000:
            added = simulate_flash(0.3 * b_uv, 14, b_uv, 50)
            wave = np.interp(trace.times_ms[:350], added.times_ms, added.samples_uv)
            pieces += [
                changed(trace, protocol="maximum", samples_uv=trace.samples_uv[first : first + 350] + wave)
                for first in range(2000, 4700, 350)
            ]
    return pieces
