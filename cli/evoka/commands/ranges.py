"""`evoka ranges`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from evoka.flags import Json, with_input_options
from evoka.terminal import print_table

if TYPE_CHECKING:
    from evoka_common.contracts.erg import Range
    from evoka_common.contracts.model import StoredModel
    from evoka_common.contracts.options import Options


def register(app: typer.Typer) -> None:
    app.command()(ranges)


@with_input_options
def ranges(
    labels: Annotated[Path, typer.Argument(help="A table of file, patient and label.", readable=False)],
    name: Annotated[str, typer.Option(help="The model's name. A name in use gets a new version.")],
    activate: Annotated[bool, typer.Option("--activate", help="Apply it to studies from now on.")] = False,
    sweep_filter: Annotated[bool, typer.Option("--filter", help="Also fit NAME-filter for sweeps.")] = False,
    json: Json = False,
    *,
    options: "Options",
) -> None:
    """Fit reference ranges to the recordings labelled normal, and store them. The default is the ERG."""
    from evoka.cards import print_card
    from evoka.eeg_reference import eeg_ranges_from
    from evoka.erg_reference import filter_from, ranges_from
    from evoka.site import save_model
    from evoka_classifier.checking import check

    of_erg = options.analysis in (None, "erg")
    if sweep_filter and not of_erg:
        raise typer.BadParameter("only an ERG has a filter for sweeps.", param_hint="--filter")
    fitted = [(ranges_from if of_erg else eeg_ranges_from)(labels, options, name)]
    if sweep_filter:
        fitted.append(filter_from(labels, options, f"{name}-filter"))
    for model in fitted:
        check(model)
    for model in fitted:
        saved = save_model(model, activate)
        if json:
            print_card(saved, as_json=True)
            continue
        if not of_erg:
            print_card(saved, as_json=False)
        elif saved.kind == "ranges":
            _print_ranges(saved)
        use = "active" if activate else f"not active; use it with `evoka models activate {saved.name}`"
        print(f"Stored {saved.full_name}, {use}.")


def _print_ranges(model: "StoredModel") -> None:
    from evoka_common.contracts.erg import Ranges
    from evoka_wording.card_tables import card_of

    fitted = Ranges.model_validate(model.parameters)
    beside = {tuple(_scope(limits)): limits for limits in fitted.for_comparison}
    rows = []
    for limits in (limits for limits in fitted.ranges if "." not in limits.measure):
        other = beside.get(tuple(_scope(limits)))
        compared = other and f"{other.low:.2f} to {other.high:.2f} ({other.markers})"
        ends = f"{limits.low:.2f} to {limits.high:.2f}"
        rows.append([*_scope(limits), ends, limits.limit, limits.markers, limits.people, compared])
    print_table(
        ["Device", "Group", "Stimulus", "Measure", "Range", "Limit", "Markers", "People", "Other markers"],
        rows,
    )
    print(
        f"And {len(fitted.ranges) - len(rows)} segment ranges; `evoka models show {model.name}` lists them."
    )
    if warnings := card_of(model).warnings:
        print_table(["Warnings"], [[warning] for warning in warnings])


def _scope(limits: "Range") -> list[str | None]:
    strengths = (limits.flicker_hz, "Hz"), (limits.flash_cd_s_m2, "cd·s/m²"), (limits.flash_td_s, "Td·s")
    details = [
        limits.protocol,
        limits.adaptation,
        *(f"{value:g} {unit}" for value, unit in strengths if value),
    ]
    stimulus = ", ".join(filter(None, [*details, limits.electrode]))
    return [limits.device, f"{limits.species}, {limits.age_group}", stimulus, limits.measure]
