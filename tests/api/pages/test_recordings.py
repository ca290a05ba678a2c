import base64
import struct

import numpy as np
import pyedflib
import pytest

from evoka.simulate.edf import write_edf
from evoka.simulate.erg import simulate_flash
from evoka.simulate.ssvep import simulate_ssvep
from evoka_api.routes import recordings


def stretches(content):
    while content:
        first, count = struct.unpack_from("<II", content)
        yield first, np.frombuffer(content, "<f4", count, 8)
        content = content[8 + 4 * count :]


def test_erg_curve_and_scalogram_are_those_that_were_measured(hospital):
    (study,) = hospital.analysed()
    url, client = f"/v1/studies/{study['id']}", hospital.caller()
    (curve,) = client.json(f"{url}/traces")["items"]
    assert (curve["start_ms"], curve["rate_hz"], curve["markers"]) == (-20, pytest.approx(2000), ["a", "b"])
    np.testing.assert_allclose(curve["samples_uv"], simulate_flash().samples_uv, atol=1e-3)

    picture = client.json(f"{url}/scalograms/0")
    owners = np.frombuffer(base64.b64decode(picture["segments"]), np.uint8).reshape(picture["rows"], -1)
    frequencies_hz = np.geomspace(picture["high_hz"], picture["low_hz"], picture["rows"])
    segments = study["measurements"]["traces"][0]["segments"]
    places = [
        (np.abs(frequencies_hz - s["peak_hz"]).argmin(), round(s["peak_ms"] / picture["step_ms"]))
        for s in segments
    ]
    assert [owners[place] for place in places] == [segment["number"] for segment in segments] != []
    assert [
        client.get(f"{url}/{path}").status_code for path in ("scalograms/1", "scalograms/-1", "cycles")
    ] == [404] * 3


def test_stretches_hold_what_another_reader_finds_in_the_file(hospital, tmp_path, monkeypatch):
    path = write_edf(tmp_path / "flicker.edf", simulate_ssvep(10, (10, 8), duration_s=20), 256)
    (study,) = hospital.analysed(path, stimulus_hz=10, start=2)
    url, client = f"/v1/studies/{study['id']}", hospital.caller()
    layout = client.json(f"{url}/channels")
    assert (layout["start_s"], layout["duration_s"]) == (2, 18)

    served = list(stretches(client.get(f"{url}/samples?offset_s=15.5&duration_s=10").content))
    assert len(served) == len(layout["channels"]) == 2
    with pyedflib.EdfReader(str(path)) as other:
        for index, (first, samples) in enumerate(served):
            assert first == 15.5 * 256
            np.testing.assert_allclose(samples, other.readSignal(index)[2 * 256 + first :], atol=1e-3)
    assert [len(samples) for _, samples in stretches(client.get(f"{url}/samples?offset_s=99").content)] == [
        0,
        0,
    ]
    monkeypatch.setattr(recordings, "MOST_SAMPLES", 1000)
    assert client.get(f"{url}/samples").status_code == 422

    ranges_uv = [np.ptp(channel["mean"]) for channel in client.json(f"{url}/cycles")["channels"]]
    assert ranges_uv == pytest.approx(
        [each["amplitude_uv"] for each in study["measurements"]["channels"]], 0.02
    )


def test_page_files_are_public_revalidated_and_confined_to_their_folder(hospital):
    index = hospital.http.get("/")
    assert "default-src 'none'" in index.headers["Content-Security-Policy"]
    assert hospital.http.get("/", headers={"If-None-Match": index.headers["ETag"]}).status_code == 304
    assert hospital.http.get("/static/..%2Fapp.py").status_code == 404
