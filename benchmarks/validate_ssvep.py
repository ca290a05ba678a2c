"""The figures in docs/ssvep.md: real recordings, false alarms on alpha, and amplitude against the truth."""

from collections import defaultdict

import numpy as np

import evoka
from evoka.simulate.ssvep import simulate_ssvep
from evoka_common.contracts.options import Options
from evoka_ingest import read_paths
from tests.support import flicker_trials
from tests.support.rhythms import (
    ALPHA_KINDS,
    accuracy_by_feature_set,
    covariance_groups,
    false_alarm_rate,
    features_of,
    flicker,
    signals_of,
    train_on,
)
from tests.support.servers import DATA

TRIALS = 400


def describe(result):
    found = result.measurements
    outcome = f"{found.response_hz:.3f} Hz" if found.detected else "not detected"
    sizes = ", ".join(f"{channel.amplitude_uv:.1f}" for channel in found.channels)
    where = f"{result.source.files[0].name} from {found.start_s:g} s at {found.stimulus_hz:g} Hz"
    print(f"{where}: {outcome}, p = {found.p_value:.1g}, {sizes} µV")


def real_recordings():
    folder = DATA / "ssvep"
    for hz in (8, 10, 12):
        for name in (f"{hz}hz", "rest_eyes_open"):
            describe(*evoka.analyze(folder / f"led/{name}.edf", stimulus_hz=hz))
    pauses = []
    for run in sorted(folder.glob("lcd/*.edf")):
        for block in evoka.analyze(run, analysis="ssvep"):
            describe(block)
            hz, end_s = block.measurements.stimulus_hz, block.measurements.end_s
            pauses += evoka.analyze(run, stimulus_hz=hz, start=end_s, end=end_s + 10)
    print(f"lcd, at rest: {sum(p.measurements.detected for p in pauses)} of {len(pauses)} detected")
    for person in sorted({path.name[:3] for path in folder.glob("exoskeleton/*.edf")}):
        for label in ("13hz", "rest"):
            trials = evoka.analyze(sorted(folder.glob(f"exoskeleton/{person}_{label}_*")), stimulus_hz=13)
            print(f"exoskeleton {person} {label}: detected {[int(t.measurements.detected) for t in trials]}")
    for seconds in (10, 60):
        options = Options(analysis="ssvep", end=seconds)
        alarms = [
            signals_of(recording.model_copy(update={"stimulus_hz": hz})).detected
            for recording in read_paths(sorted(DATA.glob("eeg/adolescents/*/*.eea.gz")), options)
            for hz in (8, 9, 10, 11, 12)
        ]
        print(f"{seconds} s of real resting EEG at 8 to 12 Hz: {sum(alarms)} of {len(alarms)} detected")


def share(outcomes):
    both, pair = np.sum(outcomes, axis=0)
    return f"{both} of {len(outcomes)}, {both / len(outcomes):.1%} ({pair} on two channels)"


def short_trials():
    by_person = flicker_trials.stimulated(DATA)
    for person, outcomes in by_person.items():
        print(f"Short trials of {person} detected: {share(outcomes)}")
    print(f"Short trials detected: {share(np.concatenate(list(by_person.values())))}")


def resting_eeg():
    groups = defaultdict(list)
    for path in flicker_trials.healthy_files(DATA):
        # These children were doing a task, and their amplifier adds a line at 16 Hz.
        state = "at a task" if path.parent.name == "nasrabadi" else "at rest"
        for (where, seconds), outcomes in flicker_trials.at_rest(path).items():
            for group in (
                "all blocks",
                f"{state}, all blocks",
                f"{state}, {where}",
                f"{state}, {seconds:2} s",
            ):
                groups[group] += outcomes
    for group, outcomes in sorted(groups.items()):
        print(f"No stimulus, healthy people, {group}: {share(outcomes)}")


def simulations():
    for kind in ALPHA_KINDS:
        rates = ", ".join(
            f"{false_alarm_rate(kind, seconds, TRIALS):.2%} in {seconds} s" for seconds in (10, 40)
        )
        print(f"False alarms, {kind}: {rates}")
    for rate_hz in (250, 300, 512, 1000):
        errors = []
        for seed, hz in enumerate((6, 8, 10, 12) * 5):
            found = features_of(
                flicker(simulate_ssvep(1.01 * hz, (10, 8), 40, rate_hz, seed=seed), hz, rate_hz)
            )
            errors += [
                c.amplitude_uv / true - 1
                for c, true in zip(found.measurements.channels, (10, 8), strict=True)
            ]
        print(
            f"Amplitude error at {rate_hz} Hz: mean {np.mean(errors):+.1%}, worst {np.abs(errors).max():.1%}"
        )
    print("Groups that differ in covariance alone:", accuracy_by_feature_set(train_on(covariance_groups())))


if __name__ == "__main__":
    simulations()
    if DATA.is_dir():
        real_recordings()
        short_trials()
        resting_eeg()
