"""Simulated files of every analysis, with the results that an undisturbed run gives them."""

from dataclasses import dataclass
from pathlib import Path

from evoka.local import run_paths
from evoka.simulate import write_demo_inputs
from evoka.simulate.erg import simulate_flash, write_table
from evoka_common.contracts.options import Options
from evoka_common.contracts.result import StudyResult

PER_RUN = ("id", "received_at", "report", "attachments")


@dataclass
class Case:
    path: Path
    fields: dict
    expected: list


def comparable(result):
    return {key: value for key, value in result.items() if key not in PER_RUN}


def case_of(path, options):
    found = [result for result in run_paths([path], options, None) if isinstance(result, StudyResult)]
    given = options.model_dump(exclude_none=True)
    fields = {name: ",".join(value) if isinstance(value, list) else value for name, value in given.items()}
    return Case(path, fields, [comparable(result.model_dump(mode="json")) for result in found])


def small_erg(folder, seed=0):
    eyes = [
        simulate_flash(b_uv=60 + seed % 40, noise_uv=0.5, seed=2 * seed + number, locator=f"{eye} eye")
        for number, eye in enumerate(("Right", "Left"))
    ]
    return write_table(folder / f"erg-{seed}.csv", eyes)


def mixed_cases(folder, small_ergs):
    """The demo's recordings, some small ERGs that all differ, and a file that is refused."""
    inputs = write_demo_inputs(folder)
    inputs += [(small_erg(folder, seed), Options(protocol="maximum")) for seed in range(small_ergs)]
    (folder / "empty.csv").touch()
    return [case_of(path, options) for path, options in [*inputs, (folder / "empty.csv", Options())]]
