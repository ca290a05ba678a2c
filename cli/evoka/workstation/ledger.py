"""Remembers across restarts what a watched folder has sent. It keeps hashes, and no file's name."""

import hashlib
import os
from pathlib import Path

from evoka_common.errors import InputError


class Ledger:
    def __init__(self, home: Path, url: str, folder: Path) -> None:
        name = hashlib.sha256(ascii([url.rstrip("/"), str(folder)]).encode()).hexdigest()[:32]
        self._path = home / "sent" / name
        try:
            self._path.parent.mkdir(parents=True, exist_ok=True)
            self._path.touch()
            self._states = set(self._path.read_text("ascii", "replace").split())
        except OSError as error:
            raise self._unwritable(error) from None

    def __contains__(self, state: str) -> bool:
        return state in self._states

    def add(self, state: str) -> None:
        """A line that is lost costs one more request, which the server knows for a repeat."""
        self._states.add(state)
        try:
            with self._path.open("a", encoding="ascii") as file:
                file.write(f"\n{state}")
                file.flush()
                os.fsync(file.fileno())
        except OSError as error:
            raise self._unwritable(error) from None

    def _unwritable(self, error: OSError) -> InputError:
        message = f"{self._path}: cannot be written ({error.strerror}); set EVOKA_HOME to another folder."
        return InputError("unwritable-path", message)
