"""Coverage-guided fuzzing of the parsers: `python -m fuzz.run [TARGET...] [--seconds N]`.

A target is a module in fuzz/targets with `seeds()`, which yields valid inputs, and `run(data)`, which may
raise `InputError` and nothing else. An input that makes it fail is kept, and its path is printed.
"""

import argparse
import importlib
import os
import pkgutil
import sys
import tempfile
import warnings
from contextlib import suppress
from pathlib import Path

import atheris

from evoka_common.errors import InputError

TARGETS = sorted(module.name for module in pkgutil.iter_modules([str(Path(__file__).with_name("targets"))]))
SLOWEST_INPUT_S = 60
MEMORY_MB = 2048


def instrument() -> None:
    with atheris.instrument_imports(include=["evoka_ingest"]):
        # Ingest imports its formats on first use, which would be too late to instrument them.
        package = importlib.import_module("evoka_ingest")
        for module in pkgutil.walk_packages(package.__path__, "evoka_ingest."):
            importlib.import_module(module.name)


def fuzz(name: str, seconds: int, folder: Path) -> None:
    target = importlib.import_module(f"fuzz.targets.{name}")

    def run(data: bytes) -> None:
        with suppress(InputError):
            target.run(data)

    corpus = folder / name
    corpus.mkdir(parents=True, exist_ok=True)
    for number, seed in enumerate(target.seeds()):
        (corpus / f"seed-{number}").write_bytes(seed)
    warnings.simplefilter("error")
    flags = {
        "max_total_time": seconds,
        "timeout": SLOWEST_INPUT_S,
        "rss_limit_mb": MEMORY_MB,
        "artifact_prefix": f"{folder / name}-",
        "print_final_stats": 1,
        "verbosity": 0,
    }
    atheris.Setup([sys.argv[0], str(corpus), *(f"-{flag}={value}" for flag, value in flags.items())], run)
    atheris.Fuzz()


def main() -> int:
    parser = argparse.ArgumentParser(description="Fuzz one parser, or each in turn.")
    parser.add_argument("targets", nargs="*", metavar="TARGET", help=", ".join(TARGETS))
    parser.add_argument("--seconds", type=int, default=180, help="for each target")
    default = Path(tempfile.gettempdir(), "evoka-fuzz")
    parser.add_argument("--folder", type=Path, default=default, help="keeps the corpus and the findings")
    given = parser.parse_args()
    if unknown := set(given.targets) - set(TARGETS):
        parser.error(f"there is no target {', '.join(unknown)}; choose from {', '.join(TARGETS)}")
    instrument()
    failed = []
    for name in given.targets or TARGETS:
        print(f"== {name}", flush=True)
        # The fuzzer ends its process, so each target needs its own.
        if child := os.fork():
            failed += [name] if os.waitpid(child, 0)[1] else []
        else:
            fuzz(name, given.seconds, given.folder)
            return 0
    print(f"Findings in {', '.join(failed)}: see {given.folder}." if failed else "Nothing found.")
    return bool(failed)


if __name__ == "__main__":
    sys.exit(main())
