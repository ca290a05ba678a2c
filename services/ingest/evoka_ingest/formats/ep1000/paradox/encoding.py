"""Which code page a table's text is really in."""

import codecs
import re
from collections.abc import Iterable

from evoka_common.errors import InputError

WESTERN, CYRILLIC, DOS = "cp1252", "cp1251", "cp437"
WORD = re.compile(rb"[A-Za-z\xa8\xb8\xc0-\xff]{3,}")


def declared_encoding(code_page: int | None) -> str:
    """Return the header's encoding. Tables before Paradox 4 name none, and were written under DOS."""
    try:
        return codecs.lookup(f"cp{code_page}").name if code_page else DOS
    except LookupError:
        return WESTERN


def checked_encoding(name: str) -> str:
    try:
        b"a\xe0".decode(name, "replace")
    except (LookupError, ValueError):
        message = f"Option encoding got {name!r}; use a name such as cp1251 or cp1252."
        raise InputError("bad-option", message) from None
    return name


def likely_encoding(declared: str, texts: Iterable[bytes]) -> str:
    """Tell Cyrillic under a Western header, which the Borland engine writes whatever the text is.

    A Western word has an accent here and there; a Cyrillic word, read as Western, has nothing else.
    """
    if declared != WESTERN:
        return declared
    words = [
        word for text in texts if not text.isascii() for word in WORD.findall(text) if not word.isascii()
    ]
    cyrillic = sum(min(word) >= 0x80 for word in words)
    return CYRILLIC if 2 * cyrillic > len(words) else declared
