from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn import metrics

from evoka_classifier.methods import Candidate, Logistic, NaiveBayes, Neighbours, Tree
from evoka_classifier.training.copies import find_copies
from evoka_classifier.training.folds import FOLDS, Problem, cross_validate, split
from evoka_classifier.training.scores import accuracy_interval, evaluate
from evoka_common.contracts.card import TrainedCard
from evoka_common.contracts.stages import Scope
from evoka_common.contracts.trained import Trained
from evoka_common.errors import InputError
from tests.support.training import NAMES, sample_of, shuffled, simulate_rows, trained


def card_of(rows, classifiers=(Neighbours,), **request):
    return TrainedCard.model_validate(trained(rows, classifiers, **request).card)


def changed(row, **changes):
    return replace(row, sample=row.sample.model_copy(update=changes))


def test_groups_that_truly_differ_validate_and_the_card_names_the_difference():
    told = []
    model = trained(simulate_rows(effect=4, each=2), progress=told.append)
    card = TrainedCard.model_validate(model.card)
    assert card.validated and card.evaluation.balanced_accuracy > 0.9
    assert (card.evaluation.patients, card.evaluation.recordings) == (30, 60)
    assert len(card.candidates) == 5 and sum(each.chosen for each in card.candidates) == 1
    assert {card.importance[0].feature, card.label_correlations[0].feature, card.tree.feature} <= {"f0", "f1"}
    assert Trained.model_validate(model.parameters).group("normal")["f1"] == pytest.approx((4, 1), abs=0.6)
    assert told == sorted(told) and told[-1] == 1


def test_three_labels_are_scored_against_a_chance_of_a_third():
    card = card_of(simulate_rows(effect=4, labels=("a", "b", "c")), [Logistic], positive="B")
    assert card.validated and card.evaluation.chance == pytest.approx(1 / 3, abs=1e-3)
    assert card.evaluation.sensitivity == card.evaluation.labels[1].sensitivity
    assert [curve.label for curve in card.roc] == ["a", "b", "c"]


def test_labels_shuffled_between_patients_do_not_validate():
    # Split by recording, the neighbours would find each patient's other recordings and score near 1.
    rows = simulate_rows(effect=4, each=4)
    cards = [card_of(shuffled(rows, seed), [Neighbours, NaiveBayes]) for seed in range(10)]
    assert sum(card.validated for card in cards) <= 1
    assert np.mean([card.evaluation.balanced_accuracy for card in cards]) == pytest.approx(0.5, abs=0.08)


def test_choosing_among_many_useless_candidates_does_not_flatter_the_model():
    random = np.random.default_rng(0)
    y, names = np.arange(30) % 2, [str(index) for index in range(40)]
    problem = Problem(random.normal(size=(30, 40)), names, y, np.arange(30))
    outcome = cross_validate(problem, [Candidate(Neighbours, name, [name]) for name in names])
    luckiest = max(accuracy_interval(shares, y, problem.groups)[0] for shares in outcome.by_candidate)
    accuracy, low, _ = accuracy_interval(outcome.overall, y, problem.groups)
    assert low < 0.5 and accuracy < luckiest - 0.05


def test_nothing_about_a_held_out_fold_reaches_the_fit_or_the_choice():
    random, y = np.random.default_rng(1), np.arange(40) % 2
    x, groups = random.normal(size=(40, 12)) + y[:, None] * 0.3, np.arange(40)
    candidates = [Candidate(classifier, "all", NAMES) for classifier in (Neighbours, NaiveBayes)]
    watched, *others = np.flatnonzero(split(y, groups, 0) == 0)
    x[watched, 0] = np.nan
    spoilt = x.copy()
    spoilt[others] = 1000 * random.normal(size=(len(others), 12))
    first, second = (cross_validate(Problem(each, NAMES, y, groups), candidates) for each in (x, spoilt))
    assert first.overall[0, watched] == pytest.approx(second.overall[0, watched])


@pytest.mark.parametrize("noise", [0, 0.01])
def test_copies_under_other_patient_ids_leave_the_score_as_it_was(noise):
    rows, random = simulate_rows(effect=1), np.random.default_rng(5)
    copies = [
        replace(row, patient=f"copy {row.patient}", sample=sample_of(random.normal(row.sample.values, noise)))
        for row in rows
    ]
    card = card_of(rows + copies)
    assert card.evaluation == card_of(rows).evaluation
    assert any("another patient: 30 of 60" in warning for warning in card.warnings)


def test_patients_who_differ_in_one_respect_alone_are_not_taken_for_copies():
    sizes = np.random.default_rng(0).normal(size=60)
    x = np.tanh(np.outer(sizes, np.linspace(0.1, 1, 12)))
    assert (find_copies(list(map(str, sizes)), x, np.arange(60) % 2) == np.arange(60)).all()


