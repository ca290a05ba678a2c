"""What users stored with a release must open, whole, in every later one. Never regenerate these stores."""

import hashlib
from pathlib import Path

import pytest

from tests.support import servers
from tests.support.frozen_store import thaw
from tests.support.installation import embedded, eventually
from tests.support.stages import pdf_text

STORES = sorted(Path(__file__).with_name("stores").glob("*.zip"))


def holds(now, then):
    """Later releases may add keys, and nothing else."""
    if isinstance(then, dict):
        return isinstance(now, dict) and all(key in now and holds(now[key], then[key]) for key in then)
    if isinstance(then, list):
        return isinstance(now, list) and len(now) == len(then) and all(map(holds, now, then))
    return now == then


def test_the_first_release_has_left_its_store():
    assert "0.1.0.zip" in [store.name for store in STORES]


@pytest.mark.parametrize("store", STORES, ids=lambda store: store.stem)
def test_a_released_store_serves_the_same_and_can_be_worked_on(store, database_url, tmp_path):
    stored = servers.wait_for(thaw(store, database_url, tmp_path / "home"))
    with embedded(tmp_path, database_url=database_url) as evoka:
        client = evoka.client()
        for path, then in stored["answers"].items():
            assert holds(client.get(path).json(), then), path
        for url, sha256 in stored["hashes"].items():
            assert hashlib.sha256(client.get(url).content).hexdigest() == sha256, url

        def settled(path):
            return eventually(
                lambda: (now := client.get(path).json())["status"] not in ("queued", "running") and now
            )

        for path, then in stored["answers"].items():
            if then["analysis"] == "eeg-waves" and "/versions/" not in path:
                assert client.get(f"{path}/waves").json()["channels"][0]["start"][0] == 0
                assert client.get(f"{path}/waves/0/5").json()["features"][0]["value"] > 0
                assert client.get(f"{path}/trend").status_code == (404 if store.stem == "0.1.0" else 200)

        # Drawing a report reads the stored recording, signals and features.
        studies = {path: then for path, then in stored["answers"].items() if "/versions/" not in path}
        for path, then in studies.items():
            client.post(f"{path}/review", json={"version": then["version"], "conclusion": "Opened again."})
            assert holds(settled(path)["measurements"], then["measurements"])
            assert "Opened again." in pdf_text(client.get(then["report"]).content)

        path, then = next(iter(studies.items()))
        assert client.post(f"{path}/reassess", json={"model": "simulated"}).is_success
        assert settled(path)["assessment"]["prediction"]["label"] == then["assessment"]["prediction"]["label"]
