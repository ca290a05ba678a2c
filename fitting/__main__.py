"""`python -m fitting [NAME ...]` fits the named built-in models, or all, and writes them into the source."""

import importlib
import json
import os
import pkgutil
import sys
from collections.abc import Sequence
from pathlib import Path

from pydantic import JsonValue

from evoka_common.contracts.model import StoredModel

ROOT = Path(__file__).resolve().parent.parent
BUILTIN = ROOT / "services/classifier/evoka_classifier/builtin"
LINE_WIDTH = 110


def main(names: Sequence[str], folder: Path = BUILTIN) -> None:
    modules = pkgutil.iter_modules([str(ROOT / "fitting")])
    known = sorted(each.name.removeprefix("fit_") for each in modules if each.name.startswith("fit_"))
    if unknown := [name for name in names if name not in known]:
        sys.exit(f"There is nothing to fit named {', '.join(unknown)}; choose from {', '.join(known)}.")
    data = Path(os.environ.get("EVOKA_TEST_DATA") or ROOT.parent / "shared" / "data")
    if not data.is_dir():
        sys.exit("The test data are missing; set EVOKA_TEST_DATA to their folder.")
    for name in names or known:
        for model in importlib.import_module(f"fitting.fit_{name}").fit(data):
            print(f"{model.name}: {'written' if write(model, folder) else 'unchanged'}", flush=True)


def write(model: StoredModel, folder: Path) -> bool:
    """Write the model's file, and return whether that changed it."""
    path, text = folder / f"{model.name}.json", _laid_out(model.model_dump(mode="json")) + "\n"
    changed = not path.exists() or path.read_text("utf-8") != text
    path.write_text(text, "utf-8")
    return changed


def _laid_out(value: JsonValue, indent: str = "") -> str:
    """Indent the JSON, but keep what is short, and each list of numbers, on one line."""
    line, deeper = json.dumps(value, ensure_ascii=False, separators=(",", ":")), f"{indent} "
    if len(line) > LINE_WIDTH and isinstance(value, dict):
        items = (f"{deeper}{json.dumps(key)}: {_laid_out(each, deeper)}" for key, each in value.items())
        return "{\n" + ",\n".join(items) + f"\n{indent}}}"
    if len(line) > LINE_WIDTH and isinstance(value, list) and not isinstance(value[0], int | float):
        return "[\n" + ",\n".join(deeper + _laid_out(each, deeper) for each in value) + f"\n{indent}]"
    return line


if __name__ == "__main__":
    main(sys.argv[1:])
