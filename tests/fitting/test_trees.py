import numpy as np
import pytest
from pydantic import ValidationError
from sklearn.ensemble import HistGradientBoostingClassifier

from evoka_common.boosting import Forest
from evoka_common.contracts.model import StoredModel
from evoka_common.contracts.trees import BoostedTrees
from evoka_common.errors import InputError
from fitting.__main__ import main, write
from fitting.trees import fit_trees, plain_trees

STUMP = {"feature": [0], "threshold": [1.0], "missing_right": [], "leaves": [-1.0, 2.0]}


def table(seed):
    rng = np.random.default_rng(seed)
    rows = rng.integers(-20, 20, (1000, 3)) / 8
    rows[rng.random(rows.shape) < 0.2] = np.nan
    labels = (rows[:, 0] * rows[:, 1] > 0) ^ np.isnan(rows[:, 2])
    return rows, dict(zip("abc", rows.T, strict=True)), labels


def test_plain_trees_answer_as_scikit_learn_does_with_missing_values():
    rows, _, labels = table(0)
    fitted = HistGradientBoostingClassifier(max_iter=20, max_depth=4).fit(rows, labels)
    rows, columns, _ = table(1)
    odds = Forest(plain_trees(fitted, list("abc"), 4)).log_odds(columns)
    assert odds == pytest.approx(fitted.decision_function(rows), abs=2e-3)


def test_a_fit_gives_the_same_file_again_and_the_file_gives_the_same_trees(tmp_path):
    _, columns, labels = table(0)
    fits = [fit_trees(columns, labels, trees=5) for _ in range(2)]
    models = [StoredModel(name="m", kind="k", analysis="eeg-waves", parameters=f.model_dump()) for f in fits]
    assert [write(model, tmp_path) for model in models] == [True, False]
    stored = StoredModel.model_validate_json((tmp_path / "m.json").read_bytes())
    assert BoostedTrees.model_validate(stored.parameters) == fits[0]


def test_a_value_at_the_threshold_goes_left_and_the_shape_is_kept():
    forest = Forest(BoostedTrees(features=["a"], base=0.5, trees=[STUMP]))
    assert forest.log_odds({"a": np.array([[1.0, 1.1, np.nan]])}).tolist() == [[-0.5, 2.5, -0.5]]
    with pytest.raises(InputError, match=r"not measured \(a\)"):
        forest.log_odds({"b": np.zeros(1)})


@pytest.mark.parametrize(
    "damage",
    [{"feature": [1]}, {"feature": [-1]}, {"threshold": []}, {"missing_right": [1]}, {"leaves": [0]}],
)
def test_a_damaged_tree_is_refused(damage):
    with pytest.raises(ValidationError):
        BoostedTrees(features=["a"], base=0, trees=[STUMP | damage])


def test_an_unknown_name_is_refused_before_anything_is_fitted(tmp_path):
    with pytest.raises(SystemExit, match="nothing to fit named nonsense"):
        main(["nonsense"], tmp_path)
