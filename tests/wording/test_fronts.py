import ast
import re

import pytest

from evoka_api.routes.pages import FOLDER as PAGES
from evoka_classifier import builtin_models
from evoka_common.contracts.base import Notice
from evoka_reports.card import draw_card
from evoka_wording import in_terms_of
from evoka_wording.fronts import reworded, without_flags
from tests.support.fronts import OLD_FINDING, TERMINAL_TALK
from tests.support.servers import ROOT
from tests.support.stages import pdf_text

SOURCES = [path for folder in ("libs", "services") for path in (ROOT / folder).rglob("*.py")]


def texts_in(node):
    """Yield the strings under a node of Python source, docstrings apart."""
    if isinstance(node, ast.Constant) and isinstance(node.value, str):
        yield node.value
    elif not (isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)):
        for child in ast.iter_child_nodes(node):
            yield from texts_in(child)


def test_a_sentence_of_the_first_release_keeps_its_flags_for_the_terminal_alone():
    cure = "or fit ranges to healthy recordings with the administrator's tool for fitting ranges."
    assert in_terms_of("terminal", OLD_FINDING) == OLD_FINDING.message
    assert in_terms_of("page", OLD_FINDING) == f"Give the age with the upload field “Age”, {cure}"
    assert in_terms_of("print", OLD_FINDING) == f"Give the age with the option “Age”, {cure}"


@pytest.mark.parametrize(
    ("given", "shown"),
    [
        ("Cut it with --start and --end.", "Cut it with the option “Start” and the option “End”."),
        ("Old. `evoka ranges --filter` fits.", "Old. The administrator's tool for fitting ranges fits."),
        ("None; `evoka models list` names them.", "None; the list of models names them."),
        ("Ask `evoka later on --this`.", "Ask an administrator's tool."),
    ],
)
def test_flags_and_commands_become_words_that_fit_their_sentence(given, shown):
    assert without_flags(given, "print") == shown


def test_an_error_that_the_api_has_reworded_gets_its_flag_back_in_a_workstations_terminal():
    served = reworded("print", Notice(code="no-rate", message="a.csv: give --rate."))
    assert (served.message, served.cure) == ("a.csv: give the sampling rate.", ["rate"])
    assert in_terms_of("terminal", served) == "a.csv: give the sampling rate. (--rate)"


def test_every_flag_and_command_that_a_service_can_name_has_words():
    texts = [text for path in SOURCES for text in texts_in(ast.parse(path.read_text()))]
    naming = [text for text in texts if TERMINAL_TALK.search(text)]
    assert len(naming) > 10
    for front in ("page", "print"):
        assert [text for text in naming if TERMINAL_TALK.search(without_flags(text, front))] == []


def test_no_file_of_the_pages_names_a_flag_or_a_command():
    files = [path for path in PAGES.rglob("*") if path.suffix in (".js", ".html", ".svg")]
    assert len(files) > 25
    assert [path.name for path in files if TERMINAL_TALK.search(path.read_text())] == []


def test_no_built_in_card_prints_a_flag_or_a_command():
    for model in builtin_models():
        assert TERMINAL_TALK.findall(pdf_text(draw_card(model))) == [], model.name
    warned = model.model_copy(update={"card": {"warnings": ["Give --age."], "about": ["See `evoka train`."]}})
    assert re.search(r"Give the age\..*tool for training models", pdf_text(draw_card(warned)))
