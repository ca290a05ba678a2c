"""Keeps a module importable under the name that an earlier release gave it.

A file left at each old place would do the same, but would hide the layout that the move was made for.
"""

import importlib
import sys
from importlib.machinery import ModuleSpec
from importlib.util import find_spec
from types import ModuleType

MOVED = {
    "evoka_common.card_tables": "evoka_wording.card_tables",
    "evoka_common.erg_words": "evoka_wording.erg",
    "evoka_ingest.archives": "evoka_ingest.intake.archives",
    "evoka_ingest.completion": "evoka_ingest.finishing.completion",
    "evoka_ingest.dates": "evoka_ingest.spelling.dates",
    "evoka_ingest.edf": "evoka_ingest.formats.edf",
    "evoka_ingest.electrodes": "evoka_ingest.spelling.electrodes",
    "evoka_ingest.ep1000": "evoka_ingest.formats.ep1000",
    "evoka_ingest.erg_names": "evoka_ingest.spelling.erg_names",
    "evoka_ingest.espion_tables": "evoka_ingest.formats.espion.tables",
    "evoka_ingest.faults": "evoka_ingest.intake.faults",
    "evoka_ingest.inspection": "evoka_ingest.export.inspection",
    "evoka_ingest.limits": "evoka_ingest.intake.limits",
    "evoka_ingest.local": "evoka_ingest.intake.local",
    "evoka_ingest.matlab": "evoka_ingest.formats.eeglab.matlab",
    "evoka_ingest.nihon_kohden_notes": "evoka_ingest.formats.nihon_kohden.notes",
    "evoka_ingest.paradox": "evoka_ingest.formats.ep1000.paradox",
    "evoka_ingest.patients": "evoka_ingest.spelling.patients",
    "evoka_ingest.reading": "evoka_ingest.intake.reading",
    "evoka_ingest.samples": "evoka_ingest.intake.samples",
    "evoka_ingest.scan": "evoka_ingest.formats.scan",
    "evoka_ingest.selection": "evoka_ingest.finishing.selection",
    "evoka_ingest.stimulation": "evoka_ingest.finishing.stimulation",
    "evoka_ingest.strays": "evoka_ingest.intake.strays",
    "evoka_ingest.text": "evoka_ingest.spelling.text",
    "evoka_ingest.units": "evoka_ingest.spelling.units",
    "evoka_ingest.upload": "evoka_ingest.intake.upload",
}
"""The present name by the old one. A package takes its modules with it."""


def keep_old_names() -> None:
    # First in line, or Python would load a second copy of each module inside a moved package.
    sys.meta_path.insert(0, _OldNames())


def _present_name(name: str) -> str | None:
    package = ".".join(name.split(".")[:2])
    return MOVED[package] + name.removeprefix(package) if package in MOVED else None


class _OldNames:
    """Python's finder and loader in one. An old name gives the very module that the present name gives."""

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        present = _present_name(name)
        if present is None or find_spec(present) is None:
            return None
        return ModuleSpec(name, self)  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = importlib.import_module(str(_present_name(module.__name__)))
