"""Evoka turns eye and brain recordings into reports a clinician can sign."""

from typing import TYPE_CHECKING, Any

from evoka_common import __version__
from evoka_common.errors import InputError

if TYPE_CHECKING:
    from evoka.local import analyze

__all__ = ["InputError", "__version__", "analyze"]


def __getattr__(name: str) -> Any:
    # Imported on first use, so that `evoka --help` loads no numerical library.
    if name == "analyze":
        from evoka.local import analyze

        return analyze
    raise AttributeError(f"module 'evoka' has no attribute {name!r}")
