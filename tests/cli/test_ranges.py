import json

import pytest
from typer.testing import CliRunner

from evoka import analyze
from evoka.cli import build_app
from evoka.simulate.edf import write_edf
from evoka.simulate.erg import simulate_flash, with_sweeps, write_table
from evoka.simulate.ssvep import simulate_ssvep
from evoka_common.errors import InputError

ABOUT = {"device": "Bench", "age": 30}


def fit(labels, *flags):
    result = CliRunner().invoke(
        build_app(), ["ranges", str(labels), "--name", "own", *flags], catch_exceptions=False
    )
    assert result.exit_code == 0
    return result.stdout


def write_labels(folder, sizes_uv, label="normal", **about):
    for size in sizes_uv:
        write_table(
            folder / f"{size}.csv", [simulate_flash(b_uv=size, locator="Right maximum")], ABOUT | about
        )
    labels = folder / "labels.csv"
    labels.write_text("file,patient,label\n" + "".join(f"{size}.csv,{size},{label}\n" for size in sizes_uv))
    return labels


def test_the_public_labels_give_the_published_children_s_limits(data):
    card = json.loads(fit(data / "erg/oculusgraphy/labels.csv", "--json"))
    percentiles = {row["measure"]: (row["p5"], row["p95"]) for row in card["percentiles"]}
    assert percentiles == {"a_amplitude_uv": (17.3, 60.34), "b_amplitude_uv": (48.11, 88.55)}
    (b_wave,) = (limits for limits in card["ranges"] if limits["measure"] == "b_amplitude_uv")
    assert b_wave["limit"] < b_wave["low"] < 48.11 < 88.55 < b_wave["high"]
    assert (b_wave["markers"], b_wave["age_group"], b_wave["people"]) == ("device", "child", card["patients"])


def test_a_trace_that_is_also_labelled_ill_is_left_out_and_an_unreadable_ill_one_does_no_harm(tmp_path):
    labels = write_labels(tmp_path, range(100, 221, 20))
    (tmp_path / "copy.csv").write_bytes((tmp_path / "100.csv").read_bytes())
    (tmp_path / "junk.csv").write_text("junk")
    more = "junk.csv,7,abnormal\ncopy.csv,8,abnormal\n120.csv,120,dystrophy\n"
    labels.write_text(labels.read_text() + more)
    card = json.loads(fit(labels, "--json"))
    assert (card["patients"], card["left_out"]["two-labels"]) == (5, 2)


def test_fitted_ranges_and_filter_apply_once_they_are_active(tmp_path):
    labels = write_labels(tmp_path, range(100, 201, 20))
    assert "83.12 to 256.36" in fit(labels)
    assert analyze(tmp_path / "140.csv")[0].assessment.verdict == "inconclusive"
    assert analyze(tmp_path / "140.csv", model="own")[0].assessment.verdict == "normal"
    fit(labels, "--activate", "--filter")
    swept = with_sweeps(simulate_flash(b_uv=150, locator="Right maximum"), 10, noise_uv=3)
    (study,) = analyze(write_table(tmp_path / "sweeps.csv", [swept], ABOUT))
    assert {"own", "own-filter"} <= {model.name for model in study.assessment.models}
    assert study.measurements.traces[0].sweeps.like_reference


@pytest.mark.parametrize(
    ("label", "words"), [("abnormal", "no row has the label normal"), ("normal", "5 measurable")]
)
def test_labels_without_enough_healthy_rows_are_refused(tmp_path, label, words):
    with pytest.raises(InputError, match=rf"labels\.csv.*{words}"):
        fit(write_labels(tmp_path, [100, 110], label))


def test_fitting_a_second_device_under_one_name_leaves_the_first_s_ranges_in_force(tmp_path):
    for device in ("Bench", "Cart"):
        (tmp_path / device).mkdir()
        fit(write_labels(tmp_path / device, range(100, 201, 20), device=device), "--activate")
    found = [analyze(tmp_path / device / "140.csv")[0].assessment for device in ("Bench", "Cart")]
    assert [(one.verdict, one.models[-1].version) for one in found] == [("normal", 1), ("normal", 2)]


def test_healthy_and_control_mean_normal(tmp_path):
    assert json.loads(fit(write_labels(tmp_path, range(100, 201, 20), "Control"), "--json"))["traces"] == 6


def test_ssvep_ranges_are_fitted_by_the_same_command_and_make_a_study_normal(tmp_path):
    for number in range(7):
        channels = simulate_ssvep(12, (8 + number, 7 + number), 10, noise_uv=2, seed=number)
        write_edf(tmp_path / f"{number}.edf", channels, 256)
    labels = tmp_path / "labels.csv"
    labels.write_text("file,patient,label\n" + "".join(f"{n}.edf,{n},healthy\n" for n in (0, 1, 2, 4, 5, 6)))
    assert "amplitude at O1" in fit(labels, "--analysis", "ssvep", "--stimulus-hz", "12", "--activate")
    (result,) = analyze(tmp_path / "3.edf", stimulus_hz=12)
    assert (result.assessment.verdict, len(result.assessment.checks)) == ("normal", 2)
    with pytest.raises(InputError, match="takes no fitted ranges"):
        fit(labels, "--analysis", "eeg-waves")
