import csv
import json
import shutil
from collections import Counter
from datetime import datetime

import numpy as np
import pytest

from evoka.cli import main
from evoka_common.contracts.ep1000 import Layout
from evoka_common.contracts.options import Options
from evoka_common.contracts.recording import Recording, Refusal
from evoka_common.contracts.upload import InputFile
from evoka_ingest import read_paths, read_upload
from evoka_ingest.formats.ep1000.recordings import protocol_of
from tests.support.checkdata import MadeUpLayout, learned, simulated_exams, write_export, write_simulated


@pytest.fixture
def evoka(monkeypatch, capsys):
    def run(*arguments):
        monkeypatch.setattr("sys.argv", ["evoka", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            main()
        return stop.value.code, *capsys.readouterr()

    return run


@pytest.fixture(scope="module")
def layout():
    return Layout(rules=[learned(MadeUpLayout())[0]])


def read(folder, layout, **options):
    return list(read_paths([folder], Options(**options), [layout.as_model("site")]))


def test_one_export_teaches_all_22_traces_and_they_are_reported_on(data, tmp_path, evoka):
    folder, saved = data / "ep1000-simulated", tmp_path / "layout.json"
    table = folder / "Examins.DB"
    status, out, _ = evoka(
        "ep1000", "learn", folder, "--exam", 1, "--trace", folder / "exam1_channel1.csv", "--save", saved
    )
    assert status == 0
    assert "decodes 11 of 11" in out
    traces = {
        t.locator: t.samples_uv for r in read_paths([table], Options(layout=str(saved))) for t in r.traces
    }
    expected = list(csv.DictReader((folder / "expected.csv").read_text().splitlines()))
    assert len(traces) == len(expected) == 22
    for row in expected:
        found = traces[f"exam {row['exam']} channel {row['channel']}"]
        wanted = [float(row[name]) for name in ("samples", "min_uv", "max_uv")]
        assert [len(found), found.min(), found.max()] == pytest.approx(wanted, abs=6e-4)
    status, out, _ = evoka("analyze", table, "--layout", saved, "--json", "--no-pdf")
    studies = [json.loads(line) for line in out.splitlines()]
    assert (status, Counter(study["status"] for study in studies)) == (0, {"done": 11})
    assert studies[0]["patient"]["name"] == "Пациент 1 Тест"
    assert studies[0]["source"]["device"] == "Tomey EP-1000"
    assert any("8 (EOG)" in warning["message"] for warning in studies[6]["warnings"])


def test_a_database_reads_the_same_as_a_folder_a_zip_and_one_of_its_files(tmp_path, layout):
    exams, traces = simulated_exams(3)
    folder = write_simulated(tmp_path / "db", exams)
    (folder / "Examins.MB").rename(folder / "EXAMINS.mb")
    (folder / "PATIENTS.DB").rename(folder / "patients.db")
    (folder / "Examins.PX").write_bytes(bytes(2048))
    archive = tmp_path / shutil.make_archive(tmp_path / "copy", "zip", tmp_path, "db")
    files = [InputFile(path.name, path) for path in folder.iterdir()]
    uploaded = list(read_upload(files, Options(), [layout.as_model("site")]))
    for found in (uploaded, *(read(path, layout) for path in (folder, archive, folder / "Examins.DB"))):
        for recording, wanted in zip(found, traces, strict=True):
            np.testing.assert_allclose([trace.samples_uv for trace in recording.traces], wanted, atol=1e-6)
    first = uploaded[0]
    assert (first.patient.id, first.patient.name, first.patient.sex) == ("3", "Симуляция Один", "female")
    assert (round(first.patient.age_years), first.recorded_at) == (10, datetime(2020, 1, 1, 9))
    assert uploaded[1].patient.age_years is None
    assert {"encoding-guessed", "learned-layout", "protocol-from-name"} <= {w.code for w in first.warnings}


def test_a_given_encoding_is_obeyed(tmp_path, layout):
    (found,) = read(write_simulated(tmp_path, simulated_exams(1)[0]), layout, encoding="cp1252")
    assert found.patient.name == "Симуляция Один".encode("cp1251").decode("cp1252")


def test_exams_that_do_not_fit_are_named_and_the_rest_go_on(tmp_path, layout):
    exams, _ = simulated_exams(6)
    exams[1]["CheckData"] = np.random.default_rng(0).bytes(900)
    exams[2]["CheckVersion"] = 4865
    exams[3]["CheckType"] = "VEP"
    exams[4]["CheckData"] = None
    found = read(write_simulated(tmp_path, exams), layout)
    assert [r.traces[0].locator for r in found if isinstance(r, Recording)] == [
        "exam 1 channel 1",
        "exam 6 channel 1",
    ]
    assert [r.error.message.split(": ")[1] for r in found if isinstance(r, Refusal)] == [
        "exam 2",
        "exam 3",
        "exam 5",
    ]


def test_an_exam_keeps_its_identity_when_it_moves_or_its_header_is_edited(tmp_path, layout):
    exams, _ = simulated_exams(3)
    before = [r.identity for r in read(write_simulated(tmp_path, exams), layout)]
    exams[2]["CheckData"] = b"edit" + exams[2]["CheckData"][4:]
    after = [r.identity for r in read(write_simulated(tmp_path, exams[1:]), layout)]
    assert len(set(before)) == 3
    assert after == before[1:]


def test_a_senders_layout_option_is_never_opened_as_a_path(tmp_path, layout):
    saved = tmp_path / "layout.json"
    saved.write_text(layout.model_dump_json())
    folder = write_simulated(tmp_path / "db", simulated_exams(1)[0])
    options = Options(layout=str(saved))
    (refusal,) = read_upload([InputFile(path.name, path) for path in folder.iterdir()], options)
    assert refusal.error.code == "no-such-layout"
    assert [type(found) for found in read_paths([folder], options)] == [Recording]


@pytest.mark.parametrize("name", ["PATIENTS.DB", "Examins.MB"])
def test_a_missing_file_is_named(tmp_path, layout, name):
    (write_simulated(tmp_path, simulated_exams(1)[0]) / name).unlink()
    (refusal,) = read(tmp_path, layout)
    assert name in refusal.error.message


def test_without_a_layout_exams_are_listed_and_exported_but_not_assessed(tmp_path, evoka):
    exams, _ = simulated_exams(2)
    exams[1] |= {"CheckType": "VEP", "Diagnosis": "Без патологии, симуляция"}
    folder = write_simulated(tmp_path / "db", exams)
    status, _, err = evoka("analyze", folder, "--no-pdf")
    assert status == 3
    assert "evoka ep1000 learn" in err
    listed = [json.loads(line) for line in evoka("ep1000", "exams", folder, "--json")[1].splitlines()]
    assert [(row["type"], row["diagnosis"]) for row in listed] == [
        ("ERG", None),
        ("VEP", exams[1]["Diagnosis"]),
    ]
    assert "Симуляция" in evoka("ep1000", "patients", shutil.make_archive(tmp_path / "db", "zip", folder))[1]
    assert evoka("ep1000", "export", folder, "--out", tmp_path / "out")[0] == 0
    assert (tmp_path / "out/exam-00002-CheckData.bin").read_bytes() == exams[1]["CheckData"]
    assert "3,Симуляция,Один,2010-01-01,female" in (tmp_path / "out/patients.csv").read_text("utf-8-sig")


def test_one_layout_file_gathers_versions_and_is_checked_and_stored(tmp_path, evoka):
    old, old_traces = simulated_exams(4)
    new, new_traces = simulated_exams(4, MadeUpLayout(number="float32", uv_per_unit=1))
    folder = write_simulated(tmp_path / "db", old + [exam | {"CheckVersion": 12288} for exam in new])
    saved, export = tmp_path / "layout.json", tmp_path / "export.csv"
    for exam, trace in ((1, old_traces[0][0]), (5, new_traces[0][0])):
        write_export(export, trace)
        assert evoka("ep1000", "learn", folder, "--exam", exam, "--trace", export, "--save", saved)[0] == 0
    for gain, status in ((1, 0), (2, 3)):
        write_export(export, gain * old_traces[2][1])
        assert (
            evoka("ep1000", "check", folder, "--exam", 3, "--trace", export, "--layout", saved)[0] == status
        )
    assert evoka("ep1000", "store", saved)[0] == 0
    status, out, _ = evoka("analyze", folder, "--no-pdf", "--json")
    assert (status, len(out.splitlines())) == (0, 8)


def test_a_layout_keeps_the_stated_flash_and_eyes(tmp_path, evoka):
    exams, traces = simulated_exams(4)
    folder, saved, export = (
        write_simulated(tmp_path / "db", exams),
        tmp_path / "layout.json",
        tmp_path / "t.csv",
    )
    write_export(export, traces[0][0])
    learn = ("ep1000", "learn", folder, "--exam", 1, "--trace", export, "--save", saved, "--flash-at-ms", 20)
    assert "names 1 for 2 channels" in evoka(*learn, "--eyes", "left")[2]
    assert evoka(*learn, "--eyes", "left,right")[0] == 0
    found = next(iter(read_paths([folder], Options(layout=str(saved))))).traces
    assert [(t.eye, t.time_origin, t.start_ms) for t in found] == [
        ("left", "flash", -20),
        ("right", "flash", -20),
    ]


def test_dump_prints_the_good_records_and_names_the_bad_one(tmp_path, evoka):
    folder = write_simulated(tmp_path, simulated_exams(2)[0])
    (folder / "Examins.MB").write_bytes((folder / "Examins.MB").read_bytes()[:8500])
    status, out, err = evoka("ep1000", "dump", folder / "Examins.DB")
    assert (status, [json.loads(line)["PatNo"] for line in out.splitlines()]) == (3, [3])
    assert "record 2, field CheckData" in err


def test_programmes_give_their_protocols():
    names = ["ERG Standard", "ERG Std [soft]", "FERG Scot", "FERG Phot", "PhNR", "30Hz Flicker", None]
    wanted = ["maximum", "maximum", "scotopic", "photopic", "other", "flicker", "other"]
    assert [protocol_of(name) for name in names] == wanted
