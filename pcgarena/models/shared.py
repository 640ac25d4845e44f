"""The shared recipe: one front end, augmentation and training, for comparing networks alone."""

from collections.abc import Mapping
from itertools import product
from pathlib import Path
from typing import Any

from pcgarena import schema
from pcgarena.errors import ArenaError
from pcgarena.models.card import Card

FILE = Path(__file__).with_name("shared.toml")
TABLES = ("frontend", "augment", "training")


def refuse_own_tables(document: Mapping[str, Any], path: Path) -> None:
    """A table that the shared recipe would replace must not be ignored in silence."""
    if document.get("recipe") != "shared":
        return
    by_task = document.get("tasks")
    parts = {"": document}
    if isinstance(by_task, dict):
        parts |= {f"tasks.{task}.": part for task, part in by_task.items()}
    for (prefix, part), name in product(parts.items(), TABLES):
        if isinstance(part, dict) and name in part:
            raise ArenaError(
                f'{path} has its own [{prefix}{name}], which recipe = "shared" would replace. '
                "Remove one of them. To start your own recipe from the shared one, copy the "
                f"tables of {FILE}."
            )


def apply(card: Card, recipe: object, name: str) -> Card:
    """The card with the shared recipe's tables in place of its own."""
    if recipe != "shared":
        raise ArenaError(f"There is no recipe '{recipe}'. The only one is 'shared'.")
    shared = schema.read_document(FILE)
    update = {table: shared.get(table) for table in TABLES} | {
        "recipe": recipe,
        "tuned_on": [*card.tuned_corpora, *shared["tuned_on"]],
        "development": f"{card.development} {shared['development']}".strip(),
        "assumptions": {"network": card.assumptions.network},
    }
    return schema.validate(Card, card.model_dump() | update, name)
