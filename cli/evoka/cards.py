"""A model's card in the terminal."""

import json
from collections.abc import Iterator

from evoka.terminal import print_table
from evoka_common.contracts.card import TrainedCard, TreeNode
from evoka_common.contracts.model import StoredModel
from evoka_wording.card_tables import card_of, detail_tables, plain_tables, standing, summary_table


def print_card(model: StoredModel, as_json: bool = False) -> None:
    if as_json:
        print(json.dumps(model.full_card))
        return
    card = card_of(model)
    print_table([model.full_name], [[standing(card)], *([f"Warning: {text}"] for text in card.warnings)])
    tables = (
        [summary_table(card), *detail_tables(card)] if isinstance(card, TrainedCard) else plain_tables(model)
    )
    for table in tables:
        print()
        print_table(table.header, table.rows, table.title)
    if isinstance(card, TrainedCard) and card.tree:
        print()
        print_table(["The best decision tree"], [[line] for line in _tree_lines(card.tree)])


def _tree_lines(node: TreeNode, lead: str = "", indent: str = "") -> Iterator[str]:
    yield lead + node.text
    if node.branches:
        yield from _tree_lines(node.branches[0], f"{indent}├─ yes: ", f"{indent}│  ")
        yield from _tree_lines(node.branches[1], f"{indent}└─ no: ", f"{indent}   ")
