import json

from typer.testing import CliRunner

from evoka.cli import build_app
from evoka.simulate.ssvep import simulate_ssvep
from tests.support.fronts import TERMINAL_TALK, table_without_a_rate
from tests.support.stages import pdf_text


def evoka(*arguments):
    return CliRunner().invoke(build_app(), list(map(str, arguments)))


def test_a_cure_is_a_flag_in_the_terminal_and_words_in_the_json_and_the_pdf(tmp_path):
    rows = zip(*simulate_ssvep(12, duration_s=10).values(), strict=True)
    path = tmp_path / "flicker.csv"
    path.write_text("O1 (furlongs),O2 (furlongs)\n" + "".join(f"{one},{other}\n" for one, other in rows))
    given = (path, "--rate", 256, "--stimulus-hz", 12)
    assert "give --unit" in evoka("analyze", *given, "--no-pdf").stdout
    assert "--unit" in evoka("inspect", *given).stdout

    line = evoka("analyze", *given, "--json", "--out", tmp_path).stdout
    study = json.loads(line)
    assert ["unit"] in [warning["cure"] for warning in study["warnings"]]
    assert "give the unit" in pdf_text(study["report"])
    for text in (line, pdf_text(study["report"]), evoka("inspect", *given, "--json").stdout):
        assert not TERMINAL_TALK.search(text)


def test_an_error_keeps_its_flag(tmp_path):
    assert "give --rate." in evoka("analyze", table_without_a_rate(tmp_path)).stderr
