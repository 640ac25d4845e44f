"""The commands that no path runs are at least ones that the command line takes."""

import re
import shlex

import pytest
import typer
from manual import ROOT, commands
from markdown_it import MarkdownIt

from pcgarena.cli import app

PAGES = [
    ROOT / "README.md",
    ROOT / "CONTRIBUTING.md",
    ROOT / "ci/README.md",
    *ROOT.glob("docs/*.md"),
]


def shown(page):
    """The arguments of each command, whether in a block or in a sentence."""
    for token in MarkdownIt().parse(page.read_text("utf-8")):
        texts = [each.content for each in token.children or () if each.type == "code_inline"]
        for command in commands(token.content) if token.info == "sh" else texts:
            if found := re.search(r"(?:^|\| )pcgarena ([a-z][^|<>]*)", command):
                yield shlex.split(found[1])


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_every_command_and_option_that_a_page_shows_exists(page):
    root = typer.main.get_command(app)
    for words in shown(page):
        command, rest = root, list(words)
        while rest and hasattr(command, "commands"):
            assert rest[0] in command.commands, f"pcgarena {shlex.join(words)}"
            command = command.commands[rest.pop(0)]
        known = {name for each in command.params for name in (*each.opts, *each.secondary_opts)}
        used = {word.partition("=")[0] for word in rest if word.startswith("--")}
        assert used <= known | {"--help"}, f"pcgarena {shlex.join(words)}"
