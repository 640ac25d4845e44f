"""Read the examples that the README and the manual show, by page and heading."""

import re
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import pytest
from markdown_it import MarkdownIt

ROOT = Path(__file__).parents[2]
# In place of a heading: the text before a page's second heading, and the whole page.
OPENING, WHOLE = "the opening", "the whole page"


class Block(NamedTuple):
    heading: str
    language: str
    text: str


def blocks(page, heading=WHOLE):
    """The fenced blocks between a heading and the next. A heading's number may be left out."""
    found, headings = [], []
    for before, token in pairwise(MarkdownIt().parse((ROOT / page).read_text("utf-8"))):
        if before.type == "heading_open":
            headings.append(re.sub(r"^\d+\. |`", "", token.content) if headings else OPENING)
        elif token.type == "fence":
            found.append(Block(headings[-1], token.info, token.content))
    if chosen := [each for each in found if heading in (WHOLE, each.heading)]:
        return chosen
    others = list(dict.fromkeys(each.heading for each in found))
    pytest.fail(f"{page} has no example under '{heading}'. It has some under {others}.", False)


def block(page, heading, language, number=0):
    """The text of one block, such as a card or a model's code that the reader is to save."""
    found = [each.text for each in blocks(page, heading) if each.language == language]
    if len(found) <= number:
        pytest.fail(f"{page} has {len(found)} {language} blocks under '{heading}'.", False)
    return found[number]


def commands(text):
    """Each command of a shell block, without its comment. A pipe counts as one."""
    lines = (re.sub(r"(^|\s)# .*", "", line) for line in text.replace("\\\n", "").splitlines())
    return [each.strip() for line in lines for each in line.split("&&") if each.strip()]
