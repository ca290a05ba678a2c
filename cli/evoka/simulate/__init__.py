"""Simulated recordings with known answers, for the demo and the tests. One module per analysis.

A module's `write_demo(folder)` writes its part of the demo, and returns each file with its options.
"""

from pathlib import Path

from evoka_common.contracts.options import Options
from evoka_common.discovery import submodules
from evoka_common.errors import InputError


def write_demo_inputs(folder: Path) -> list[tuple[Path, Options]]:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        message = f"{folder}: cannot be made ({error.strerror}); choose another folder."
        raise InputError("unwritable-path", message) from None
    modules = [module for module in submodules(__name__) if hasattr(module, "write_demo")]
    return [written for module in modules for written in module.write_demo(folder)]
