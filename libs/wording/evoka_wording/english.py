"""British English's rules for plurals, lists and numbers.

Babel keeps its own copy of them in pickles, and Evoka unpickles nothing.
"""

from typing import Any

from babel import Locale
from babel.numbers import parse_pattern
from babel.plural import PluralRule
from fluent.runtime import FluentBundle

RULES: dict[str, Any] = {
    "plural_form": PluralRule({"one": "i is 1 and v is 0"}),
    "list_patterns": {
        "standard": {"2": "{0} and {1}", "start": "{0}, {1}", "middle": "{0}, {1}", "end": "{0} and {1}"}
    },
    "default_numbering_system": "latn",
    "number_symbols": {"latn": {"decimal": ".", "group": ",", "plusSign": "+", "minusSign": "-"}},
    "decimal_formats": {None: parse_pattern("#,##0.###")},
}


class _English(Locale):
    @property
    def _data(self) -> Any:
        return RULES


class EnglishBundle(FluentBundle):
    def _get_babel_locale(self) -> Locale:
        return _English("en", "GB")
