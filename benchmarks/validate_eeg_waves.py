"""The figures of docs/eeg-shapes.md: cutting, the waves' intervals, and single discharges."""

import math
from collections import Counter

import numpy as np

import evoka_dsp
import evoka_features
from evoka.simulate.eeg_waves import discharge, insert
from evoka_classifier import builtin_models
from evoka_classifier.eeg_waves.transients import DISCHARGE_KINDS, judge_discharges
from evoka_common.contracts.eeg_shapes import CERTAINTIES, WAVE_FEATURES, discharge_model_in_force
from evoka_common.contracts.eeg_waves import BANDS
from evoka_common.contracts.eeg_waves_ranges import ranges_in_force
from evoka_common.scalp import position
from evoka_common.wave_shapes import bands_of, intervals_in_force, wave_features
from evoka_features.eeg_waves.forms import judge_forms
from fitting import fit_eeg_discharges as discharges
from fitting import fit_eeg_intervals as intervals
from fitting.discharge_examples import read_examples
from fitting.shape_sets import healthy, listed
from tests.support.servers import DATA
from tests.support.stages import analyse, study_of
from tests.support.waves import HEALTHY, edited, inserted_discharges_found, read_eeg, shares_cut_within_8_ms

RANGES = ranges_in_force(builtin_models(), None)[0]
CHANCE = discharge_model_in_force(builtin_models())[0].by_chance_an_hour


def cutting():
    print("Waves cut within 8 ms, in an hour of simulated EEG with 1/f noise")
    for noise_uv in (0.5, 1, 1.5, 2, 3, 5):
        shares = shares_cut_within_8_ms(noise_uv, duration_s=3600, seed=1)
        print(f"  {noise_uv} µV RMS: " + ", ".join(f"{band} {share:.1%}" for band, share in shares.items()))


def shapes():
    left_out = intervals.each_left_out(intervals.read_people(DATA))
    built_in = intervals_in_force(builtin_models())[0]
    clips = [each for each in listed(DATA, ["grond"]) if each.label in ("lpd", "gpd")]
    groups = {
        "healthy, left out": left_out,
        "grond's periodic": [(intervals.clean_waves(each.read()), built_in) for each in clips],
    }
    print("Waves that break each interval, and their grades")
    for name, group in groups.items():
        forms = [judge_forms(waves, bands_of(waves), True, own, RANGES.shapes) for waves, own in group]
        broken, grades = (
            np.concatenate([getattr(each, part) for each in forms]) for part in ("broken", "grade")
        )
        shares = (f"{feature} {(broken >> bit & 1).mean():.2%}" for bit, feature in enumerate(WAVE_FEATURES))
        print(
            f"  {name}: {', '.join(shares)}; "
            f"borderline {(grades == 2).mean():.1%}, abnormal {(grades == 3).mean():.2%}"
        )
    waves = np.concatenate([own for own, _ in left_out])
    features, bands = wave_features(waves, built_in.paper, True), bands_of(waves)
    for name in ("angle_deg", "chord_angle_deg"):
        medians = (
            f"{band} {np.nanmedian(features[name][bands == at]):.0f}°" for at, band in enumerate(BANDS)
        )
        print(f"  median {name} in health: {', '.join(medians)}")

    print("With random values in place of a feature, in grond's periodic clips")
    waves, rng = np.concatenate([own for own, _ in groups["grond's periodic"]]), np.random.default_rng(0)
    true = judge_forms(waves, bands_of(waves), True, built_in, RANGES.shapes)
    print(f"  {len(waves)} waves, {true.helmet.sum()} helmets and {true.peak.sum()} peaks by form")
    for name, (low, high) in {"sinusoidality": (0, 1), "angle_deg": (0, 180), "vertices": (1, 9)}.items():
        changed = waves.copy()
        changed[name] = rng.uniform(low, high, len(waves))
        false = judge_forms(changed, bands_of(waves), True, built_in, RANGES.shapes)
        kinds = ((false.helmet != true.helmet) | (false.peak != true.peak)).sum()
        print(f"  {name}: {kinds} kinds and {(false.grade != true.grade).mean():.1%} of the grades change")


def ablation(examples):
    print("Candidates found by the discharge model, with the person left out, at its limits")
    for name, dropped in {"all features": (), "no contour": discharges.CONTOUR}.items():
        features = {key: way for key, way in discharges.WITH_FIELD.items() if key not in dropped}
        scorer, scores = discharges.fit_scorer(examples, features)
        for origin in ("inserted", "periodic"):
            own = discharges.scores_of(origin, examples, scores)
            print(
                f"  {name}, {origin}: possible {(own >= scorer.possible).mean():.1%}, "
                f"probable {(own >= 0).mean():.1%} of {len(own)}"
            )


