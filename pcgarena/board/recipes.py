"""How much of a score is the network, how much the recipe, and how much the threshold."""

from collections.abc import Sequence
from itertools import product

from pcgarena.board import badges, notes
from pcgarena.board.claims import baselines
from pcgarena.board.contender import TITLES, TUNED, metric_of, paper_of
from pcgarena.board.loading import Board
from pcgarena.tabular import Cell, Table, cell

_SHOWN = (badges.ONE_SEED, badges.CAPPED, badges.UNFITTED, badges.TUNED_ON)


def usual_tasks(board: Board) -> list[str]:
    """The first task that tests at new clinics, and the task that is its home."""
    away = next((task for task in board.ranked if board.listing(task).new_clinics), "")
    return [task for task in (away, board.listing(away).home) if task in board.ranked]


def recipes_table(board: Board, tasks: Sequence[str]) -> Table:
    """Each paper's network as it was published, beside the same one under the shared recipe.

    Tuned decisions get columns only where they can move the task's metric.
    """
    # A baseline under the shared recipe names its network as its parent.
    cards = baselines()
    pairs = {}
    for name, card in cards.items():
        if card.recipe == "shared" and card.parent in cards and not cards[card.parent].recipe:
            title = f"{cards[card.parent].title} ({paper_of(cards[card.parent])})"
            pairs[title] = {"as published": card.parent, "shared recipe": name}
    rows: dict[str, dict[str, Cell]] = {name: {"network": Cell(name)} for name in pairs}
    said, held = [], set()
    for task in tasks:
        metric = board.ranked_by(task).removeprefix(TUNED)
        said.append(f"{task} is in {TITLES[metric]}.")
        ways = {"": metric} | (
            {", tuned": TUNED + metric} if metric_of(metric).of_decisions else {}
        )
        for (network, pair), (suffix, name) in product(pairs.items(), ways.items()):
            for stage, model in pair.items():
                each = board.find(task, model)
                own = [badge for badge in _SHOWN if each and badge in each.badges]
                held.update(own)
                signs = "".join(map(badges.SIGNS.__getitem__, own))
                heading = f"{task}: {stage}{suffix}" if len(tasks) > 1 else stage + suffix
                rows[network][heading] = cell(each and each.metric(name).value, signs=signs)
    if any(heading.endswith("tuned") for row in rows.values() for heading in row):
        said.append(notes.TUNED_DECISIONS)
    said += [notes.about_badge(badge, signed=True) for badge in _SHOWN if badge in held]
    if not all(each.text for row in rows.values() for each in row.values()):
        said.append("A blank has not been run.")
    return Table.of(rows.values(), said)
