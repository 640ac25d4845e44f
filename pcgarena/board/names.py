"""How a model is named in a table, and the addresses that lead from it."""

from collections.abc import Collection, Sequence
from urllib.parse import urlencode

from pcgarena.board import badges
from pcgarena.board.contender import Contender, paper_of
from pcgarena.tabular import Cell


def address(view: str, **choices: str | Sequence[str]) -> str:
    """Of a view of the leaderboard's site."""
    return f"?{urlencode({'view': view, **choices}, doseq=True)}"


def model_address(contender: Contender, task: str, **more: str) -> str:
    local = {"local": "show"} if contender.local else {}
    return address("model", task=task, model=contender.name, **more, **local)


def byline(contender: Contender, task: str) -> list[str | Cell]:
    """Whose model it is, with links to its paper and its code."""
    if contender.is_control:
        return ["control: never hears the heart"]
    card = contender.card
    parts: list[str | Cell] = [Cell(paper_of(card) or card.authors[0], link=card.link)]
    if badges.REIMPLEMENTED in contender.badges:
        parts.append(badges.REIMPLEMENTED)
    return [*parts, Cell("code", link=model_address(contender, task, part="Code"))]


def title_cell(contender: Contender, task: str, unsaid: Collection[str], *more: str) -> Cell:
    """A model's title over its byline, with each of its badges but those that go `unsaid`."""
    own = (b for b in contender.badges if b not in (*unsaid, badges.CONTROL, badges.REIMPLEMENTED))
    return Cell(
        contender.title,
        link=model_address(contender, task),
        under=[*byline(contender, task), *more],
        badges=[(badge, badges.MEANINGS[badge]) for badge in own],
        style="name yardstick" if contender.is_control else "name",
    )


def credit(contender: Contender) -> dict[str, str]:
    card, role = contender.card, contender.result.model.role
    return {"title": card.title, "paper": paper_of(card), "link": card.link, "role": role}


def credit_cells(contender: Contender) -> dict[str, Cell]:
    card = contender.card
    paper = Cell("control" if contender.is_control else paper_of(card), link=card.link)
    return {"paper": paper, "link": Cell(card.link, link=card.link)}
