"""Change a card's settings: for one run with `--set`, or to each value of a search."""

import json
import tomllib
from collections.abc import Iterator, Mapping
from typing import Any

from pcgarena import schema
from pcgarena.errors import ArenaError, some, suggest
from pcgarena.models.card import Card

_WORDS = {"none": None, "true": True, "false": False}


def _value(text: str) -> Any:
    """TOML where it can be read as that, and otherwise text. `none` unsets."""
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        return _WORDS.get(text.lower(), text)


def _pairs(assignments: list[str], usage: str) -> Iterator[tuple[str, str]]:
    for assignment in assignments:
        key, equals, text = (part.strip() for part in assignment.partition("="))
        if not (key and equals):
            raise ArenaError(f"{usage}, not '{assignment}'.")
        yield key, text


def parse(assignments: list[str]) -> dict[str, Any]:
    changes = {}
    for key, text in _pairs(assignments, "--set takes KEY=VALUE, such as epochs=5"):
        changes[key] = _value(text)
        if "," in text and changes[key] == text:
            raise ArenaError(
                f"--set takes one value. To have each fold choose among several, use --search "
                f"{key}={text}. One value that is a list goes in brackets, and text in quotes."
            )
    return changes


def parse_search(assignments: list[str]) -> dict[str, list[Any]]:
    search: dict[str, list[Any]] = {}
    for key, text in _pairs(assignments, "--search takes KEY=VALUES, such as width=8,16,32"):
        # The values may be in brackets, as on a card, and may be lists themselves.
        lists = [each for each in (_value(text), _value(f"[{text}]")) if isinstance(each, list)]
        values = lists[0] if lists else [_value(part.strip()) for part in text.split(",")]
        search[key] = search.get(key, []) + values
    return search


def plain(search: Mapping[str, Any]) -> dict[str, Any]:
    """A search from Python as a card would hold it. Its values may be in ranges or arrays."""
    try:
        return json.loads(json.dumps(dict(search), default=_listed, allow_nan=False))
    except (TypeError, ValueError, AttributeError) as error:
        raise ArenaError(
            'search= takes lists of numbers or text, such as {"width": [8, 16, 32]}.'
        ) from error


def _listed(values: Any) -> Any:
    return list(values) if isinstance(values, range) else values.tolist()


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
            elif key not in ("step", "kind", "recipe", "pretrain"):
                yield f"{path}.{key}".lstrip("."), node, key


def _answers_to(name: str, typed: str) -> bool:
    """A card may loop its window on some tasks only, and one command must serve them all."""
    spellings = (name, name.replace(".looped_window.", ".window."))
    return any(f".{each}".endswith(f".{typed}") for each in spellings)


def _find(settings: dict[str, Any], typed: str) -> tuple[str, dict[str, Any], str]:
    """A key is a dotted name, or any ending of one that is unique."""
    places = [place for place in _places(settings, "") if not place[0].startswith("search.")]
    found = [place for place in places if _answers_to(place[0], typed)]
    if len(found) > 1:
        raise ArenaError(f"The setting '{typed}' could be {some(p[0] for p in found)}. Pick one.")
    if not found and typed == "pretrain":
        raise ArenaError("A search cannot choose 'pretrain'. Run once with each, and compare them.")
    if not found:
        names = [name if "." in typed else key for name, _, key in places]
        raise ArenaError(f"The card has no setting '{typed}'. {suggest(typed, names)}")
    return found[0]


def changed(card: Card, changes: Mapping[str, Any], where: str = "--set") -> Card:
    """The card with these settings. One that is given a value is no longer searched."""
    settings = card.settings()
    places = {typed: _find(settings, typed) for typed in changes}
    names = {name for name, _, _ in places.values()}
    search = {k: v for k, v in card.search.items() if _find(settings, k)[0] not in names}
    for typed, (_, table, key) in places.items():
        # Whoever asks for so many epochs does not want the rule for small sets to add more.
        if key == "epochs" and table.get("min_steps") and "training.min_steps" not in names:
            table["min_steps"] = 0
        table[key] = "none" if key == "balance" and changes[typed] is None else changes[typed]
    return schema.validate(Card, card.model_dump() | settings | {"search": search}, where)
