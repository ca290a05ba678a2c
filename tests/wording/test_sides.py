"""The words for a side must name the side that chose them."""

import re

import pytest
from fluent.syntax import FluentParser
from fluent.syntax import ast as ftl
from fluent.syntax.serializer import serialize_pattern
from fluent.syntax.visitor import Visitor

from evoka_wording import catalogue

SIDE = re.compile(r"\b(left|right)\b(?![ -]out\b)", re.IGNORECASE)


class Sided(Visitor):
    """Collects the variants, attributes and messages whose name has a side in it."""

    def __init__(self):
        self.found = []

    def generic_visit(self, node):
        name = getattr(node.key if isinstance(node, ftl.Variant) else getattr(node, "id", None), "name", "")
        if len(sides := SIDE.findall(name)) == 1 and getattr(node, "value", None):
            self.found.append((sides[0], serialize_pattern(node.value)))
        super().generic_visit(node)


def sided_texts(path):
    sided = Sided()
    sided.visit(FluentParser().parse(path.read_text()))
    return [pytest.param(side, text, id=f"{path.stem}-{side}") for side, text in sided.found]


CASES = [case for path in sorted(catalogue.FOLDER.glob("*.ftl")) for case in sided_texts(path)]


def test_the_catalogue_has_words_for_each_side_alike():
    sides = [case.values[0] for case in CASES]
    assert sides.count("left") == sides.count("right") > 10


@pytest.mark.parametrize(("side", "text"), CASES)
def test_the_first_side_that_a_text_names_is_its_own(side, text):
    assert SIDE.findall(text.lower())[:1] == [side]
