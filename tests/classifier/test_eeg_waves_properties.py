"""Losing information never makes an EEG normal, and left is never taken for right."""

from datetime import UTC, date, datetime

import numpy as np
import pytest

import evoka_classifier
import evoka_dsp
import evoka_features
from evoka.simulate.eeg_waves import LEFT_TEMPORAL, discharge, seizure, simulate_head
from evoka_classifier import builtin_models
from evoka_common.contracts.recording import Event, Patient
from evoka_common.scalp import mirror
from tests.support import patterns as p
from tests.support.rhythms import codes
from tests.support.stages import analyse, study_of
from tests.support.waves import eeg, head_with, wave_features

SECONDS = 32
COUNT = SECONDS * p.RATE
HEAD = simulate_head(SECONDS)
RNG = np.random.default_rng
# For each maker of a pattern, the frequencies that it is drawn from.
SHAPES = [
    (p.spike_and_wave, (1.5, 4.5)),
    (p.periodic_discharges, (0.5, 2.5)),
    (p.rhythm, (15, 40)),
    (p.rhythm, (1.5, 6.5)),
]


def assessed(recording):
    return analyse(recording)[0].assessment


def drawn_pattern(seed):
    rng = RNG(seed)
    make, rates_hz = SHAPES[seed % len(SHAPES)]
    return make(COUNT, rng.uniform(*rates_hz), rng.uniform(90, 250), rng), rng.choice([*p.FIELDS.values()])


def ill_head(seed):
    if seed % 6 == 4:
        return p.in_bursts(HEAD, *RNG(seed).uniform((1, 2, 0.6), (3, 5, 1.3)), p.EVERYWHERE, RNG(seed))
    if seed % 6 == 5:
        return p.scaled(HEAD, RNG(seed).uniform(0.15, 0.35), p.LEFT)
    return p.added(HEAD, *drawn_pattern(seed))


@pytest.mark.parametrize("seed", range(6))
def test_no_reference_makes_an_ill_head_normal(seed):
    head = ill_head(seed)
    verdicts = {reference: assessed(p.against(head, reference)).verdict for reference in p.REFERENCES}
    assert "normal" not in verdicts.values(), verdicts


@pytest.mark.parametrize("seed", range(6, 12))
def test_losing_the_age_unit_labels_or_electrodes_does_not_make_an_ill_head_normal(seed):
    head = ill_head(seed)
    lost = RNG(seed).choice([name for name in head if name != "T3"], 4, replace=False)
    recordings = {
        "age": eeg(head, age=None),
        "unit": eeg(head, unit=None),
        "some labels": eeg({f"{name}?" if name in lost else name: own for name, own in head.items()}),
        "the left labels": eeg({f"{name}?" if name in p.LEFT else name: own for name, own in head.items()}),
        "some electrodes": eeg({name: own for name, own in head.items() if name not in lost}),
        "a region": eeg({name: own for name, own in head.items() if name not in ("F7", "T3", "T5")}),
    }
    verdicts = {loss: assessed(recording).verdict for loss, recording in recordings.items()}
    assert "normal" not in verdicts.values(), verdicts


@pytest.mark.parametrize("seed", range(12, 16))
@pytest.mark.parametrize(
    "steps",
    [[(share, 1) for share in (0.2, 0.5, 0.9, 1)], [(1, gain) for gain in (0.5, 1, 4, 30)]],
    ids=["longer", "larger"],
)
def test_a_pattern_that_grows_never_becomes_normal(seed, steps):
    shape, field = drawn_pattern(seed)
    heads = [p.added(HEAD, gain * shape * (np.arange(COUNT) < share * COUNT), field) for share, gain in steps]
    passed = [assessed(eeg(head)).verdict == "normal" for head in heads]
    assert passed == sorted(passed, reverse=True)
    assert not passed[-1]


@pytest.mark.parametrize("born", [1950, 2012, 2024])
def test_a_birth_date_without_a_date_of_recording_is_not_graded_as_an_adults(born):
    undated = eeg(HEAD).model_copy(update={"patient": Patient(birth_date=date(born, 1, 1))})
    dated = undated.model_copy(update={"recorded_at": datetime(2024, 6, 1, tzinfo=UTC)})
    assert assessed(dated).verdict == ("normal" if born < 2024 else "inconclusive")
    assessment = assessed(undated)
    assert (assessment.verdict, assessment.findings[0].cure) == ("inconclusive", ["age"])


