import base64
import csv
import io

import numpy as np
import pytest

from evoka.simulate.edf import write_edf
from evoka_common.store.retention import prune_arrays
from tests.support import sides


@pytest.fixture
def spiking(hospital):
    head = {name: each for name, each in sides.slow_left_and_spiking_right().items() if name[0] in "TO"}
    (study,) = hospital.analysed(write_edf(hospital.folder / "eeg.edf", head, 256), age=30, start=2)
    return study


def test_a_window_holds_the_waves_of_the_table_and_each_gives_its_features(hospital, spiking):
    url, client = f"/v1/studies/{spiking['id']}", hospital.caller("uploader")
    table = list(csv.DictReader(io.StringIO(client.get(spiking["attachments"][0]).text)))
    names = [channel["name"] for channel in client.json(f"{url}/channels")["channels"]]
    window = client.json(f"{url}/waves?offset_s=9.5&duration_s=2")
    assert len(window["channels"]) == len(names)
    for served in window["channels"]:
        own = [row for row in table if row["channel"] == names[served["channel"]]]
        rows = own[served["first"] :][: len(served["start"])]
        assert [float(row["start_s"]) for row in rows] == pytest.approx(
            2 + np.array(served["start"]) / window["steps_per_s"], abs=1e-3
        )
        assert [row["kind"] for row in rows] == [window["kinds"][kind] for kind in served["kind"]]
        assert [row["grade"] or None for row in rows] == [window["grades"][each] for each in served["grade"]]
        ends = np.add(served["start"], served["steps"])
        assert served["start"][0] <= 9.5 * 256 < ends[0]
        assert served["start"][-1] < 11.5 * 256 <= ends[-1]

    focus = [row for row in table if row["channel"] == "T4"]
    number = next(at for at, row in enumerate(focus) if "height_uv" in row["reasons"].split())
    row, wave = focus[number], client.json(f"{url}/waves/{names.index('T4')}/{number}")
    assert (wave["kind"], wave["grade"], wave["reasons"]) == (
        row["kind"],
        row["grade"],
        row["reasons"].split(),
    )
    height = next(each for each in wave["features"] if each["feature"] == "height_uv")
    assert height["value"] == pytest.approx(float(row["height_uv"]), abs=0.06)
    assert height["broken"] and height["value"] > height["high"]

    refused = {"waves?duration_s=61": 422, "waves/0/-1": 404, "waves/0/99999": 404, "waves/99/0": 404}
    assert {path: client.get(f"{url}/{path}").status_code for path in refused} == refused
    assert client.json(f"{url}/waves?offset_s=500")["channels"][0]["start"] == []
    actions = [entry["action"] for entry in hospital.caller().json("/v1/audit")["items"]]
    assert "read-recording" in actions


def test_the_trend_outlives_the_arrays_and_the_waves_say_that_they_are_gone(hospital, spiking):
    url, client = f"/v1/studies/{spiking['id']}", hospital.caller()
    assert hospital.run(prune_arrays(hospital.database, hospital.backend.blobs, 0)) == 1
    assert client.get(f"{url}/waves").json()["code"] == "no-waves"
    trend = client.json(f"{url}/trend")
    assert (trend["columns"], trend["step_s"], trend["unit"]) == (38, 1, "uV")
    slowest = {
        row["side"]: np.frombuffer(base64.b64decode(row["levels"]), np.uint8)[-6 * 38 :].mean()
        for row in trend["rows"]
    }
    assert slowest["left"] > slowest["right"] + 40


def test_an_erg_has_neither(hospital):
    (study,) = hospital.analysed()
    answers = [hospital.caller().get(f"/v1/studies/{study['id']}/{path}") for path in ("trend", "waves")]
    assert [answer.json()["code"] for answer in answers] == ["no-trend", "no-waves"]
