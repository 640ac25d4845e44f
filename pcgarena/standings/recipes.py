"""Each paper's network as it was published, beside the same network under the shared recipe."""

from typing import NamedTuple

from pcgarena.models.card import Card
from pcgarena.standings.board import Board
from pcgarena.standings.claims import baselines
from pcgarena.standings.contender import Contender


class Pair(NamedTuple):
    network: Card
    # Each is None if it has not been run.
    published: Contender | None
    shared: Contender | None


def pairs(board: Board, task: str) -> list[Pair]:
    """A baseline under the shared recipe names its network as its parent."""
    cards = baselines()
    return [
        Pair(cards[card.parent], board.find(task, card.parent), board.find(task, name))
        for name, card in cards.items()
        if card.recipe == "shared" and card.parent in cards and cards[card.parent].recipe is None
    ]
