"""Declare the public API, and check that it stays: `python -m ci.api [--record]`.

Public are the names in `pcgarena.__all__`, the classes that they return, whatever the manual, a
baseline, one of our submissions or a template imports, and every command with its options.
`public-api.json` lists them as they were released. Everything else may move.
"""

import argparse
import dataclasses
import inspect
import json
import re
import sys
from collections.abc import Iterator
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

import pcgarena

ROOT = Path(pcgarena.__file__).parents[1]
RECORD = Path(__file__).with_name("public-api.json")
_RETURNED = (
    "pcgarena.device.answer:Answer",
    "pcgarena.harness.compare:Comparison",
    "pcgarena.harness.test:BundleScores",
    "pcgarena.results:Cost",
    "pcgarena.results:Result",
    "pcgarena.scoring.bootstrap:Estimate",
    "pcgarena.scoring.report:Scores",
    "pcgarena.tasks.task:Task",
)
_IMPORTERS = (
    "baselines/*/*.py",
    "submissions/lubdub/*.py",
    "submissions/reference/*.py",
    "submissions/systole/*.py",
    "pcgarena/templates/*/*.py",
    "docs/*.md",
    "README.md",
)
_IMPORT = re.compile(r"^ *from (pcgarena[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)

# A name, and its parameters as in "task", "seed=0" or "*", or None if it cannot be called.
Api = dict[str, list[str] | None]


def _declared() -> Iterator[str]:
    yield from (f"pcgarena:{name}" for name in pcgarena.__all__)
    yield from _RETURNED
    for file in (file for pattern in _IMPORTERS for file in ROOT.glob(pattern)):
        for module, names in _IMPORT.findall(file.read_text("utf-8")):
            if module.startswith("pcgarena.templates"):  # These need the optional extras.
                continue
            listed = names.partition("#")[0].strip("()").split(",")
            yield from (f"{module}:{name.split()[0]}" for name in listed if name.strip())


def _resolve(name: str) -> Any:
    try:
        return resolve_name(name)
    except AttributeError:  # A module that its package does not import.
        return resolve_name(name.replace(":", "."))


def _parameters(thing: Any) -> list[str] | None:
    if hasattr(thing, "model_rebuild"):  # Our schemas have no signature until their first use.
        thing.model_rebuild()
    try:
        signature = inspect.signature(thing)
    except (TypeError, ValueError):
        return None
    found: list[str] = []
    for each in signature.parameters.values():
        if each.kind in (each.VAR_POSITIONAL, each.VAR_KEYWORD):
            continue
        if each.kind is each.KEYWORD_ONLY and "*" not in found:
            found.append("*")
        plain = isinstance(each.default, bool | int | float | str | None)
        default = repr(each.default) if plain else "..."
        found.append(each.name if each.default is each.empty else f"{each.name}={default}")
    return found


def _members(kind: type) -> Api:
    members: Api = dict.fromkeys(getattr(kind, "model_fields", ()))
    if dataclasses.is_dataclass(kind):
        members |= dict.fromkeys(field.name for field in dataclasses.fields(kind))
    for base in (each for each in kind.__mro__ if each.__module__.startswith("pcgarena")):
        for name in vars(base):
            if not name.startswith(("_", "model_")):
                members[name] = _parameters(getattr(kind, name, None))
    return members


def describe(name: str) -> Api:
    """A name, with the members of a class or the functions and classes of a module."""
    thing = _resolve(name)
    if inspect.ismodule(thing):
        own = (k for k, v in vars(thing).items() if inspect.getmodule(v) is thing and k[0] != "_")
        return {f"{name}.{key}": _parameters(getattr(thing, key)) for key in own}
    members = _members(thing) if inspect.isclass(thing) else {}
    return {name: _parameters(thing)} | {f"{name}.{k}": v for k, v in members.items()}


def commands() -> list[str]:
    """Each command, and each of its options, as typed."""
    from typer.main import get_command

    from pcgarena.cli import app

    def walk(command: Any, typed: str) -> Iterator[str]:
        yield typed
        options = (name for each in command.params for name in each.opts + each.secondary_opts)
        yield from (f"{typed} {name}" for name in options if name.startswith("-"))
        for name, inner in getattr(command, "commands", {}).items():
            yield from walk(inner, f"{typed} {name}")

    return list(walk(get_command(app), "pcgarena"))


def today(recorded: Api) -> Api:
    """What is declared now, and what has become of the recorded names."""
    api: Api = dict.fromkeys(commands())
    roots = {re.sub(r"(:\w+)\..*", r"\1", name) for name in recorded if ":" in name}
    for name in {*_declared(), *roots}:
        try:
            api |= describe(name)
        except (ImportError, AttributeError):
            if name not in roots:
                raise
    return api


def takes_the_same_calls(old: list[str], new: list[str]) -> bool:
    """Old parameters keep their names, places and defaults. A new one has a default."""

    def by_name(parameters: list[str]) -> dict[str, str]:
        return {each.partition("=")[0]: each.partition("=")[2] for each in parameters}

    def positional(parameters: list[str]) -> list[str]:
        names = [*by_name(parameters), "*"]
        return names[: names.index("*")]

    before, after = by_name(old), by_name(new)
    kept = all(k in after and v in ("", after[k]) for k, v in before.items() if k != "*")
    optional = all(v or k in before or k == "*" for k, v in after.items())
    return kept and optional and positional(new)[: len(positional(old))] == positional(old)


def breaks(recorded: Api, api: Api) -> Iterator[str]:
    for name, old in recorded.items():
        if name not in api:
            yield f"{name} is gone"
        elif old is not None and not takes_the_same_calls(old, new := api[name] or []):
            yield f"{name} took ({', '.join(old)}), and now takes ({', '.join(new)})"


def read() -> Api:
    return json.loads(RECORD.read_text("utf-8"))["names"]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--record", action="store_true", help="add the new names, for a release")
    record, recorded = parser.parse_args().record, read()
    found = list(breaks(recorded, api := today(recorded)))
    print(*found or [f"All {len(recorded)} public names stand."], sep="\n")
    if record and not found:
        lines = ",\n".join(f" {json.dumps(k)}: {json.dumps(api[k])}" for k in sorted(api))
        RECORD.write_text(f'{{"format_version": 1, "names": {{\n{lines}\n}}}}\n', "utf-8")
    return 1 if found else 0


if __name__ == "__main__":
    sys.exit(main())
