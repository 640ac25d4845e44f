"""Write docs/api.md from the docstrings of the public functions, or check that it is current."""

import argparse
import inspect
import re
import sys
import textwrap
from pathlib import Path
from typing import Any

import pcgarena
from pcgarena.harness.compare import Comparison
from pcgarena.harness.test import BundleScores
from pcgarena.results import Result
from pcgarena.scoring.report import Scores
from pcgarena.tasks.task import Task
from pcgarena.verdict.answer import Answer
from pcgarena.verdict.stream import Stream

PAGE = Path(__file__).parents[1] / "docs" / "api.md"
_HEAD = """\
# API reference

[Python](python.md) is a tour with examples. This page is made from the docstrings, by
`python -m ci.reference`.
"""
_PUBLIC = {name: getattr(pcgarena, name) for name in pcgarena.__all__}
_FUNCTIONS = [name for name, each in _PUBLIC.items() if inspect.isfunction(each)]
_MEMBERS: dict[type, tuple[str, ...]] = {
    Scores: ("ranking", "predictions"),
    Result: ("seeds", "mean", "tuned_on", "caveats", "to_json"),
    BundleScores: (),
    Comparison: ("better", "verdict"),
    Task: ("dataset",),
    Answer: (),
    Stream: (),
}


def _signature(name: str, function: Any) -> str:
    signature = inspect.signature(function)
    bare = [each.replace(annotation=each.empty) for each in signature.parameters.values()]
    text = str(signature.replace(parameters=bare, return_annotation=signature.empty))
    return textwrap.fill(f"pcgarena.{name}{text}", 96, subsequent_indent="    ")


def _function(name: str) -> str:
    function = getattr(pcgarena, name)
    prose, _, arguments = (inspect.getdoc(function) or "").partition("\n\nArgs:\n")
    parts = [f"### {name}", f"```text\n{_signature(name, function)}\n```", prose]
    if arguments:
        found = re.findall(r"(?m)^    (\w+): (.*(?:\n        .*)*)", arguments)
        rows = (f"| `{argument}` | {' '.join(text.split())} |" for argument, text in found)
        parts.append("\n".join(["| Argument | Meaning |", "|---|---|", *rows]))
    return "\n\n".join(parts)


def _class(kind: type) -> str:
    members = {name: inspect.getdoc(getattr(kind, name)) or "" for name in _MEMBERS[kind]}
    lines = [f"- `{name}`: {' '.join(text.split())}" for name, text in members.items()]
    parts = [f"### {kind.__name__}", inspect.getdoc(kind) or "", "\n".join(lines)]
    return "\n\n".join(filter(None, parts))


def page() -> str:
    functions, classes = map(_function, _FUNCTIONS), map(_class, _MEMBERS)
    parts = [_HEAD.rstrip(), "## Functions", *functions, "## What they return", *classes]
    return "\n\n".join(parts) + "\n"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--check", action="store_true", help="change nothing")
    if not parser.parse_args().check:
        PAGE.write_bytes(page().encode())
    elif PAGE.read_text("utf-8") != page():
        sys.exit("docs/api.md is out of date. Run: python -m ci.reference")
