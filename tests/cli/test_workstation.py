import json
import os
from contextlib import closing
from unittest import mock

import pytest
from typer.testing import CliRunner

from evoka.cli import build_app
from evoka.workstation.file_sets import set_around, sets_below
from evoka.workstation.ledger import Ledger
from evoka.workstation.settling import watch_folder
from evoka.workstation.uploader import Receipt, StillChangingError, Uploader
from evoka_common.contracts.options import Options
from evoka_common.errors import EvokaError
from tests.support.hospital import eeg_of, opened
from tests.support.installation import free_port


@pytest.fixture
def hospital(tmp_path):
    with opened(tmp_path) as running:
        yield running


@pytest.fixture
def drop(tmp_path):
    (tmp_path / "drop").mkdir()
    return tmp_path / "drop"


def evoka(url, key, *arguments):
    arguments = [*map(str, arguments), "--settle", "0", "--json"]
    done = CliRunner().invoke(
        build_app(), arguments, env={"EVOKA_URL": url, "EVOKA_KEY": key}, catch_exceptions=False
    )
    return done, [json.loads(line) for line in done.stdout.splitlines() if line.startswith("{")]


def test_files_of_one_recording_travel_together_and_clutter_stays(drop):
    for name in (
        "a.vhdr",
        "A.EEG",
        "a.vmrk",
        "a.edf",
        "b.vhdr",
        "Checks.DB",
        "Checks.MB",
        "Patients.DB",
        "c.edf.part",
        ".c.edf",
        "~$c.xlsx",
        "Thumbs.db",
        "Checks.XG0",
    ):
        (drop / name).write_text("x")
    names = [{seen.path.name for seen in found.files} for found in sets_below(drop)]
    assert sorted(names, key=min) == [
        {"A.EEG", "a.vhdr", "a.vmrk"},
        {"Checks.DB", "Checks.MB", "Patients.DB"},
        {"a.edf"},
        {"b.vhdr"},
    ]
    assert set_around(drop / "a.vhdr") in sets_below(drop)


def test_watch_sends_a_file_only_when_it_has_stopped_growing(drop, tmp_path):
    clock, sent = [0.0], []

    def pass_time(seconds):
        clock[0] += seconds
        if clock[0] <= 30:
            with (drop / "a.edf").open("a") as file:
                file.write("x")

    def send(found):
        sent.append((found.files[0].size, clock[0]))
        return Receipt(id="1", status="queued", files=[])

    (drop / "a.edf").write_text("x")
    with mock.patch("evoka.workstation.settling.time", monotonic=lambda: clock[0], sleep=pass_time):
        list(watch_folder(drop, 10, Ledger(tmp_path, "url", drop), send, once=True))
    assert sent == [((drop / "a.edf").stat().st_size, 40)]


def test_watch_sends_once_across_restarts_copies_and_a_lost_ledger(hospital, drop):
    key, file = hospital.caller("uploader").key, hospital.erg_file("drop/a.csv")
    with hospital.listening() as url:
        arguments = (url, key, "watch", drop, "--once", "--protocol", "maximum")
        (first,) = evoka(*arguments)[1]
        assert evoka(*arguments)[1] == []
        (drop / "copy.csv").write_bytes(file.read_bytes())
        os.utime(file, (1, 1))
        hospital.erg_file("drop/b.csv", b_uv=60)
        again = {receipt["files"][0]: receipt["id"] for receipt in evoka(*arguments)[1]}
        assert again["a.csv"] == again["copy.csv"] == first["id"] != again["b.csv"]
        assert len(hospital.jobs()) == 2
        with pytest.raises(EvokaError, match="everyone"):
            evoka(*arguments, "--patient-id", "SIM-1")


def test_send_waits_out_an_outage_and_a_full_backlog(tmp_path):
    with opened(tmp_path, max_backlog=1) as hospital:
        port, files = free_port(), [hospital.erg_file(f"{b_uv}.csv", b_uv=b_uv) for b_uv in (60, 80)]
        server, pauses = hospital.listening(port), []

        def meanwhile(seconds):
            pauses.append(seconds)
            server.__enter__() if len(pauses) == 2 else hospital.work()

        with mock.patch("evoka.workstation.uploader.time", sleep=meanwhile):
            arguments = ("send", *files, "--wait", "--protocol", "maximum", "--age", "9")
            done, studies = evoka(f"http://127.0.0.1:{port}", hospital.caller("uploader").key, *arguments)
        server.__exit__(None, None, None)
    assert (done.exit_code, pauses[:3]) == (0, [0.5, 1, 30])
    assert [round(study["measurements"]["traces"][0]["b"]["amplitude_uv"]) for study in studies] == [60, 80]
    assert {study["patient"]["age_years"] for study in studies} == {9}


def test_send_names_what_was_refused_sends_the_rest_and_can_repeat_a_failure(hospital, drop):
    key = hospital.caller("uploader").key
    (drop / "junk.bin").write_bytes(b"\0\1\2")
    with hospital.listening() as url:
        done, (first,) = evoka(url, key, "send", drop / "missing.edf", drop)
        assert done.exit_code == 3 and "missing.edf" in done.stderr
        hospital.work()
        assert evoka(url, key, "send", drop)[1][0]["id"] != first["id"]
        with pytest.raises(EvokaError, match="EVOKA_KEY"):
            evoka(url, "evk_wrong", "send", drop)


def test_one_patient_id_is_not_put_on_the_files_of_two_patients(hospital, drop):
    for code in ("SIM-1", "SIM-2"):
        (drop / code).mkdir()
        eeg_of(drop / code / "eeg.edf", code)
    with hospital.listening() as url:
        (receipt,) = evoka(url, hospital.caller().key, "send", drop, "--patient-id", "SIM-1")[1]
    hospital.work()
    assert receipt["files"] == ["SIM-1/eeg.edf", "SIM-2/eeg.edf"]
    assert hospital.caller().json(f"/v1/uploads/{receipt['id']}")["status"] == "failed"


def test_file_that_changes_while_it_is_sent_is_not_kept(hospital):
    file = hospital.erg_file()
    found = set_around(file)
    file.write_bytes(file.read_bytes() + b"1,2\n")
    with (
        hospital.listening() as url,
        closing(Uploader(url, hospital.caller().key, None, Options(), bulk=False)) as uploader,
        pytest.raises(StillChangingError),
    ):
        uploader.send(found)
    assert not hospital.jobs()
