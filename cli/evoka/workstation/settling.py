"""Sends files once they have stopped changing."""

import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from evoka.workstation.file_sets import FileSet, set_around, sets_below
from evoka.workstation.ledger import Ledger
from evoka.workstation.uploader import Receipt, StillChangingError, unreadable
from evoka_common.errors import InputError

Outcome = Receipt | InputError
Send = Callable[[FileSet], Outcome]

LOOKS_PER_SETTLING = 4
SHORTEST_PAUSE_S, LONGEST_PAUSE_S = 0.1, 5


def send_paths(paths: Sequence[Path], settle_s: float, send: Send, together: bool) -> Iterator[Outcome]:
    """Send each recording by itself or, with `together`, all in one upload."""
    firsts: dict[Path, Path] = {}
    for path in paths:
        try:
            sets = sets_below(path) if path.is_dir() else [set_around(path)]
        except OSError as error:
            yield unreadable(path, error)
            continue
        if not sets:
            yield InputError("no-files", f"{path}: the folder holds no files to send; check the path.")
        firsts |= {found.files[0].path.absolute(): found.files[0].path for found in sets}
    uploads = [list(firsts.values())] if together and firsts else [[path] for path in firsts.values()]
    for upload in uploads:
        yield _send_settled(upload, settle_s, send)


def _send_settled(paths: list[Path], settle_s: float, send: Send) -> Outcome:
    before = None
    while True:
        try:
            found = FileSet(tuple(seen for path in paths for seen in set_around(path).files))
            # A copy may carry an old modification time, but never an old ctime.
            touched = max(max(seen.changed_ns / 1e9, seen.path.stat().st_ctime) for seen in found.files)
            quiet_s = max(time.time() - touched, 0)
            if quiet_s >= settle_s or found == before:
                return send(found)
            before = found
            time.sleep(settle_s - quiet_s)
        except StillChangingError:
            before = None
        except OSError as error:
            return unreadable(Path(error.filename or paths[0]), error)


def watch_folder(folder: Path, settle_s: float, ledger: Ledger, send: Send, once: bool) -> Iterator[Outcome]:
    """Polls, because a network share gives no notice of changes."""
    first_seen: dict[str, float] = {}
    reported: set[str] = set()
    refused: set[str] = set()
    while True:
        # A device may make a file long before it writes to it.
        present = {found.state: found for found in sets_below(folder) if any(f.size for f in found.files)}
        waiting = {
            state: found for state, found in present.items() if state not in ledger and state not in refused
        }
        looked_at = time.monotonic()
        ready = [
            state for state in waiting if state in first_seen and looked_at - first_seen[state] >= settle_s
        ]
        first_seen = {state: first_seen.get(state, looked_at) for state in waiting}
        for state in ready:
            try:
                outcome = send(waiting[state])
            except StillChangingError:
                continue
            if isinstance(outcome, Receipt):
                ledger.add(state)
            # The device may still have an unreadable file locked, so that one is tried again.
            elif once or outcome.code != "unreadable-path":
                refused.add(state)
            if isinstance(outcome, Receipt) or state not in reported:
                yield outcome
            reported.add(state)
        if once and not waiting:
            return
        time.sleep(min(max(settle_s / LOOKS_PER_SETTLING, SHORTEST_PAUSE_S), LONGEST_PAUSE_S))