def test_sleep_is_a_reason_that_no_trained_model_may_answer():
    asleep = eeg(HEAD, age=6).model_copy(update={"events": [Event(start_s=3, text="Sleep stage 2")]})
    for recording in (asleep, asleep.model_copy(update={"patient": Patient(age_years=30)})):
        unrun = [each for each in assessed(recording).coverage if each.outcome == "not-run"]
        assert {(each.reason, each.required) for each in unrun} == {("sleep-marked", True)}


def test_what_release_0_1_0_stored_is_assessed_again_and_is_not_normal():
    recording = eeg(p.added(HEAD, p.spike_and_wave(COUNT, 3, 200, RNG(0)), {"F3": 1, "F4": 1}))
    study, models = study_of(recording), builtin_models()
    signals = evoka_dsp.process(study, recording, models).model_copy(update={"surveys": None})
    features = wave_features(recording)
    stored = features.measurements.model_dump(exclude={"patterns", "side_pairs"})
    for old in (
        features.model_copy(update={"measurements": type(features.measurements).model_validate(stored)}),
        evoka_features.measure(study, recording, signals, models),
    ):
        assessment = evoka_classifier.assess(study, old, models)
        assert assessment.verdict != "normal"
        assert "patterns-not-sought" in codes(assessment.findings)


@pytest.mark.parametrize("reference", p.REFERENCES)
@pytest.mark.parametrize("side", ["left", "right"])
def test_the_smaller_side_is_named_under_any_reference(reference, side):
    head = p.scaled(HEAD, 0.3, p.LEFT)
    assessment = assessed(p.against(head if side == "left" else p.mirrored(head), reference))
    (finding,) = [each for each in assessment.findings if each.code == "asymmetry"]
    assert f"smaller on the {side} than" in finding.message
    assert ("T3-T5" if side == "left" else "T4-T6") in finding.values["channels"]
    assert [c.place for c in assessment.coverage if (c.check, c.outcome) == ("symmetry", "failed")] == [side]


SPIKES = [(at_s, discharge(256, 50, -130), LEFT_TEMPORAL) for at_s in (10, 25)]
TEMPORAL = ("F7", "T3", "T5")
# Each finding on the left: the head, the check that it answers, and what its sentence says.
ON_THE_LEFT = {
    "seizure-like": (head_with((15, seizure(256, 15), LEFT_TEMPORAL)), "seizures", "left temporal"),
    "epileptiform-discharges": (head_with(*SPIKES), "discharges", "largest in T3"),
    "spike-and-wave": (
        p.added(HEAD, p.spike_and_wave(COUNT, 3, 200, RNG(0)), LEFT_TEMPORAL),
        "seizures",
        "T3",
    ),
    "slowing": (p.added(HEAD, p.rhythm(COUNT, 2, 120, RNG(0)), LEFT_TEMPORAL), "slowing", "T3"),
    "fast-rhythm": (p.added(HEAD, p.rhythm(COUNT, 22, 90, RNG(0)), LEFT_TEMPORAL), "voltage", "T3"),
    "burst-suppression": (p.in_bursts(HEAD, 2, 4, 1, TEMPORAL, RNG(0)), "voltage", "T3"),
    "dominant-rhythm": (p.scaled(HEAD, 0.3, ["O1"]), "symmetry", "smaller on the left"),
    "region-unusable": (p.scaled(HEAD, 0, TEMPORAL), "discharges", "left temporal"),
}


@pytest.mark.parametrize("code", ON_THE_LEFT)
@pytest.mark.parametrize("side", ["left", "right"])
def test_a_finding_and_its_checks_lie_on_the_side_of_their_cause(code, side):
    head, check, words = ON_THE_LEFT[code]
    if side == "right":
        head, words = p.mirrored(head), words.replace("left", "right").replace("T3", mirror("T3"))
    assessment = assessed(eeg(head))
    assert words in next(each.message for each in assessment.findings if each.code == code)
    unpassed = [
        each.place for each in assessment.coverage if each.check == check and each.outcome != "passed"
    ]
    assert {place.split()[0] for place in unpassed} == {side}
