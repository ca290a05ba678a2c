"""Simulated recordings with known answers, for the demo and the tests. One module per analysis."""

from pathlib import Path
from typing import Protocol, assert_never, get_args

from evoka_common.contracts.names import Analysis
from evoka_common.contracts.options import Options
from evoka_common.errors import InputError


class Simulator(Protocol):
    """What an analysis's module defines here."""

    def write_demo(self, folder: Path) -> list[tuple[Path, Options]]:
        """Write the analysis's part of the demo, and return each file with its options."""


def simulator_of(analysis: Analysis) -> Simulator:
    """The table of analyses. Each is imported on first use."""
    match analysis:
        case "erg":
            from evoka.simulate import erg

            return erg
        case "ssvep":
            from evoka.simulate import ssvep

            return ssvep
        case "eeg-waves":
            from evoka.simulate import eeg_waves

            return eeg_waves
        case "eeg-synchrony":
            from evoka.simulate import eeg_synchrony

            return eeg_synchrony
        case _:
            assert_never(analysis)


def write_demo_inputs(folder: Path) -> list[tuple[Path, Options]]:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        message = f"{folder}: cannot be made ({error.strerror}); choose another folder."
        raise InputError("unwritable-path", message) from None
    analyses: list[Analysis] = sorted(get_args(Analysis))
    return [written for analysis in analyses for written in simulator_of(analysis).write_demo(folder)]
