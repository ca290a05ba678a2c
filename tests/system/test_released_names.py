"""What a program imported from a release stays importable. Each line of names/ is a module and its names."""

import importlib
from pathlib import Path

import pytest

from evoka_common.moved import MOVED

LINES = [
    line.split()
    for path in Path(__file__).with_name("names").iterdir()
    for line in path.read_text().splitlines()
]


@pytest.mark.parametrize("line", LINES, ids=lambda line: line[0])
def test_a_released_name_is_still_there(line):
    module = __import__(line[0], fromlist=line[1:])
    assert [name for name in line[1:] if not hasattr(module, name)] == []


def test_an_old_name_gives_the_same_module_as_the_present_one():
    for old, present in MOVED.items():
        assert importlib.import_module(old) is importlib.import_module(present)
    inner = importlib.import_module("evoka_ingest.paradox.table")
    assert inner is importlib.import_module("evoka_ingest.formats.ep1000.paradox.table")
    assert inner.__spec__.name == "evoka_ingest.formats.ep1000.paradox.table"


def test_a_module_that_never_was_is_not_found():
    with pytest.raises(ModuleNotFoundError):
        importlib.import_module("evoka_ingest.paradox.nothing")
