"""The manual's pages, shown inside the site with links that work there."""

import posixpath
import re
from functools import cache
from pathlib import Path

import pcgarena
from pcgarena import paths
from pcgarena.board.names import address

_LINK = re.compile(r"(!?)\[([^\]]+)\]\((?!https?://)([^)#\s]*)(#[^)\s]*)?\)")


def _file(name: str) -> Path:
    """`name` is a path from the top of the repository."""
    if name.startswith("pcgarena/"):
        return Path(pcgarena.__file__).parents[1] / name
    return paths.shipped(*name.split("/"))


def _target(page: str, link: str) -> str:
    return posixpath.normpath(posixpath.join(posixpath.dirname(page), link)) if link else page


@cache
def files() -> dict[str, Path]:
    """The manual's pages and the text files that they link to. The site shows no other file."""
    pages = [f"docs/{page.name}" for page in sorted(paths.shipped("docs").glob("*.md"))]
    linked = [
        _target(page, found[3])
        for page in pages
        for found in _LINK.finditer(_file(page).read_text("utf-8"))
        if found[3].endswith((".md", ".py", ".toml", ".sh", ".yml"))
    ]
    return {name: _file(name) for name in (*pages, *linked) if _file(name).is_file()}


def page_address(name: str) -> str:
    return address("submit", part="Guide", page=name)


def with_links(page: str, text: str) -> str:
    """A link to a file that is not here, as in an installed copy, gives its path instead."""

    def rewritten(found: re.Match[str]) -> str:
        target = _target(page, found[3])
        if found[1] or target not in files():
            return f"{found[2]} (`{target}` in the repository)"
        return f"[{found[2]}]({page_address(target)}{found[4] or ''})"

    return _LINK.sub(rewritten, re.sub(r"<!--.*?-->", "", text))


def section(page: str, heading: str) -> str:
    """The Markdown under the first fourth-level heading that starts with these words."""
    if not heading:
        return ""
    text = files()[page].read_text("utf-8")
    found = re.search(rf"(?ms)^#### {re.escape(heading)}\b[^\n]*\n(.*?)(?=^#|\Z)", text)
    return with_links(page, found[1].strip()) if found else ""
