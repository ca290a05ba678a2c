"""A card as titled tables, which the terminal and the PDF both show."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from pydantic import JsonValue

from evoka_common.contracts.card import Card, Evaluation, TrainedCard
from evoka_common.contracts.model import StoredModel
from evoka_common.contracts.trained import TRAINED
from evoka_wording.catalogue import Front
from evoka_wording.fronts import without_flags

MOST_COLUMNS = 12
LONGEST_CELL = 600


@dataclass(frozen=True)
class CardTable:
    title: str
    header: list[str]
    rows: list[list[str]]


def card_of(model: StoredModel) -> Card:
    return (TrainedCard if model.kind == TRAINED else Card).model_validate(model.full_card)


def card_for(front: Front, card: Mapping[str, JsonValue]) -> dict[str, JsonValue]:
    """Return a card's fields for a page or a PDF, with words in place of flags and commands."""

    def shown(value: JsonValue) -> JsonValue:
        if isinstance(value, dict):
            return card_for(front, value)
        if isinstance(value, list):
            return [shown(item) for item in value]
        return without_flags(value, front) if isinstance(value, str) else value

    return {name: shown(value) for name, value in card.items()}


def standing(card: Card) -> str:
    if not isinstance(card, TrainedCard):
        return f"A model of the kind {card.kind}, for {card.analysis}"
    if card.validated:
        return "Validated: above chance on held-out patients, and no confound rivals it"
    return "NOT validated: its predictions are marked, and cannot set a verdict"


def plain_tables(model: StoredModel) -> list[CardTable]:
    """Show a model that people read whole: its card's own fields, and its parameters."""
    own = {name: value for name, value in model.card.items() if name not in Card.model_fields}
    return [*_tabulate("Card", own), *_tabulate("Parameters", model.parameters)]


def summary_table(card: TrainedCard) -> CardTable:
    scores, scope = card.evaluation, card.scope
    setting = "".join(f", {name} = {value:g}" for name, value in card.setting.items())
    trained_on = [
        card.analysis,
        scope.protocol and f"{scope.protocol} protocol",
        scope.stimulus_hz and f"{scope.stimulus_hz:.3g} Hz stimulus",
        " or ".join(device or "no named device" for device in scope.devices),
        scope.age_years and f"ages {scope.age_years[0]:g} to {scope.age_years[1]:g}",
    ]
    rows = [
        ["Balanced accuracy (95% interval)", f"{_accuracy(scores)}; chance is {scores.chance:.2f}"],
        ["AUC", _number(scores.auc)],
        [
            "Sensitivity, specificity",
            f"{_number(scores.sensitivity)}, {_number(scores.specificity)} for {scores.positive}"
            if scores.positive
            else "see each label",
        ],
        ["Classifier", f"{card.classifier}{setting}; features: {card.feature_set}"],
        ["Trained on", f"{scores.recordings} recordings of {scores.patients} patients"],
        ["Applies to", "; ".join(str(part) for part in trained_on if part)],
        ["Evaluation", scores.scheme],
    ]
    return CardTable("Summary", ["Measure", "Value"], rows)


def detail_tables(card: TrainedCard) -> list[CardTable]:
    scores = card.evaluation
    tables = [
        CardTable(
            "Each label against the rest",
            ["Label", "Patients", "Recordings", "Sensitivity", "Specificity", "Precision", "F1", "AUC"],
            [
                [
                    *(s.label, str(s.patients), str(s.recordings)),
                    *map(_number, (s.sensitivity, s.specificity, s.precision, s.f1, s.auc)),
                ]
                for s in scores.labels
            ],
        ),
        CardTable(
            "Confusion matrix (patients, mean of the repeats)",
            ["Label", *(f"Predicted {s.label}" for s in scores.labels)],
            [
                [s.label, *(f"{count:.1f}" for count in row)]
                for s, row in zip(scores.labels, scores.confusion, strict=True)
            ],
        ),
        CardTable(
            "Confounds: what should not predict the label",
            ["From this alone", "Balanced accuracy", "Rivals the model"],
            [
                [
                    c.name,
                    _interval(c.balanced_accuracy, c.balanced_accuracy_ci),
                    "YES" if c.rivals else "no" if c.balanced_accuracy_ci else "unknown or the same in all",
                ]
                for c in card.confounds
            ],
        ),
        CardTable(
            "Candidates (the best of many looks better than it is: quote the summary)",
            [
                "Classifier",
                "Features",
                "Balanced accuracy",
                "AUC",
                "Sensitivity",
                "Specificity",
                "F1",
                "Folds won",
            ],
            [
                [
                    c.classifier + " (chosen)" * c.chosen,
                    f"{c.feature_set} ({c.features})",
                    _accuracy(e),
                    *map(_number, (e.auc, e.sensitivity, e.specificity, e.f1)),
                    str(c.folds_won),
                ]
                for c, e in ((each, each.evaluation) for each in card.candidates)
            ],
        ),
        CardTable(
            f"Calibration (Brier score {scores.brier:.2f})",
            ["Probability given", "Share that was right", "Share of patients"],
            [[f"{b.predicted:.2f}", f"{b.observed:.2f}", f"{b.share:.0%}"] for b in scores.calibration],
        ),
        CardTable(
            "Feature importance",
            ["Feature", "Probability lost when it is shuffled"],
            [[each.feature, f"{each.importance:.3f}"] for each in card.importance],
        ),
        CardTable(
            "Features most correlated with a label",
            ["Feature", "Label", "r"],
            [[each.feature, each.label, f"{each.r:+.2f}"] for each in card.label_correlations],
        ),
        CardTable(
            "Features most correlated with each other",
            ["Feature", "With", "r"],
            [[*pair.features, f"{pair.r:+.2f}"] for pair in card.correlated_features],
        ),
    ]
    return [table for table in tables if table.rows]


def _number(value: float | None) -> str:
    return "–" if value is None else f"{value:.2f}"


def _interval(value: float | None, ends: tuple[float, float] | None) -> str:
    return _number(value) + (f" ({ends[0]:.2f}–{ends[1]:.2f})" if ends else "")


def _accuracy(scores: Evaluation) -> str:
    return _interval(scores.balanced_accuracy, scores.balanced_accuracy_ci)


def _tabulate(title: str, fields: dict[str, JsonValue]) -> Iterator[CardTable]:
    """Give each list of records a table of its own, and put the other fields in one."""
    records = {
        name: [item for item in value if isinstance(item, dict)]
        for name, value in fields.items()
        if isinstance(value, list) and value and all(item and isinstance(item, dict) for item in value)
    }
    if rows := [[name, _text(v)] for name, v in fields.items() if name not in records and v is not None]:
        yield CardTable(title, ["Field", "Value"], rows)
    for name, items in records.items():
        header = list(dict.fromkeys(key for item in items for key in item))[:MOST_COLUMNS]
        yield CardTable(
            f"{title}: {name}", header, [[_text(item.get(key)) for key in header] for item in items]
        )


def _text(value: JsonValue) -> str:
    if isinstance(value, dict):
        text = ", ".join(f"{name} {_text(inner)}" for name, inner in value.items())
    elif isinstance(value, list):
        text = f"[{'; '.join(map(_text, value))}]"
    else:
        text = "–" if value is None else f"{value:g}" if isinstance(value, float) else str(value)
    return text if len(text) <= LONGEST_CELL else f"{text[:LONGEST_CELL]}…"
