"""A fault in a sentence, or in the call that asks for it, must not wait for the rare file that needs it."""

import ast
import re

import pytest

from evoka_wording import say
from tests.support.servers import ROOT
from tests.wording.test_catalogue import ENTRIES, SOURCES, Parts

MAKE_NOTICES = (
    "libs/wording/evoka_wording/catalogue.py",
    # These make errors, which have no entry in the catalogue.
    "libs/common/evoka_common/contracts/ssvep.py",
    "libs/common/evoka_common/worker/lane.py",
)


def calls(tree, *names):
    return [
        node
        for node in ast.walk(tree)
        if isinstance(node, ast.Call) and getattr(node.func, "id", getattr(node.func, "attr", None)) in names
    ]


def by_hand(source):
    """Return the lines that make a `Notice` which is not given as an `error`, nor copied from one."""
    tree = ast.parse(source)
    errors = [node.value for node in ast.walk(tree) if isinstance(node, ast.keyword) and node.arg == "error"]
    return [
        call.lineno
        for call in calls(tree, "Notice")
        if call not in errors and "code=error.code" not in map(ast.unparse, call.keywords)
    ]


def key_patterns(key):
    """Return a pattern for each key that an expression spells out, in whole or in part."""
    if isinstance(key, ast.IfExp):
        return key_patterns(key.body) + key_patterns(key.orelse)
    if isinstance(key, ast.JoinedStr):
        return ["".join(re.escape(p.value) if isinstance(p, ast.Constant) else ".*" for p in key.values)]
    return [re.escape(key.value)] if isinstance(key, ast.Constant) else []


def misfits(source):
    """Return the lines with a key that matches no entry, or none whose variables are all given."""
    lines = []
    for call in calls(ast.parse(source), "notice", "phrase"):
        given = {"front", *(keyword.arg for keyword in call.keywords)}
        for pattern in key_patterns(call.args[0]) if call.args else []:
            needs = [Parts(ENTRIES[entry]).variables for entry in ENTRIES if re.fullmatch(pattern, entry)]
            # `**values` has no name, and hides what is given.
            if not any(None in given or variables <= given for variables in needs):
                lines.append(call.lineno)
    return lines


def test_no_warning_or_finding_is_worded_by_hand():
    names = {path.relative_to(ROOT).as_posix(): path for path in SOURCES}
    assert [
        f"{name}:{line}"
        for name, path in names.items()
        if name not in MAKE_NOTICES
        for line in by_hand(path.read_text())
    ] == []


def test_a_key_that_is_chosen_or_put_together_fits_an_entry_too():
    assert [f"{path}:{line}" for path in SOURCES for line in misfits(path.read_text())] == []


@pytest.mark.parametrize(
    ("check", "source", "lines"),
    [
        (by_hand, 'warnings.append(Notice(code="odd", message="Odd."))', [1]),
        (by_hand, 'Refusal(error=Notice(code="odd", message="Odd."))', []),
        (misfits, 'notice("edf.long-header", count=1)', []),
        (misfits, 'notice("edf.long-header", cuont=1)', [1]),
        (misfits, 'notice("scan.no-grid" if odd else "scan.no-gird")', [1]),
        (misfits, 'phrase(f"finishing.blocks-skipped.{why}", **values)', [1]),
    ],
)
def test_the_checks_see_a_fault(check, source, lines):
    assert check(source) == lines


@pytest.mark.parametrize("front", ["terminal", "page", "print"])
def test_every_entry_can_be_worded_for_one_and_for_many(front):
    for entry, pattern in ENTRIES.items():
        parts = Parts(pattern)
        for count in (1, 20):
            values = {name: ["O1"] * count if name in parts.lists else count for name in parts.variables}
            text = say({**values, "entry": entry}, front)
            assert text and (front == "terminal" or "--" not in text), entry
