import copy
import json
import pickle
import random

import numpy as np
import pytest

from evoka_classifier import builtin_models
from evoka_classifier.applying import Predictor
from evoka_classifier.checking import check
from evoka_classifier.methods import STANDARD, Tree
from evoka_common.errors import InputError
from evoka_common.model_file import read_model, write_model
from evoka_reports.card import draw_card
from tests.support.stages import pdf_text
from tests.support.training import good_model

VALUES = np.random.default_rng(0).normal(0, 3, size=(20, 12))


def imported(file, name=None):
    model = read_model(file, name)
    check(model)
    return model


def mutated(content, chooser):
    """Return a copy of some JSON with one value, at any depth, removed or replaced."""
    holder = content = copy.deepcopy(content)
    while True:
        key = chooser.choice(list(holder) if isinstance(holder, dict) else range(len(holder)))
        if not (isinstance(holder[key], dict | list) and holder[key]) or chooser.random() < 0.2:
            break
        holder = holder[key]
    if chooser.random() < 0.3:
        del holder[key]
    else:
        holder[key] = chooser.choice([None, "x", [], {}, [[1]], 0, -1, 1, 99, 1e50, 1e300, 1e-300])
    return content


@pytest.mark.parametrize("classifier", STANDARD)
def test_a_model_predicts_the_same_after_export_and_import(classifier):
    model = good_model(classifier)
    laid_out_anew = json.dumps(json.loads(write_model(model)), indent=1, sort_keys=True).encode()
    assert (Predictor.of(imported(laid_out_anew)).shares(VALUES) == Predictor.of(model).shares(VALUES)).all()


@pytest.mark.parametrize("classifier", STANDARD)
def test_whatever_passes_the_check_can_predict(classifier):
    model, chooser, refused = good_model(classifier), random.Random(0), 0
    for _ in range(150):
        part = chooser.choice(["fitted", None])
        parameters = mutated(model.parameters[part] if part else model.parameters, chooser)
        parameters = {**model.parameters, part: parameters} if part else parameters
        try:
            check(damaged := model.model_copy(update={"parameters": parameters}))
        except InputError:
            refused += 1
        else:
            predictor = Predictor.of(damaged)
            assert 0 <= predictor.predict(VALUES, [None] * len(VALUES)).probability <= 1
    assert refused > 75


def test_a_tree_that_loops_is_refused():
    model = copy.deepcopy(good_model(Tree))
    model.parameters["fitted"]["left"][0] = 0
    with pytest.raises(InputError, match="node 0 leads nowhere"):
        imported(write_model(model))


def test_a_card_cannot_claim_more_than_its_figures():
    model = copy.deepcopy(good_model())
    model.card["evaluation"]["balanced_accuracy_ci"] = [0.4, 1]
    with pytest.raises(InputError, match="says validated"):
        imported(write_model(model))


@pytest.mark.parametrize(
    ("damage", "reason"),
    [
        (lambda file: b"", "not an Evoka model"),
        (lambda file: file[:-100], "cut short"),
        (lambda file: b'{"weights": [1, 2]}', "not an Evoka model"),
        (lambda file: b"[" * 100_000, "not an Evoka model"),
        (lambda file: pickle.dumps({"name": "a"}), "not an Evoka model"),
        (lambda file: file.replace(b'"most_missing": 0.0', b'"most_missing": NaN'), "not an Evoka model"),
        (lambda file: file.replace(b'"most_missing": 0.0', b'"most_missing": 0.1'), "checksum"),
        (lambda file: file.replace(b'"sha256"', b'"gone"'), "checksum"),
        (lambda file: file.replace(b'"format_version": 1', b'"format_version": 2'), "newer release"),
    ],
)
def test_a_damaged_or_foreign_file_is_refused(damage, reason):
    with pytest.raises(InputError, match=reason):
        imported(damage(write_model(good_model())))


@pytest.mark.parametrize("model", builtin_models(), ids=lambda model: model.name)
def test_a_built_in_model_can_be_copied_under_another_name_and_is_checked_as_its_kind(model):
    assert model.name in pdf_text(draw_card(model))
    assert imported(write_model(model), "ours").parameters == model.parameters
    with pytest.raises(InputError, match="built-in"):
        imported(write_model(model))
    emptied = model.model_copy(update={"parameters": dict.fromkeys(model.parameters)})
    with pytest.raises(InputError, match="damaged"):
        imported(write_model(emptied), "ours")
    with pytest.raises(InputError, match="no kind 'script'"):
        imported(write_model(model.model_copy(update={"kind": "script"})), "ours")


def test_ranges_can_be_edited_once_the_checksum_is_taken_out():
    content = json.loads(write_model(next(m for m in builtin_models() if m.name == "ep1000-ranges")))
    content["parameters"]["adult_from_years"] = 16
    with pytest.raises(InputError, match="delete its `sha256` line"):
        imported(json.dumps(content).encode(), "ours")
    del content["sha256"]
    assert imported(json.dumps(content).encode(), "ours").parameters["adult_from_years"] == 16