def test_nine_noisy_copies_of_one_recording_are_one_recording():
    random = np.random.default_rng(0)
    x = np.vstack([random.normal(size=(60, 12)), random.normal(1, 0.02, size=(10, 12))])
    assert find_copies(list(map(str, range(70))), x, np.arange(70) // 35).tolist() == [*range(60), *[60] * 10]


def test_a_copy_with_another_label_is_reported():
    rows = simulate_rows()
    card = card_of([*rows, replace(rows[0], patient="other", label="normal")])
    assert card.evaluation.patients == 30
    assert any("different labels" in warning for warning in card.warnings)


def test_the_order_of_the_rows_and_the_case_of_a_label_do_not_change_the_model():
    rows = simulate_rows(effect=1, each=2)
    assert trained(rows, [Tree]) == trained([*rows[:0:-1], replace(rows[0], label="Abnormal")], [Tree])


@pytest.mark.parametrize(
    ("name", "confound"),
    [
        ("age", lambda row, ill: replace(row, age_years=(60 if ill else 20) + row.sample.values[5])),
        ("device and sampling rate", lambda row, ill: changed(row, rate_hz=500 if ill else 256)),
        ("hum", lambda row, ill: changed(row, confounds={"hum": {"O1": ill + row.sample.values[5] / 9}})),
    ],
)
def test_a_confound_that_rivals_the_model_denies_validation(name, confound):
    card = card_of([confound(row, row.label == "abnormal") for row in simulate_rows(effect=5)])
    assert card.evaluation.beats_chance and not card.validated
    assert [each.name for each in card.confounds if each.rivals] == [name]
    assert f"{name} alone predicts the label" in card.warnings[0]


def test_an_age_unrelated_to_the_label_does_not_deny_validation():
    card = card_of([replace(row, age_years=40 + row.sample.values[5]) for row in simulate_rows(effect=5)])
    assert card.validated and card.confounds[0].balanced_accuracy < 0.7


def test_other_protocols_and_empty_rows_are_left_out_and_counted():
    rows = simulate_rows(effect=5)
    rows[0] = changed(rows[0], scope=Scope(protocol="flicker"))
    rows[1] = changed(rows[1], values=np.full(12, np.nan))
    rows[2] = changed(rows[2], values=np.r_[rows[2].sample.values[:10], np.nan, np.inf])
    card = card_of(rows)
    assert card.validated and card.evaluation.recordings == 28 and card.scope.protocol == "pattern"
    assert sum("1 of 30 recordings" in warning for warning in card.warnings) == 2


def test_patients_who_are_all_copies_of_a_few_are_too_few():
    rows = simulate_rows(patients=3)
    with pytest.raises(InputError, match="at least 5 patients for each label, but 'abnormal' has 3"):
        trained(rows + [replace(row, patient=f"copy {row.patient}") for row in rows])


@given(st.lists(st.sets(st.integers(0, 2), min_size=1), min_size=0, max_size=30), st.integers(0, 2))
def test_a_patient_lies_in_one_fold_and_any_three_folds_hold_every_label(labels_of, repeat):
    labels_of = [*labels_of, *[{0}, {1}, {2}] * FOLDS]
    groups, y = np.array([(group, c) for group, labels in enumerate(labels_of) for c in labels]).T
    folds = split(y, groups, repeat)
    assert len(set(zip(groups, folds, strict=True))) == len(labels_of)
    assert all(len(set(folds[y == label])) >= 3 for label in range(3))


def test_the_scores_are_scikit_learns_when_each_patient_has_one_row():
    random = np.random.default_rng(0)
    y = (random.random(80) < 0.3).astype(int)
    p = np.clip(random.normal(0.4 + 0.2 * y, 0.2), 0, 1).round(1)
    scores = evaluate(np.c_[1 - p, p][None], y, np.arange(80), ["no", "yes"], "yes", "")
    called = p > 0.5
    peers = (metrics.balanced_accuracy_score, metrics.recall_score, metrics.precision_score, metrics.f1_score)
    ours = [scores.balanced_accuracy, scores.sensitivity, scores.precision, scores.f1]
    assert ours == pytest.approx([peer(y, called) for peer in peers], abs=1e-4)
    assert scores.auc == pytest.approx(metrics.roc_auc_score(y, p), abs=1e-4)
    assert scores.confusion == metrics.confusion_matrix(y, called).tolist()


def test_the_interval_covers_the_truth_and_more_rows_of_the_same_patients_do_not_narrow_it():
    random, y, groups = np.random.default_rng(0), np.arange(40) % 2, np.arange(40)
    draws = [np.eye(2)[np.where(random.random(40) < 0.8, y, 1 - y)][None] for _ in range(400)]
    intervals = [accuracy_interval(shares, y, groups) for shares in draws]
    assert 0.95 <= np.mean([low <= 0.8 <= high for _, low, high in intervals]) < 0.995
    assert accuracy_interval(np.tile(draws[0], (3, 5, 1)), np.tile(y, 5), np.tile(groups, 5)) == intervals[0]
