import ast
import json
import re

import numpy as np
import pytest
from fluent.syntax import FluentParser
from fluent.syntax import ast as ftl
from fluent.syntax.visitor import Visitor

from evoka_common.contracts.base import Notice
from evoka_common.contracts.options import Options
from evoka_wording import catalogue, in_terms_of, notice, phrase
from evoka_wording.catalogue import CatalogueError, option_name
from tests.support.servers import ROOT

SOURCES = [path for folder in ("cli", "libs", "services") for path in (ROOT / folder).rglob("*.py")]
RESOURCES = {path.stem: FluentParser().parse(path.read_text()) for path in catalogue.FOLDER.glob("*.ftl")}
ENTRIES = {
    ".".join(filter(None, (topic, message.id.name, variant))): pattern
    for topic, resource in RESOURCES.items()
    for message in resource.body
    if isinstance(message, ftl.Message)
    for variant, pattern in [(None, message.value), *((a.id.name, a.value) for a in message.attributes)]
    if pattern
}


class Parts(Visitor):
    def __init__(self, pattern):
        self.variables, self.lists, self.options, self.text = set(), set(), set(), ""
        self.topic = next(entry for entry, each in ENTRIES.items() if each is pattern).split(".")[0]
        self.visit(pattern)

    def visit_MessageReference(self, node):
        names = [part.name for part in (node.id, node.attribute) if part]
        self.visit(ENTRIES[".".join([self.topic, *names])])

    def visit_VariableReference(self, node):
        self.variables.add(node.id.name)

    def visit_FunctionReference(self, node):
        first = node.arguments.positional[0]
        if node.id.name == "OPTION":
            self.options.add(first.value)
        if node.id.name in ("SOME", "JOINED", "COUNT") and isinstance(first, ftl.VariableReference):
            self.lists.add(first.id.name)
        self.generic_visit(node)

    def visit_TextElement(self, node):
        self.text += node.value

    def visit_Variant(self, node):
        if getattr(node.key, "name", None) != "terminal":
            self.generic_visit(node)


@pytest.fixture
def sample(tmp_path, monkeypatch):
    for path in catalogue.FOLDER.glob("*.ftl"):
        (tmp_path / path.name).write_bytes(path.read_bytes())
    (tmp_path / "sample.ftl").write_text(
        "slow = { COUNT($names) ->\n  [one] One channel is\n *[other] { COUNT($names) } channels are\n"
        " } slow ({ SOME($names, 3) }), at { FIXED($hz, 1) } Hz\n"
        '  for { PERCENT($share) }. { CAPITAL(OPTION("rate")) } may be wrong.\n'
        "    .plain = { $what }.\n"
    )
    monkeypatch.setattr(catalogue, "FOLDER", tmp_path)


def test_a_notice_is_data_that_each_front_end_words_in_its_own_terms(sample):
    made = notice("sample.slow", names=["O1", "O2", "P3", "P4"], hz=np.float32(6.25), share=0.354)
    stored = Notice.model_validate_json(made.model_dump_json())
    opening = "4 channels are slow (O1, O2 and 2 more), at 6.2 Hz for 35%."
    assert (stored.code, stored.cure, stored.values["hz"]) == ("slow", ["rate"], 6.25)
    assert stored.message == f"{opening} The sampling rate may be wrong."
    assert in_terms_of("terminal", stored) == f"{opening} --rate may be wrong."
    assert "“Sampling rate”" in in_terms_of("page", stored)
    assert notice("sample.slow", names=["O1"], hz=6, share=1).message.startswith("One channel is slow (O1)")


def test_a_value_may_be_a_phrase_and_is_never_markup_or_nan(sample):
    assert notice("sample.slow.plain", what=phrase("coverage.left-eye")).message == "left eye."
    assert notice("sample.slow.plain", what="{ $x } \ue000age\ue000").message == "{ $x } age."
    assert len(notice("sample.slow.plain", what="x" * 10**5).message) < 2000
    assert json.loads(notice("sample.slow.plain", what=float("nan")).model_dump_json())["values"] == {
        "what": None
    }


@pytest.mark.parametrize("entry", ["sample.slow", "sample.slow.other", "sample.other", "other.slow"])
def test_a_missing_entry_or_value_is_an_error(sample, entry):
    with pytest.raises(CatalogueError):
        notice(entry)


def test_what_has_no_entry_is_shown_with_its_message_and_without_flags():
    old = Notice(code="x", message="--unit was ignored; give --age. See a--rate.edf and --rate.edf.")
    assert in_terms_of("terminal", old) == old.message
    assert in_terms_of("print", old) == "The unit was ignored; give the age. See a--rate.edf and --rate.edf."
    assert in_terms_of("print", Notice(code="x", message="Kept.", entry="later.release")) == "Kept."


def test_every_file_parses_and_defines_each_entry_once():
    for topic, resource in RESOURCES.items():
        assert [item.content for item in resource.body if isinstance(item, ftl.Junk)] == [], topic
        names = [item.id.name for item in resource.body if isinstance(item, ftl.Message)]
        assert len(names) == len(set(names)), topic


def test_only_the_terminal_is_told_of_a_flag_or_a_command():
    for entry, pattern in ENTRIES.items():
        parts = Parts(pattern)
        assert not re.search(r"--[a-z]|`|\bevoka [a-z]", parts.text), entry
        assert parts.options <= set(Options.model_fields), entry


@pytest.mark.parametrize("front", ["page", "print"])
def test_every_option_has_words(front):
    assert all(option_name(option, front).startswith("the ") for option in Options.model_fields)


def test_every_call_names_an_entry_and_gives_it_its_values():
    calls = [
        (path, node)
        for path in SOURCES
        for node in ast.walk(ast.parse(path.read_text()))
        if isinstance(node, ast.Call)
        and getattr(node.func, "id", getattr(node.func, "attr", None)) in ("notice", "phrase")
        and node.args
        and isinstance(node.args[0], ast.Constant)
    ]
    assert calls
    for path, call in calls:
        entry, given = call.args[0].value, {keyword.arg for keyword in call.keywords}
        assert entry in ENTRIES, f"{path}:{call.lineno}"
        assert None in given or Parts(ENTRIES[entry]).variables <= {*given, "front"}, f"{path}:{call.lineno}"


def test_a_sentence_holds_any_number_of_long_labels(sample):
    labels = [f"{number} {'x' * 200}" for number in range(40)]
    made = notice("sample.slow.plain", what=phrase("sample.slow.plain", what=labels))
    assert all(label in made.message for label in labels)
