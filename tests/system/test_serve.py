import re

import httpx

from evoka.simulate.erg import simulate_flash, write_table
from tests.support.installation import embedded, finished, post, studies_of


def test_serve_prints_a_key_once_and_finishes_an_upload_across_a_kill(tmp_path):
    table = write_table(tmp_path / "erg.csv", [simulate_flash(b_uv=80)])
    with embedded(tmp_path) as evoka:
        (key,) = re.findall(r"evk_\S+", evoka.log("api"))
        with httpx.Client(base_url=evoka.url, headers={"Authorization": f"Bearer {key}"}) as client:
            upload_id = post(client, table, protocol="maximum").json()["id"]
            evoka.kill("api")
            evoka.start("api")
            assert finished(client, upload_id)["status"] == "done"
            (study,) = studies_of(client, table, protocol="maximum")
            assert round(study["measurements"]["traces"][0]["b"]["amplitude_uv"]) == 80
            assert client.get(study["report"]).content.startswith(b"%PDF")
        assert re.findall(r"evk_\S+", evoka.log("api")) == [key]
        assert key.encode() not in b"".join(path.read_bytes() for path in tmp_path.glob("home/evoka.db*"))
