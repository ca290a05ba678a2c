import numpy as np
import pytest

from evoka_classifier.limits import fit_spread, merge_people, shared_tail, spread_of_table, standing_of

FIVE = {name: [value] for name, value in zip("abcde", (8, 9, 10, 11, 12), strict=True)}


def test_the_interval_is_student_s_prediction_interval():
    # t(0.95, 4) = 2.1318, and the deviation is 1.5811.
    reach = 2.1318 * 1.5811 * 1.2**0.5
    assert fit_spread(FIVE).interval() == pytest.approx((10 - reach, 10 + reach), abs=1e-3)


@pytest.mark.parametrize("people", [6, 30])
def test_nine_new_people_in_ten_pass_a_study_of_six_checks(people):
    random, passed = np.random.default_rng(people), []
    for _ in range(150):
        fitted = [
            fit_spread(dict(enumerate(values)), logarithmic=True).limit("below", shared_tail(6))
            for values in random.lognormal(4, 0.4, (6, people, 1))
        ]
        passed.append((random.lognormal(4, 0.4, (200, 6)) >= fitted).all(axis=1).mean())
    assert np.mean(passed) == pytest.approx(0.9, abs=0.025)


def test_more_values_of_one_person_do_not_narrow_the_interval():
    assert fit_spread(FIVE | {"c": [10] * 10}) == fit_spread(FIVE)
    two_eyes = fit_spread(FIVE | {"c": [9, 11]})
    assert (two_eyes.people, two_eyes.deviation**2) == (5, pytest.approx(2.5 + 1 / 5))


def test_people_without_a_usable_value_do_not_count():
    assert fit_spread(FIVE | {"a": [np.nan]}) is None
    assert fit_spread(FIVE | {"a": [0]}, logarithmic=True) is None


def test_equal_values_give_a_range_no_finer_than_their_step():
    assert fit_spread({name: [30] for name in FIVE}, resolution=0.5).deviation == 0.5


def test_a_table_gives_back_its_own_ends_and_wider_ones_from_few_people():
    assert spread_of_table(20, 80, logarithmic=True).interval() == pytest.approx((20, 80))
    few = spread_of_table(20, 80, 10, logarithmic=True)
    assert (few.centre, few.limit("below", 0.05) < 19) == (pytest.approx(40), True)
    assert spread_of_table(0, 80, logarithmic=True).centre == 40


def test_a_limit_never_lies_inside_the_range():
    assert [shared_tail(checks) for checks in (0, 1, 4)] == [0.05, 0.05, pytest.approx(0.026, abs=1e-3)]


def test_ids_that_share_a_recording_are_one_person():
    shared = [("d", 1), ("c", 2), ("b", 3), ("c", 1), ("b", 2), ("a", 4)]
    assert merge_people(shared) == {"a": "a", "b": "b", "c": "b", "d": "b"}


def test_what_a_number_of_people_is_enough_for():
    enough = [standing_of(people) for people in (19, 20, 40, 119, 120)]
    assert enough == ["too-few", "verify", "transfer", "transfer", "establish"]
