import pytest
from fluent.runtime import FluentBundle, FluentResource

from evoka_wording.english import EnglishBundle
from evoka_wording.formatting import Items, argument

SOURCE = "count = { $n ->\n [one] one: { $n }\n *[other] many: { $n }\n }\nplain = { $n }\n"


def worded(kind, entry, value):
    bundle = kind(["en_GB"], use_isolating=False)
    bundle.add_resource(FluentResource(SOURCE))
    return bundle.format_pattern(bundle.get_message(entry).value, {"n": value})


@pytest.mark.parametrize(
    ("entry", "value"),
    [
        *(("count", argument(number)) for number in (0, 1, 2, 21, -3, 1234567)),
        ("plain", argument(-12.5)),
        *(("plain", Items(list("abcd"[:length]), str)) for length in range(5)),
    ],
)
def test_the_rules_give_what_babel_s_own_give(entry, value):
    text, errors = worded(EnglishBundle, entry, value)
    assert (text, errors) == (worded(FluentBundle, entry, value)[0], [])
