import numpy as np
import pytest
from sklearn.linear_model import LogisticRegression
from sklearn.multiclass import OneVsRestClassifier
from sklearn.naive_bayes import GaussianNB
from sklearn.neighbors import KNeighborsClassifier
from sklearn.svm import SVC
from sklearn.tree import DecisionTreeClassifier

from evoka_classifier.methods import STANDARD, Logistic, NaiveBayes, Neighbours, Svm, Tree
from evoka_classifier.methods.base import Case, TrainingSet


@pytest.fixture(params=[2, 3])
def problem(request):
    classes, random = request.param, np.random.default_rng(0)
    y = np.arange(90) % classes
    x = random.normal(size=(90, 4)) + 2 * np.eye(4)[y]
    return TrainingSet(x, y, np.ones(90), list("abcd"), classes), random.normal(0.5, 1.5, size=(50, 4))


def stored(classifier, data, **setting):
    return classifier.model_validate_json(classifier.fit(data, setting).model_dump_json())


def test_logistic_regression_gives_scikit_learns_probabilities(problem):
    data, x = problem
    peer = LogisticRegression(solver="liblinear" if data.classes == 2 else "lbfgs").fit(data.x, data.y)
    assert stored(Logistic, data, C=1).shares(x) == pytest.approx(peer.predict_proba(x))


def test_naive_bayes_gives_scikit_learns_probabilities(problem):
    data, x = problem
    peer = GaussianNB(var_smoothing=0).fit(data.x, data.y)
    assert stored(NaiveBayes, data).shares(x) == pytest.approx(peer.predict_proba(x))


def test_neighbours_give_scikit_learns_votes(problem):
    data, x = problem
    peer = KNeighborsClassifier(7).fit(data.x, data.y)
    assert stored(Neighbours, data, k=7).shares(x) == pytest.approx(peer.predict_proba(x))


def test_the_svm_gives_scikit_learns_margins(problem):
    data, x = problem
    peer = OneVsRestClassifier(SVC(C=10, gamma="auto")).fit(data.x, data.y).decision_function(x)
    margins = stored(Svm, data, C=10).margins(x)
    assert (margins[:, 1] if data.classes == 2 else margins) == pytest.approx(peer, abs=5e-3)


def test_the_tree_gives_scikit_learns_labels(problem):
    data, x = problem
    peer = DecisionTreeClassifier(max_depth=4, min_weight_fraction_leaf=0.04, random_state=0)
    assert (stored(Tree, data, depth=4).shares(x).argmax(1) == peer.fit(data.x, data.y).predict(x)).all()


@pytest.mark.parametrize("classifier", STANDARD)
def test_a_trial_equals_fitting_each_setting(problem, classifier):
    data, x = problem
    apart = [classifier.fit(data, setting).shares(x) for setting in classifier.settings]
    assert classifier.trial(data, x) == pytest.approx(np.array(apart))


@pytest.mark.parametrize("classifier", [Logistic, NaiveBayes, Svm, Tree])
def test_the_reasons_give_the_deciding_feature_in_its_own_unit(problem, classifier):
    data, _ = problem
    labels = ["x", "y", "z"][: data.classes]
    case = Case(np.array([2.5, 0, 0, 0]), data.names, labels, 0, np.full(4, 100.0), np.full(4, 10.0))
    reasons = classifier.fit(data, classifier.settings[-1]).explain(case).reasons
    assert any(reason.startswith(("a = 125 speaks for x", "a = 125 is above")) for reason in reasons[:3])
