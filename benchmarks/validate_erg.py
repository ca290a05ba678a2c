"""The agreement figures of docs/erg-markers.md and docs/erg.md."""

import json
from collections import Counter
from itertools import product

import numpy as np

from tests.support import erg, erg_noise, erg_rabbits
from tests.support.servers import DATA

NULL_TRIALS = 3000
TRIALS = 1000
# Seeds that played no part in choosing the limits on the ripple.
NOISE_SEEDS = range(1000, 1100)
# b-waves, in µV, that are found only some of the time in a mean with 10 µV RMS of noise.
WEAK_UV = {False: 18, True: 45}


def show(what, matches):
    print(f"{what}: {sum(matches)} of {len(matches)}, {np.mean(matches):.0%}")


def workbook():
    for protocol in ("maximum", "photopic", "scotopic"):
        for wave in "ba":
            show(f"OculusGraphy {protocol} {wave} within 5%", erg.amplitude_agreement(DATA, protocol, wave))
    show("OculusGraphy flicker within 5%", erg.amplitude_agreement(DATA, "flicker", "flicker"))
    for numbers in ((1, 2), (3, 4)):
        show(f"Published segments {numbers}", erg.segment_agreement(DATA, numbers))
    for name in ("ep1000-ranges", "ep1000-classic-rule", "ep1000-staged-rule"):
        print(name, json.dumps(erg.rule_evaluation(DATA, name)))


def espion():
    show("Espion, 1 cd·s/m² and more", erg.espion_agreement(DATA, bright=True))
    show("Espion, dimmer", erg.espion_agreement(DATA, bright=False))
    sizes, times, peaks = [], [], []
    for trace in erg.traces(DATA / "erg/espion"):
        listed = [marker for marker in trace.device_markers if marker.time_ms is not None]
        if trace.protocol == "flicker" and (steady := [m for m in listed if m.name.startswith("Peak")][1:]):
            ours, size = trace.flicker, np.mean([marker.amplitude_uv for marker in steady])
            sizes.append(bool(ours) and abs(ours.amplitude_uv - size) <= 0.15 * abs(size))
            cycles = [(m.time_ms - ours.time_ms) * ours.stimulus_hz / 1000 for m in steady] if ours else []
            times.append(
                bool(ours) and np.median(np.abs(cycles - np.round(cycles))) <= ours.stimulus_hz / 500
            )
        if trace.protocol == "oscillatory" and trace.flash_cd_s_m2 >= 1:
            found = trace.oscillatory.peaks if trace.oscillatory else []
            peaks += [(bool(found), any(abs(p.time_ms - m.time_ms) <= 1 for p in found)) for m in listed]
    show("Espion flicker amplitude within 15% of the device's mean", sizes)
    show("Espion flicker peak time within 2 ms", times)
    show("Espion oscillatory markers with a peak within 1 ms", [near for _, near in peaks])
    show("  on the traces that Evoka measures", [near for found, near in peaks if found])


def rabbits():
    for rabbit, matches in erg_rabbits.agreement(DATA, "erg/espion", bright=True).items():
        show(f"Espion, bright flashes of rabbit {rabbit}", matches)
    left_out = erg_rabbits.left_out_agreement(DATA)
    for rabbit, (chosen, matches) in left_out.items():
        show(f"Rabbit {rabbit} left out, the others choose {chosen}", matches)
    show("Espion, bright flashes, each rabbit left out", [m for _, each in left_out.values() for m in each])


def noise():
    for folder in erg_rabbits.FOLDERS:
        found = [(rabbit, erg_rabbits.measured(trace)) for rabbit, trace in erg_rabbits.flashes(DATA, folder)]
        for rabbit in dict(found):
            print(f"{folder} {rabbit}: {dict(Counter(t.response for name, t in found if name == rabbit))}")
        for bright in (True, False):
            group = [t for _, t in found if (t.flash_cd_s_m2 >= 1) == bright]
            print(f"{folder}, {'bright' if bright else 'dim'}: {dict(Counter(t.response for t in group))}")
        print(f"{folder}: the largest b/a is {max(t.b_a_ratio or 0 for _, t in found):.1f}")
    show("Noise alone is marked", [bool(erg_rabbits.measured(t).markers()) for t in erg_rabbits.noise(DATA)])
    for b_uv in (25, 50, 100):
        marked = [bool(erg_rabbits.measured(t).b) for t in erg_rabbits.noise(DATA, b_uv)]
        show(f"A b-wave of {b_uv} µV added to that noise is marked", marked)


def filtered_noise():
    for kind, marked in product(erg_noise.GAINS, (False, True)):
        found = [
            erg_rabbits.measured(erg_noise.filtered_noise(kind, protocol, seed, marked))
            for protocol, seed in product(("scotopic", "maximum", "photopic"), NOISE_SEEDS)
        ]
        sound = [trace.response == "present" and not trace.faults for trace in found]
        show(f"Noise, {kind}, {'with' if marked else 'no'} flash marker, passes for a sound response", sound)


def reteval():
    for trace in erg.traces(DATA / "erg/reteval"):
        ours, listed = trace.values(), trace.device_values()
        pairs = [f"{name} {ours[name]:.2f} (device {listed[name]:.2f})" for name in ours if name in listed]
        print(f"RETeval {trace.locator}: {', '.join(pairs)}")
        if trace.phnr:
            print(f"  baseline {trace.baseline_uv:.2f} µV, PhNR {trace.phnr}")


def sweeps():
    for pink in (False, True):
        for count in (5, 50):
            null, null_powers = erg.sweep_trials(count, pink, 0, NULL_TRIALS)
            p_values, powers = erg.sweep_trials(count, pink, WEAK_UV[pink], TRIALS)
            print(f"{'Pink' if pink else 'White'} noise, {count} sweeps")
            print("  false alarms at 1% and 5%:", [f"{np.mean(null[:, 0] <= p):.2%}" for p in (0.01, 0.05)])
            print("  detected at 1%, filtered and raw:", np.mean(p_values <= 0.01, axis=0))
            known = np.percentile(null_powers, 99, axis=0)
            print("  the same, with thresholds set on known noise:", np.mean(powers > known, axis=0))
    show("Real single sweeps detected", [trace.sweeps.detected for trace in erg.traces(DATA / "erg/sweeps")])


if __name__ == "__main__":
    for part in (workbook, espion, rabbits, noise, filtered_noise, reteval, sweeps):
        part()
