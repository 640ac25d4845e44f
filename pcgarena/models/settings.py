"""`--set KEY=VALUE`: change one of a card's settings for one run."""

import tomllib
from collections.abc import Iterator, Mapping
from typing import Any

from pcgarena.errors import ArenaError, some, suggest


def parse(assignments: list[str]) -> dict[str, Any]:
    """Values are read as TOML where they can be, and as text otherwise. `none` unsets."""
    changes = {}
    for assignment in assignments:
        key, equals, text = (part.strip() for part in assignment.partition("="))
        if not (key and equals):
            raise ArenaError(f"--set takes KEY=VALUE, such as epochs=5, not '{assignment}'.")
        try:
            changes[key] = tomllib.loads(f"value = {text}")["value"]
        except tomllib.TOMLDecodeError:
            words = {"none": None, "true": True, "false": False}
            changes[key] = words.get(text.lower(), text)
    return changes


def _places(node: Any, path: str) -> Iterator[tuple[str, dict[str, Any], str]]:
    """Each setting's dotted name, its table and its key there. A step goes by its own name."""
    if isinstance(node, list):
        for at, item in enumerate(node):
            name = item.get("step", at) if isinstance(item, dict) else at
            yield from _places(item, f"{path}.{name}")
    elif isinstance(node, dict):
        for key, value in node.items():
            if key in ("steps", "branches") and path == "frontend":
                yield from _places(value, path)
            elif isinstance(value, dict):
                yield from _places(value, f"{path}.{key}".lstrip("."))
            elif key not in ("step", "kind", "recipe"):
                yield f"{path}.{key}".lstrip("."), node, key


def _answers_to(name: str, typed: str) -> bool:
    """A card may loop its window on some tasks only, and one command must serve them all."""
    spellings = (name, name.replace(".looped_window.", ".window."))
    return any(f".{each}".endswith(f".{typed}") for each in spellings)


def _sets(key: str, changes: Mapping[str, Any]) -> bool:
    return any(typed.rpartition(".")[2] == key for typed in changes)


def apply(settings: dict[str, Any], changes: Mapping[str, Any]) -> None:
    """Change `settings` in place. A key is a dotted name, or any ending of one that is unique."""
    places = list(_places(settings, ""))
    for typed, value in changes.items():
        found = [place for place in places if _answers_to(place[0], typed)]
        if len(found) > 1:
            raise ArenaError(
                f"The setting '{typed}' could be {some(p[0] for p in found)}. Pick one."
            )
        if not found:
            names = [name if "." in typed else key for name, _, key in places]
            raise ArenaError(f"The card has no setting '{typed}'. {suggest(typed, names)}")
        _, table, key = found[0]
        # Whoever asks for so many epochs does not want the rule for small sets to add more.
        if key == "epochs" and table.get("min_steps") and not _sets("min_steps", changes):
            table["min_steps"] = 0
        table[key] = "none" if key == "balance" and value is None else value
