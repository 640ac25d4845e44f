"""The cards of the benchmark's own tasks, read without their folds."""

from pcgarena import paths, schema
from pcgarena.tasks.card import Credit, TaskCard


def _order(card: TaskCard) -> tuple[bool, int, str]:
    return card.listing.place is None, card.listing.place or 0, card.name


def shipped_cards() -> dict[str, TaskCard]:
    """By name, in the leaderboard's order."""
    cards = (schema.load(TaskCard, file) for file in paths.shipped("tasks").glob("*/task.toml"))
    return {card.name: card for card in sorted(cards, key=_order)}


def credits_of(card: TaskCard) -> list[Credit]:
    """A task's own credit, and that of each of its corpora."""
    shipped = shipped_cards()
    cards = [card, *(shipped[corpus] for corpus in card.corpora if corpus in shipped)]
    return list(dict.fromkeys(each.credit for each in cards if each.credit))
