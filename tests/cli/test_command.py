import json
import subprocess
import sys
from pathlib import Path
from typing import get_args

import pytest

import evoka
import evoka_dsp
from evoka.simulate.erg import simulate_flash, write_table
from evoka_common.contracts.names import Analysis
from tests.support.installation import run_evoka
from tests.support.stages import pdf_text

NUMERICAL = {"numpy", "scipy", "sklearn", "cv2", "pywt", "mne", "matplotlib", "pandas"}


@pytest.fixture
def table(tmp_path):
    return write_table(tmp_path / "good.csv", [simulate_flash(b_uv=70)])


def test_help_imports_no_numerical_library():
    command = [sys.executable, "-X", "importtime", "-m", "evoka", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip().partition(".")[0] for line in done.stderr.splitlines()}
    assert "typer" in imported
    assert imported & NUMERICAL == set()


def test_demo_writes_a_draft_report_for_every_analysis(tmp_path):
    done = run_evoka("demo", "--out", tmp_path, "--json")
    assert (done.returncode, done.stderr) == (0, "")
    studies = [json.loads(line) for line in done.stdout.splitlines()]
    assert {study["analysis"] for study in studies} == set(get_args(Analysis))
    for study in studies:
        text = pdf_text(study["report"])
        assert "DRAFT" in text
        assert "It is not a diagnosis." in text
        assert study["assessment"]["verdict"].capitalize() in text
        assert all(Path(path).stat().st_size for path in study["attachments"])


def test_refused_files_get_a_sentence_each_and_the_rest_are_done(tmp_path, table):
    (tmp_path / "empty.csv").touch()
    paths = [tmp_path / "empty.csv", table, tmp_path / "absent.edf"]
    done = run_evoka("analyze", *paths, "--protocol", "maximum", "--no-pdf", "--json", cwd=tmp_path)
    (study,) = map(json.loads, done.stdout.splitlines())
    assert (done.returncode, study["status"], study["report"]) == (3, "done", None)
    sentences = done.stderr.splitlines()
    assert len(sentences) == 2
    assert all(name in done.stderr for name in ("empty.csv", "absent.edf"))


@pytest.mark.parametrize(
    ("arguments", "variables", "named"),
    [
        (["analyze", "x.edf", "--start", "5", "--end", "2"], {}, "after start"),
        (["analyze", "x.edf", "--rate", "nan"], {}, "rate"),
        (["analyze", "x.edf", "--unit", "amps"], {}, "mV"),
        (["worker", "dsp", "--metrics-port", "0"], {}, "EVOKA_BROKER_URL"),
        (["migrate"], {"EVOKA_DATABASE_URL": "oracle://x"}, "postgresql://"),
        (["migrate"], {"EVOKA_MAX_ATTEMPTS": "many"}, "EVOKA_MAX_ATTEMPTS"),
    ],
)
def test_wrong_usage_exits_with_2_and_names_the_cure(monkeypatch, arguments, variables, named):
    for name, value in variables.items():
        monkeypatch.setenv(name, value)
    done = run_evoka(*arguments)
    assert (done.returncode, done.stdout) == (2, "")
    assert named in done.stderr
    assert "Traceback" not in done.stderr


def test_python_gets_the_same_result_as_the_command(tmp_path, table):
    (study,) = evoka.analyze(table, protocol="maximum", out=tmp_path / "out")
    printed = json.loads(run_evoka("analyze", table, "--protocol", "maximum", "--no-pdf", "--json").stdout)
    assert study.measurements.traces[0].b.amplitude_uv == pytest.approx(70, rel=0.01)
    assert study.model_dump(mode="json")["measurements"] == printed["measurements"]
    assert Path(study.report).parent == tmp_path / "out"
    with pytest.raises(evoka.InputError, match=r"absent\.edf"):
        evoka.analyze(tmp_path / "absent.edf")


def test_a_fault_in_one_study_spares_the_others(tmp_path, table, monkeypatch):
    other = write_table(tmp_path / "other.csv", [simulate_flash()])
    process = evoka_dsp.process
    monkeypatch.setattr(
        evoka_dsp,
        "process",
        lambda study, *rest: 1 / 0 if "good" in str(study.source) else process(study, *rest),
    )
    first, second = evoka.analyze([table, other], protocol="maximum")
    assert (first.status, first.error.code, second.status) == ("failed", "internal", "done")
