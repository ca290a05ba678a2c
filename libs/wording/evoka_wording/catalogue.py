"""The catalogue: a Fluent file (projectfluent.org) per topic, in a folder per language.

An entry's key is `TOPIC.CODE`, or `TOPIC.CODE.VARIANT` where one code has several sentences. In `TOPIC.ftl`
the code is a message's id and the variant one of its attributes. Results store keys and values, so a released
entry keeps its key and the meaning of its values.

An entry is given its values and `$front`, and may call:

    FIXED($x, 1)      12.3              PERCENT($x)      35%, for 0.35
    FIGURES($x, 2)    0.00012           CAPITAL($x)      with its first letter in upper case
    SOME($list, 3)    a, b and 5 more   JOINED($list, "; ")   a; b; c. A bare list gives a, b and c
    COUNT($list)      its length        OPTION("rate")   an input option, in the front end's own terms

To select on them, None is `none`, and True and False are `yes` and `no`.
"""

import re
import sys
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Literal

from fluent.runtime import FluentBundle, FluentResource, resolver
from pydantic import JsonValue

from evoka_common.contracts.base import Notice
from evoka_wording.english import EnglishBundle
from evoka_wording.formatting import FUNCTIONS, OPTION_MARK, Argument, Items, argument, stored

Front = Literal["terminal", "page", "print"]
"""Who shows a sentence. `print` is the PDF, FHIR and the JSON's `message`."""

Phrase = dict[str, JsonValue]
"""A part of a sentence, as data: the key of its `entry`, beside its values."""

FOLDER = Path(__file__).with_name("en")
# British English has no comma before "and".
LOCALE = "en_GB"
MARKED_OPTION = re.compile(rf"{OPTION_MARK}(\^?)(\w+){OPTION_MARK}")

# Fluent refuses a long part of a sentence, to guard against a hostile catalogue, and has no setting for it.
# The catalogue is Evoka's own, and a list of a file's long labels must not cost a study its report.
resolver.MAX_PART_LENGTH = sys.maxsize


class CatalogueError(LookupError):
    """An entry is missing, or does not fit the values that it was given."""


def notice(entry: str, /, **values: object) -> Notice:
    """Make a finding or warning. A value is a number, a text, None, a phrase, or a list of those."""
    kept = {name: stored(value) for name, value in values.items()}
    text = _format(entry, kept, "print")
    return Notice(
        code=entry.split(".")[1],
        message=_name_options(text, "print"),
        entry=entry,
        values=kept,
        cure=list(dict.fromkeys(option for _, option in MARKED_OPTION.findall(text))),
    )


def phrase(entry: str, /, **values: object) -> Phrase:
    """Make a value that is itself worded from the catalogue, such as the name of a trace."""
    return {"entry": entry, **{name: stored(value) for name, value in values.items()}}


def say(part: Mapping[str, JsonValue], front: Front = "print") -> str:
    """Word a phrase."""
    return _name_options(_format(str(part["entry"]), part, front), front)


def _name_options(text: str, front: Front) -> str:
    def named(match: re.Match[str]) -> str:
        name = option_name(match[2], front)
        return name[:1].upper() + name[1:] if match[1] else name

    return MARKED_OPTION.sub(named, text)


def option_name(option: str, front: Front) -> str:
    """Return `--rate` for the terminal, and words such as `the sampling rate` for the others."""
    flag = option.replace("_", "-")
    if front == "terminal":
        return f"--{flag}"
    return _format(f"options.{flag}.page" if front == "page" else f"options.{flag}", {}, front)


def _format(entry: str, values: Mapping[str, JsonValue], front: Front) -> str:
    topic, _, rest = entry.partition(".")
    code, _, variant = rest.partition(".")
    try:
        bundle = _bundle(topic)
        message = bundle.get_message(code)
        pattern = message.attributes[variant] if variant else message.value
    except (KeyError, FileNotFoundError):
        pattern = None
    if pattern is None:
        raise CatalogueError(f"the catalogue has no entry {entry}")
    arguments = {name: _argument(value, front) for name, value in values.items()}
    text, errors = bundle.format_pattern(pattern, {**arguments, "front": front})
    if errors:
        raise CatalogueError(f"the entry {entry} does not fit its values: {errors[0]}")
    # A long entry is broken into lines in its file.
    return str(text).replace("\n", " ")


def _argument(value: JsonValue, front: Front) -> Argument:
    if isinstance(value, dict):
        return _format(str(value["entry"]), value, front)
    if isinstance(value, list):
        items = [_argument(item, front) for item in value]
        return Items(items, lambda count: _format("lists.more", {"count": count}, front))
    return argument(value)


@cache
def _bundle(topic: str) -> FluentBundle:
    if not topic.replace("-", "").isalpha():
        raise KeyError(topic)
    bundle = EnglishBundle([LOCALE], functions=dict(FUNCTIONS), use_isolating=False)
    bundle.add_resource(FluentResource((FOLDER / f"{topic}.ftl").read_text("utf-8")))
    return bundle
