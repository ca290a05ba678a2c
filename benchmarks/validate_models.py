"""Measures the ERG classifiers, and whether the evaluation can be fooled."""

from dataclasses import replace

import numpy as np
from sklearn.model_selection import StratifiedKFold, cross_val_score
from sklearn.tree import DecisionTreeClassifier

from evoka.labels import read_labels
from evoka.training import training_rows
from evoka_classifier.methods import Candidate, Logistic, Neighbours
from evoka_classifier.training.folds import Problem, cross_validate
from evoka_classifier.training.scores import accuracy_interval
from evoka_classifier.training.trainer import train
from evoka_common.contracts.card import TrainedCard
from evoka_common.contracts.options import Options
from evoka_common.contracts.training import TrainingRequest
from tests.support.servers import DATA
from tests.support.training import NAMES, shuffled

ADULT_YEARS = 18
NOISE_TRIALS = 200


def measured(folder):
    return training_rows(read_labels(DATA / "erg" / folder / "labels.csv"), Options(analysis="erg"))[0]


def card_of(rows):
    return TrainedCard.model_validate(train(rows, TrainingRequest(name="trial", analysis="erg")).card)


def report(title, rows):
    card = card_of(rows)
    scores, best = card.evaluation, max(card.candidates, key=lambda each: each.evaluation.balanced_accuracy)
    print(
        f"{title}: {scores.recordings} traces of {scores.patients} patients; balanced accuracy "
        f"{scores.balanced_accuracy} {scores.balanced_accuracy_ci}, AUC {scores.auc}, sensitivity "
        f"{scores.sensitivity}, specificity {scores.specificity}, validated {card.validated}; "
        f"best candidate after the fact {best.evaluation.balanced_accuracy}; "
        f"age alone {card.confounds[0].balanced_accuracy}"
    )


def plain_accuracy(rows):
    """Score an unpruned tree with folds split by trace, and without balancing the labels."""
    x, y = np.array([row.sample.values for row in rows]), np.array([row.label for row in rows])
    folds = [StratifiedKFold(5, shuffle=True, random_state=seed) for seed in range(10)]
    return np.mean([cross_val_score(DecisionTreeClassifier(random_state=0), x, y, cv=each) for each in folds])


def noise_passes(seed):
    """Evaluate features that hold nothing, for 14 and 54 patients with two like recordings each."""
    random, groups = np.random.default_rng(seed), np.repeat(np.arange(68), 2)
    x = random.normal(size=(68, len(NAMES)))[groups] + random.normal(0, 0.3, (len(groups), len(NAMES)))
    problem = Problem(x, NAMES, (groups >= 14).astype(int), groups)
    outcome = cross_validate(problem, [Candidate(each, "all", NAMES) for each in (Logistic, Neighbours)])
    return accuracy_interval(outcome.overall, problem.y, groups)[1] > 0.5


def main():
    rows = measured("oculusgraphy")
    children = [row for row in rows if row.age_years < ADULT_YEARS and row.sample.scope.protocol == "maximum"]
    report("OculusGraphy", rows)
    report("OculusGraphy, children", children)
    print(
        f"The children by plain accuracy, split by trace: tree {plain_accuracy(children):.2f}, "
        f"always abnormal {np.mean([row.label == 'abnormal' for row in children]):.2f}"
    )
    report("OculusGraphy, all copied", rows + [replace(row, patient=f"{row.patient} again") for row in rows])
    cards = [card_of(shuffled(rows, seed)) for seed in range(10)]
    print(
        f"OculusGraphy, labels shuffled: {sum(card.validated for card in cards)} of 10 validated; mean "
        f"balanced accuracy {np.mean([card.evaluation.balanced_accuracy for card in cards]):.2f}"
    )
    report("PERG-IOBA", measured("perg-ioba"))
    print(f"Pure noise: {sum(map(noise_passes, range(NOISE_TRIALS)))} of {NOISE_TRIALS} above chance")


if __name__ == "__main__":
    main()
