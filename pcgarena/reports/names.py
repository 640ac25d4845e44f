"""How a model is named in a table, and the addresses that lead from it."""

from collections.abc import Collection, Sequence
from urllib.parse import urlencode

from pcgarena.reports.notes import MEANINGS
from pcgarena.standings import badges
from pcgarena.standings.contender import Contender, paper_of
from pcgarena.table import Cell, Link

# These two are part of a model's byline.
_IN_BYLINE = (badges.CONTROL, badges.REIMPLEMENTED)


def address(view: str, **choices: str | Sequence[str]) -> str:
    """Of a view of the leaderboard's site."""
    return f"?{urlencode({'view': view, **choices}, doseq=True)}"


def _model_address(contender: Contender, task: str, **more: str) -> str:
    local = {"local": "show"} if contender.local else {}
    return address("model", task=task, model=contender.name, **more, **local)


def byline(contender: Contender, task: str) -> list[str | Link]:
    """Whose model it is, with links to its paper and its code."""
    if contender.is_control:
        return ["control: never hears the heart"]
    card = contender.card
    parts: list[str | Link] = [Link(paper_of(card) or card.authors[0], card.link)]
    if badges.REIMPLEMENTED in contender.badges:
        parts.append(badges.REIMPLEMENTED)
    return [*parts, Link("code", _model_address(contender, task, part="Code"))]


def title_cell(contender: Contender, task: str, unsaid: Collection[str], signs: str = "") -> Cell:
    """A model's title over its byline, with each of its badges but those that go `unsaid`."""
    own = [badge for badge in contender.badges if badge not in (*unsaid, *_IN_BYLINE)]
    return Cell(
        contender.card.title,
        text=contender.title,
        link=_model_address(contender, task),
        signs=signs,
        under=byline(contender, task),
        badges=[(badge, MEANINGS[badge]) for badge in own],
    )


def credit_cells(contender: Contender) -> dict[str, object]:
    card, paper = contender.card, paper_of(contender.card)
    return {
        "paper": Cell(paper, link=card.link, text="control" if contender.is_control else None),
        "link": Link(card.link, card.link),
        "role": contender.result.model.role,
    }


def in_full(contender: Contender) -> str:
    """A title under which a control or a baseline cannot pass for a submitted model."""
    if contender.is_control:
        return f"{contender.title} (control)"
    if badges.REIMPLEMENTED in contender.badges and (paper := paper_of(contender.card)):
        return f"{contender.title} (after {paper})"
    return contender.title
