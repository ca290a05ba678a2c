"""How a value is stored in a notice, and how it is written into a sentence."""

import math
import numbers
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np
from babel import Locale
from babel.lists import format_list
from babel.numbers import get_decimal_symbol
from fluent.runtime.types import FluentInt, FluentType
from pydantic import JsonValue

Argument = str | FluentType

# A character of Unicode's private area. It brackets an option's name until the front end is known.
OPTION_MARK = "\ue000"
# A file can hold a label of any length.
LONGEST_TEXT = 1000


def stored(value: object) -> JsonValue:
    """Return a value as JSON holds it. What could not be measured is None, never NaN."""
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or isinstance(value, bool | int):
        return value
    if isinstance(value, str):
        return value[:LONGEST_TEXT]
    if isinstance(value, numbers.Real):
        return float(value) if math.isfinite(value) else None
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, Mapping) and "entry" in value:
        return dict(value)
    if isinstance(value, list | tuple):
        return [stored(item) for item in value]
    raise TypeError(f"a sentence cannot hold a {type(value).__name__}")


def argument(value: str | float | None) -> Argument:
    """Return a stored value as Fluent takes it."""
    if value is None or isinstance(value, bool):
        return {None: "none", True: "yes", False: "no"}[value]
    if isinstance(value, str):
        return value.replace(OPTION_MARK, "")
    # Only a whole number chooses a plural form.
    return FluentInt(value, useGrouping=False) if isinstance(value, int) else Number(value, "g")


@dataclass(frozen=True)
class Number(FluentType):
    value: float
    spec: str

    def __float__(self) -> float:
        return self.value

    def format(self, locale: Locale) -> str:
        return format(self.value, self.spec).replace(".", get_decimal_symbol(locale))


@dataclass(frozen=True)
class Items(FluentType):
    items: Sequence[Argument]
    more: Callable[[int], str]
    """Words the count of the items that are left out."""
    separator: str | None = None
    """None joins them as the language does: `a, b and c`."""

    def format(self, locale: Locale) -> str:
        texts = [item if isinstance(item, str) else item.format(locale) for item in self.items]
        return format_list(texts, locale=locale) if self.separator is None else self.separator.join(texts)


def _some(given: Items, most: int) -> Items:
    if len(given.items) <= most:
        return given
    shown = given.items[: most - 1]
    return Items([*shown, given.more(len(given.items) - len(shown))], given.more, given.separator)


@dataclass(frozen=True)
class _Capital(FluentType):
    inner: Argument

    def format(self, locale: Locale) -> str:
        text = self.inner if isinstance(self.inner, str) else self.inner.format(locale)
        return f"{OPTION_MARK}^{text[1:]}" if text.startswith(OPTION_MARK) else text[:1].upper() + text[1:]


def _number(value: Any, spec: str) -> Argument:
    return "?" if value == "none" else Number(float(value), spec)


FUNCTIONS: Mapping[str, Callable[..., Any]] = {
    "FIXED": lambda value, decimals: _number(value, f".{int(decimals)}f"),
    "FIGURES": lambda value, figures: _number(value, f".{int(figures)}g"),
    "PERCENT": lambda share: _number(share, ".0%"),
    "CAPITAL": _Capital,
    "SOME": _some,
    "JOINED": lambda given, separator: Items(given.items, given.more, separator),
    "COUNT": lambda given: argument(len(given.items)),
    "OPTION": lambda name: f"{OPTION_MARK}{name}{OPTION_MARK}",
}