def measured(recording, models=()):
    study, models = study_of(recording), [*models, *builtin_models()]
    return evoka_features.measure(
        study, recording, evoka_dsp.process(study, recording, models), models
    ).measurements


def answer(measurements, times=1):
    """What the single discharges amount to, if the recording were this many of itself."""
    channels = [
        each.model_copy(update={"recorded_s": times * each.recorded_s, "clean_s": times * each.clean_s})
        for each in measurements.channels
    ]
    joined = measurements.model_copy(
        update={"channels": channels, "transients": times * measurements.transients}
    )
    calibrated = all(each.amplitude_uv is not None for each in joined.transients if each.certainty)
    objections, _ = judge_discharges(joined, RANGES, CHANCE, calibrated)
    return objections[0].grade if objections else "passed"


def tell(name, studies):
    hours = sum(each.duration_s for each in studies) / 3600
    found = Counter(t.certainty for each in studies for t in each.transients if t.kind in DISCHARGE_KINDS)
    rates = ", ".join(f"{level} {found[level] / hours:.1f}" for level in CERTAINTIES)
    worse = sum(answer(each, 6) != answer(each) for each in studies)
    print(
        f"  {name}: {dict(Counter(map(answer, studies)))}; an hour: {rates}; "
        f"changed when six times as long: {worse}"
    )


def healthy_people(examples):
    print("Healthy people, each left out of the model and of its limits")
    studies = {}
    for people in discharges.folds_of(examples):
        model = discharges.fit_model([each for each in examples if each.recording.person not in people])
        studies |= {each: measured(each.read(), [model]) for each in healthy(DATA) if each.person in people}
    tell("eegmat and mumtaz", [own for each, own in studies.items() if each.source in ("eegmat", "mumtaz")])
    tell("all five sets", list(studies.values()))


def never_fitted():
    print("Sets that were never fitted to")
    for source in ("nasrabadi", "dreams"):
        tell(source, [measured(each.read()) for each in listed(DATA, [source])])
    for labels in (("lrda", "grda"), ("lpd", "gpd")):
        studies = [analyse(each.read())[0] for each in listed(DATA, ["grond"]) if each.label in labels]
        codes = [{finding.code for finding in each.assessment.findings} for each in studies]
        single = sum("epileptiform-discharges" in each for each in codes)
        either = sum(
            bool(each & {"epileptiform-discharges", "periodic-discharges", "spike-and-wave"})
            for each in codes
        )
        print(
            f"  grond {labels}, of {len(studies)}: epileptiform {single}, epileptiform or periodic {either}"
        )


def with_three(recording, height_uv, rng):
    """Insert three surface-negative discharges with a slow wave and a field, at one electrode."""

    def plant(head):
        rate_hz, names = recording.channels[0].rate_hz, [name for name in head if name != "A2"]
        focus = position(str(rng.choice(names)))
        field = {name: math.exp(-((math.dist(position(name), focus) / 0.7) ** 2)) for name in names}
        for third in range(3):
            at_s = (third + rng.uniform(0.1, 0.8)) * len(head["O1"]) / rate_hz / 3
            insert(head, rate_hz, at_s, discharge(rate_hz, rng.uniform(40, 150), -height_uv), field)

    return edited(recording, plant)


def inserted(heights=((60, 60), (80, 80), (100, 100), (150, 150), (80, 200))):
    recordings = [read_eeg(DATA / "eeg/healthy" / name, age=25) for name in HEALTHY]
    print("Discharges inserted into two healthy people who are in no fit")
    for heights_uv in heights:
        found = [
            hit
            for seed, recording in enumerate(2 * recordings)
            for hit in inserted_discharges_found(recording, heights_uv, 100 + seed)
        ]
        print(f"  {heights_uv[0]} to {heights_uv[1]} µV: {np.mean(found):.1%} of {len(found)} found")


def three_inserted():
    recordings, rng = [read_eeg(DATA / "eeg/healthy" / n, age=25) for n in HEALTHY], np.random.default_rng(0)
    for height_uv in (100, 150):
        answers = Counter(answer(measured(with_three(each, height_uv, rng))) for each in 3 * recordings)
        print(f"  three of {height_uv} µV in one place: {dict(answers)}")


def main():
    cutting()
    shapes()
    inserted()
    three_inserted()
    examples = read_examples(DATA)
    ablation(examples)
    healthy_people(examples)
    never_fitted()


if __name__ == "__main__":
    main()
