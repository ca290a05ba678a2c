import json
import re
import subprocess
import sys

import pytest
from typer.testing import CliRunner

from evoka import analyze
from evoka.cli import build_app
from evoka.labels import measure_rows, read_labels
from evoka.simulate.erg import simulate_flash, write_table
from evoka.training import train_from_labels
from evoka_common.contracts.options import Options
from evoka_common.errors import InputError
from tests.support import servers
from tests.support.stages import pdf_text
from tests.support.training import write_cohort

MAXIMUM = Options(analysis="erg", protocol="maximum")

# Every way of unpickling a class or function raises this audit event, whichever library asks.
WATCHED = """
import pickle, sys
from evoka.cli import build_app

unpickled = []
sys.addaudithook(lambda event, details: event == "pickle.find_class" and unpickled.append(details))
file, recording = sys.argv[1:]
for command in (
    ["models", "import", file, "--activate"],
    ["analyze", recording, "--protocol", "maximum", "--no-pdf", "--json"],
    ["models", "export", "waves", file],
    ["models", "show", "waves", "--pdf", file + ".pdf"],
):
    build_app()(command, standalone_mode=False)
assert not unpickled and "sklearn" not in sys.modules
pickle.loads(pickle.dumps(print))
assert unpickled, "the hook does not see unpickling"
"""


def evoka(*arguments):
    return CliRunner().invoke(build_app(), list(map(str, arguments)), catch_exceptions=False).stdout


def test_a_trained_model_moves_to_another_installation_and_nothing_is_unpickled(tmp_path, monkeypatch):
    labels, file = write_cohort(tmp_path), tmp_path / "waves.json"
    given = ["--analysis", "erg", "--protocol", "maximum", "--name", "waves", "--pdf", tmp_path / "card.pdf"]
    card = json.loads(evoka("train", labels, *given, "--json"))
    assert (card["name"], card["version"], card["validated"]) == ("waves", 1, True)
    for text in (evoka("models", "show", "waves"), pdf_text(tmp_path / "card.pdf")):
        assert all(part in text for part in ("Validated", "naive Bayes", "Confusion matrix", "decision tree"))
    assert "ROC curve" in pdf_text(tmp_path / "card.pdf")

    new = write_table(tmp_path / "new.csv", [simulate_flash(a_uv=42, b_uv=60, noise_uv=0.5, seed=99)])
    assert analyze(new, protocol="maximum")[0].assessment.prediction is None
    here = analyze(new, protocol="maximum", model="waves")[0].assessment
    assert (here.verdict, here.prediction.label, here.prediction.model) == ("abnormal", "abnormal", "waves:1")
    other = analyze(new, protocol="photopic", model="waves")[0].assessment
    [abstained] = [finding for finding in other.findings if finding.code == "model-abstained"]
    assert other.prediction is None and "protocol maximum, and this is photopic" in abstained.message

    assert evoka("models", "activate", "waves") == "waves:1 is active.\n"
    assert re.search(r"waves +1 +trained +erg +active +yes", evoka("models"))
    assert evoka("models", "rollback", "waves") == "No version of waves is active.\n"
    file.write_text(exported := evoka("models", "export", "waves"))
    monkeypatch.setenv("EVOKA_HOME", str(tmp_path / "elsewhere"))
    done = subprocess.run([sys.executable, "-c", WATCHED, file, new], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout.splitlines()[1])["assessment"] == here.model_dump(mode="json")
    assert file.read_text() == exported


def test_no_source_file_uses_a_format_that_can_hold_code():
    unsafe = re.compile(
        r"(import|from) +(_?pickle|joblib|dill|cloudpickle|shelve|marshal)\b|allow_pickle *= *T"
    )
    sources = [path for top in ("cli", "libs", "services") for path in (servers.ROOT / top).rglob("*.py")]
    assert sources and [path for path in sources if unsafe.search(path.read_text("utf-8"))] == []


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        (lambda text: text.replace("3.csv", "gone.csv"), "labels.csv, row 5: there is no file gone.csv"),
        (lambda text: text.replace("abnormal", "normal"), "Every recording has the label 'normal'"),
        (lambda text: "\n".join(text.split()[:10]), "5 patients for each label, but 'normal' has 4"),
        (lambda text: text.replace("patient", "who"), "row 1: the header has no column patient"),
        (lambda text: text.replace("simulated-2,", ","), "row 4: the patient is empty"),
        (lambda text: text.replace("simulated-2,", "a,b,"), "row 4: it has more cells than the header"),
        (lambda text: text.replace("\n0.csv", "\nlabels.csv"), "row 2: labels.csv: "),
        (lambda text: text.replace("label", "label,age_years").replace("mal", "mal,old"), "row 2: age_years"),
        (lambda text: text.replace("label", "label,locator").replace("mal", "mal,X"), "row 2: .* no trace"),
        (lambda text: "file,patient,label", "no row below the header"),
    ],
)
def test_a_bad_labels_file_is_refused_with_the_row_or_the_number_needed(tmp_path, change, reason):
    labels = write_cohort(tmp_path)
    labels.write_text(change(labels.read_text()))
    with pytest.raises(InputError, match=reason):
        train_from_labels(labels, MAXIMUM, "waves")


def test_a_row_picks_its_trace_and_gives_its_age(tmp_path):
    eyes = [simulate_flash(b_uv=90, locator="one"), simulate_flash(b_uv=60, locator="two")]
    write_table(tmp_path / "eyes.csv", eyes)
    lines = ["File,Patient,Label,locator,age_years", "eyes.csv,007,норма,two,9.5", "", "eyes.csv,8,x,,"]
    (tmp_path / "labels.csv").write_text("\r\n".join(lines), "utf-8-sig")
    one, both = measure_rows(read_labels(tmp_path / "labels.csv", "cp1251"), MAXIMUM)
    assert (one[0].patient, one[0].label, one[1].patient.age_years) == ("007", "норма", 9.5)
    assert [round(trace.b.amplitude_uv) for trace in one[2].measurements.traces] == [60]
    assert [sample.locator for sample in both[2].samples] == ["one", "two"]


@pytest.mark.slow
def test_on_oculusgraphy_the_card_compares_twenty_candidates_and_warns_of_age(data):
    card = train_from_labels(data / "erg/oculusgraphy/labels.csv", Options(analysis="erg"), "maximum").card
    compared = {(each["classifier"], each["feature_set"]) for each in card["candidates"]}
    assert (len(compared), len({classifier for classifier, _ in compared})) == (20, 5)
    assert card["evaluation"]["patients"] == 68 and "by patient" in card["evaluation"]["scheme"]
    assert "age alone predicts the label" in card["warnings"][0] and not card["validated"]
