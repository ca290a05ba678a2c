"""Layout files, and the layouts among a site's models."""

import json
from pathlib import Path

from pydantic import ValidationError

from evoka_common.contracts.ep1000 import LAYOUT_KIND, Layout, Rule
from evoka_common.contracts.model import ModelRef, Models
from evoka_common.contracts.options import Options
from evoka_common.errors import InputError

MAX_LAYOUT_BYTES = 1 << 20


def load_layout(path: Path) -> Layout:
    try:
        with path.open("rb") as file:
            return Layout.model_validate_json(file.read(MAX_LAYOUT_BYTES).removeprefix(b"\xef\xbb\xbf"))
    except OSError as error:
        raise InputError(
            "unreadable-path", f"{path}: cannot be opened ({error.strerror}); check the path."
        ) from None
    except ValidationError as error:
        first = error.errors()[0]
        place = ".".join(map(str, first["loc"])) or "the file"
        message = f"{path}: is not a layout ({place}: {first['msg']}); make one with `evoka ep1000 learn`."
        raise InputError("bad-layout", message) from None


def save_rule(path: Path, rule: Rule) -> None:
    """Write a rule to a layout file, keeping the rules that it has for other versions."""
    earlier = load_layout(path).rules if path.is_file() and path.stat().st_size else []
    kept = [r for r in earlier if (r.check_type, r.check_version) != (rule.check_type, rule.check_version)]
    text = json.dumps(Layout(rules=[*kept, rule]).as_model(path.name).parameters, indent=2)
    try:
        path.write_text(f"{text}\n", encoding="utf-8")
    except OSError as error:
        message = f"{path}: cannot be written ({error.strerror}); choose another file."
        raise InputError("unwritable-path", message) from None


def with_layout_file(options: Options, models: Models) -> Models:
    """Add the file that `options.layout` names, if it is one. Never call this with a sender's options."""
    if options.layout is None or not Path(options.layout).is_file():
        return models
    return [load_layout(Path(options.layout)).as_model(options.layout), *models]


def rules_in_force(asked: str | None, models: Models) -> list[tuple[ModelRef, Rule]]:
    """Return the rules of the layout asked for or else of every layout, the newest first."""
    layouts = [model for model in models if model.kind == LAYOUT_KIND and asked in (None, model.name)]
    if asked is not None and not layouts:
        raise InputError("no-such-layout", f"there is no layout {asked!r}; `evoka ep1000 learn` makes one.")
    chosen = layouts if asked is None else layouts[:1]
    return [(model.ref, rule) for model in chosen for rule in Layout.model_validate(model.parameters).rules]
