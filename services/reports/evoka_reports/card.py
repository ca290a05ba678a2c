"""A model's card as a PDF."""

from evoka_common.contracts.card import TrainedCard, TreeNode
from evoka_common.contracts.model import StoredModel
from evoka_reports.document import WIDTH, Box, Document, Outlier, clip, wrap
from evoka_reports.plot import Plot
from evoka_reports.style import AMBER, BLUE, GREEN, INK, MUTED, PANEL, RED
from evoka_wording.card_tables import (
    CardTable,
    card_for,
    card_of,
    detail_tables,
    plain_tables,
    standing,
    summary_table,
)

FOOTER = (
    "A model supports a clinician's decision. Its figures hold for patients like those it was trained on."
)
CURVE_COLOURS = (BLUE, RED, GREEN, AMBER, INK, MUTED)
BAR_HEIGHT = 10.5
MOST_BARS = 50
LEVEL_HEIGHT = 48
NODE_HEIGHT = 26


def draw_card(model: StoredModel) -> bytes:
    model = model.model_copy(update={"card": card_for("print", model.card)})
    card, title = card_of(model), f"Model {model.name}, version {model.version}"
    doubtful = isinstance(card, TrainedCard) and not card.validated
    document = Document(title, f"Evoka · {title}", "NOT VALIDATED" if doubtful else "", FOOTER)
    document.paragraph(title, 16, bold=True)
    document.paragraph(f"{standing(card)}.", 10, RED if doubtful else GREEN if card.validated else INK, True)
    for warning in card.warnings:
        document.paragraph(warning, 8, AMBER, bullet="!")
    if not isinstance(card, TrainedCard):
        for table in plain_tables(model):
            _draw_table(document, table)
        return document.finish()
    _draw_table(document, summary_table(card))
    left, right = document.block(170).columns(2, 20)
    _draw_roc(document, left, card)
    _draw_calibration(document, right, card)
    _draw_comparison(document, card)
    for table in detail_tables(card):
        _draw_table(document, table)
    if card.tree:
        height = LEVEL_HEIGHT * card.tree.depth + NODE_HEIGHT
        document.heading("The best decision tree (left is yes)", keep=height + 6)
        _draw_node(document, document.block(height), card.tree)
    document.paragraph(f"Evoka {card.software_version}; training set SHA-256 {card.data_sha256}.", 7, MUTED)
    return document.finish()


def _draw_table(document: Document, table: CardTable) -> None:
    document.heading(table.title)
    columns = zip(table.header, *table.rows, strict=True)
    shares = [min(max(map(len, column)), 70) + 3 for column in columns]
    document.table(
        table.header, [[Outlier(c) if c == "YES" else c for c in row] for row in table.rows], shares
    )


def _square(document: Document, box: Box, title: str, x_name: str) -> Plot:
    plot = Plot(document, box.inset(left=18, bottom=18, top=14), (0, 1), (0, 1))
    plot.title(title)
    plot.axes(x_name, "")
    plot.line([0, 1], [0, 1], MUTED, 0.5, dashed=True)
    return plot


def _draw_roc(document: Document, box: Box, card: TrainedCard) -> None:
    plot = _square(document, box, "ROC curve: sensitivity on held-out patients", "1 − specificity")
    areas = {score.label: score.auc for score in card.evaluation.labels}
    for index, (curve, colour) in enumerate(zip(card.roc, CURVE_COLOURS, strict=False)):
        plot.line([x for x, _ in curve.points], [y for _, y in curve.points], colour, 1.2)
        text = f"{clip(curve.label, 90, 7)}: AUC {areas.get(curve.label, card.evaluation.auc):.2f}"
        document.label(plot.x(0.98), plot.y(0.04) + 9 * index, text, 7, colour, align=1)


def _draw_calibration(document: Document, box: Box, card: TrainedCard) -> None:
    plot = _square(document, box, "Calibration: share of answers that were right", "probability given")
    bins = card.evaluation.calibration
    plot.line([each.predicted for each in bins], [each.observed for each in bins], BLUE, 1.2)
    for each in bins:
        plot.marker(each.predicted, each.observed, colour=BLUE)


def _draw_comparison(document: Document, card: TrainedCard) -> None:
    whole = card.evaluation
    bars = [
        ("The model, with the choice among these", whole.balanced_accuracy, whole.balanced_accuracy_ci, INK)
    ]
    for each in card.candidates[:MOST_BARS]:
        name, scores = f"{each.classifier}, {each.feature_set}{' (chosen)' * each.chosen}", each.evaluation
        bars.append((name, scores.balanced_accuracy, scores.balanced_accuracy_ci, BLUE))
    for confound in card.confounds[:5]:
        if confound.balanced_accuracy is not None and confound.balanced_accuracy_ci:
            name = f"{confound.name} alone"
            bars.append((name, confound.balanced_accuracy, confound.balanced_accuracy_ci, AMBER))
    height = BAR_HEIGHT * len(bars) + 18
    document.heading("Comparison of candidates and confounds", keep=height)
    box = document.block(height).inset(left=0.42 * WIDTH, bottom=18, right=4)
    plot = Plot(document, box, (0, 1), (len(bars) - 0.5, -0.5))
    plot.axes("balanced accuracy and its 95% interval; chance is dashed", "", y_ticks=[])
    plot.line([whole.chance] * 2, [-0.5, len(bars)], RED, 0.7, dashed=True)
    for row, (name, accuracy, ends, colour) in enumerate(bars):
        document.label(box.x - 4, plot.y(row) - 2, clip(name, 0.41 * WIDTH, 7), 7, colour, row == 0, align=1)
        plot.line(ends, [row, row], colour, 1)
        plot.marker(accuracy, row, colour=colour)


def _leaves(node: TreeNode) -> int:
    return sum(map(_leaves, node.branches)) if node.branches else 1


def _draw_node(document: Document, box: Box, node: TreeNode) -> None:
    """Draw a node at the top of its box, and share the width below among its leaves."""
    canvas, middle, top = document.canvas, box.x + box.width / 2, box.y + box.height
    x = box.x
    for branch in node.branches or ():
        below = Box(x, box.y, box.width * _leaves(branch) / _leaves(node), box.height - LEVEL_HEIGHT)
        canvas.setStrokeColor(MUTED)
        canvas.setLineWidth(0.5)
        canvas.line(middle, top - NODE_HEIGHT, x + below.width / 2, top - LEVEL_HEIGHT)
        _draw_node(document, below, branch)
        x += below.width
    width = max(min(box.width - 3, 120), 12)
    size = 7 if width > 60 else 5.5
    canvas.setFillColor(PANEL)
    canvas.setStrokeColor(MUTED)
    canvas.roundRect(middle - width / 2, top - NODE_HEIGHT, width, NODE_HEIGHT, 3, fill=not node.branches)
    lines = wrap(node.text, width - 2, size)[:3]
    for index, line in enumerate(lines):
        y = top - NODE_HEIGHT / 2 + (len(lines) / 2 - index - 0.8) * (size + 1)
        document.label(middle, y, line, size, align=0.5)
