"""Settle a user's classes: which labels are none, their order, and which are healthy."""

import logging
import re
from collections.abc import Collection, Sequence
from typing import NamedTuple

from pcgarena.errors import ArenaError, some
from pcgarena.sheets import name_key
from pcgarena.tasks import class_names as c
from pcgarena.tasks.class_names import is_among
from pcgarena.tasks.own import headings as h
from pcgarena.tasks.own.files import AudioFolder
from pcgarena.tasks.own.request import Labelled, Options, Request, Unstated

log = logging.getLogger(__name__)

_HEALTHY, _HARMLESS, _ILL = range(3)
_INSIST: dict[str, Options] = {"If it is as you mean it": {"despite_names": True}}
_NO_VALUE = ("-9", "99", "-99", "999", "-999", "9999", "-9999")


class Classes(NamedTuple):
    """Of two `names`, the second is the disease."""

    names: tuple[str, ...]
    healthy: tuple[str, ...]

    def __str__(self) -> str:
        if len(self.names) == 2 and self.healthy == self.names[:1]:
            return "The disease, or positive class, is '{1}'. '{0}' is without it.".format(
                *self.names
            )
        healthy = some(map(repr, self.healthy), 30) or "none"
        return f"In order, the classes are {some(map(repr, self.names), 30)}. Healthy: {healthy}."


def _named(name: str, labels: Collection[str], option: str) -> str:
    for each in labels:
        if name_key(each) == name_key(name):
            return each
    choices = {f"For '{each}'": {option: each} for each in sorted(labels)[:8]}
    raise Unstated(f"There is no label '{name}'. There are: {some(sorted(labels), 30)}.", choices)


def _listed(asked: Request, labels: Collection[str]) -> list[str]:
    """--classes, in which a class may itself hold a comma."""
    spelt, parts = {name_key(label): label for label in labels}, (asked.classes or "").split(",")
    found, start = list[str](), 0
    for stop in range(1, len(parts) + 1):
        if label := spelt.get(name_key(",".join(parts[start:stop]))):
            found, start = [*found, label], stop
    return found + parts[start:] if asked.classes else []


def with_true_labels(found: list[Labelled], folder: AudioFolder, asked: Request) -> list[Labelled]:
    """The others are added to those that the folder leaves out."""
    labels = {each.label for each in found}
    ignored = {_named(name, labels, "ignore_label") for name in asked.ignore_label}
    empty = {name for name in labels if is_among(name, c.PLACEHOLDERS)}
    rest = {name for name in labels - ignored - empty if name not in _NO_VALUE}
    # 99 is only out of place where the other codes are small.
    if len(rest) > 1 and not any(re.fullmatch(r"-?\d{2,}", name) for name in rest):
        empty |= labels.intersection(_NO_VALUE)
    nones = {name for name in rest if name_key(name) == "none"}
    if any(is_among(name, c.HEALTHY, c.NO) for name in rest - nones):
        empty |= nones
    dropped = ignored | empty.difference(_listed(asked, labels))
    for each in (each for each in found if each.label in dropped):
        why = "ignored" if each.label in ignored else "a placeholder"
        folder.left_out[each.file] = f"the label '{each.label}' is {why}"
    kept = sorted(labels - dropped, key=name_key)
    if not asked.classes and (unsure := [name for name in kept if "?" in name]):
        raise Unstated(
            f"These labels are marked as unsure: {some(map(repr, unsure))}.",
            {
                "To leave them out": {"ignore_label": [*asked.ignore_label, *unsure]},
                "To keep them, with the gravest class last": {"classes": ",".join(kept)},
            },
        )
    return [each for each in found if each.label not in dropped]


def _gravity(name: str, heading: str) -> int | None:
    """What a class's name says of the heart, if it is listed. `heading` is its column's."""
    legend = re.search(rf"(?<![\w-]){re.escape(name_key(name))} ?[=:] ?([^,;/)\d]+)", heading)
    if legend and not is_among(legend[1], c.YES, c.NO):
        return _gravity(legend[1], "")
    if is_among(name, c.YES, c.NO):
        if is_among(heading, h.WELL):
            return _HEALTHY if is_among(name, c.YES) else _ILL
        asks_if_ill = not heading or is_among(heading, h.LABEL, h.ILL)
        return (_ILL if is_among(name, c.YES) else _HEALTHY) if asks_if_ill else None
    lists = {_HEALTHY: c.HEALTHY, _HARMLESS: c.HARMLESS, _ILL: c.DISEASED + c.DISEASES}
    return next((gravity for gravity, listed in lists.items() if is_among(name, listed)), None)


def _disease_of(gravities: dict[str, int | None], heading: str) -> str | None:
    """Which of two classes is the disease, if their names say."""
    known = {name: gravity for name, gravity in gravities.items() if gravity is not None}
    if len(set(known.values())) == 2:
        return max(known, key=known.__getitem__)
    if len(known) != 1:
        return None
    (name,), (other,) = known, gravities.keys() - known.keys()
    if "=" in heading and name.isdecimal():
        return name if known[name] == _ILL else other
    # 0 beside 2 is only a code, and `murmur` beside another word may be one of two diseases.
    is_word = any(map(str.isalpha, other)) and not is_among(other, c.UNSURE)
    return other if known[name] == _HEALTHY and is_word else None


def settle(
    labels: Collection[str], heading: str, asked: Request, graded: bool, marked: Collection[str]
) -> Classes:
    """`graded` asks for the mildest class first. `marked` classes have ticked diseases."""
    names = sorted(labels, key=name_key)
    if len(names) < 2:
        raise ArenaError(f"A task needs two classes, and the labels are: {some(names) or 'none'}.")
    if (order := _listed(asked, names)) and sorted(order) != sorted(names):
        raise Unstated("--classes must list each class once.", _in_order(names))
    healthy = [_named(name, names, "healthy_class") for name in asked.healthy_class]
    if set(healthy) == set(names) or (healthy and asked.no_healthy_class):
        raise ArenaError(
            "--healthy-class must leave some class out, and excludes --no-healthy-class."
        )
    gravities = {name: _gravity(name, heading) for name in names}
    if len(names) == 2:
        names = _order_two(gravities, order, healthy, heading, asked, marked)
        # `normal` is healthy even as the positive class, and `AS` is not even as the other.
        first, last = (_gravity(name, "?") for name in names)
        if not healthy and last == _HEALTHY != first:
            healthy = names[1:]
        elif not healthy and first != _ILL:
            healthy = names[:1]
    elif asked.positive is not None:
        cause = f"--positive is for two classes, and there are {len(names)}: {some(names, 30)}."
        raise Unstated(cause, {"Without it": {"positive": None}})
    else:
        names = order or (_ask_for_grades(gravities) if graded else names)
        healthy = healthy or _healthy_of_many(gravities, asked)
        if graded and set(names[: len(healthy)]) != set(healthy) and not asked.despite_names:
            mended = sorted(names, key=lambda name: name not in healthy)
            cause = f"--classes runs from mildest to gravest, and begins with '{names[0]}'."
            raise Unstated(cause, _in_order(mended) | _INSIST)
    healthy = [] if asked.no_healthy_class else [name for name in names if name in healthy]
    return Classes(tuple(names), tuple(healthy))


def _in_order(names: Sequence[str]) -> dict[str, Options]:
    return {"Put them in order, from mildest to gravest": {"classes": ",".join(names)}}


def _order_two(
    gravities: dict[str, int | None],
    order: list[str],
    healthy: list[str],
    heading: str,
    asked: Request,
    marked: Collection[str],
) -> list[str]:
    stated = {*order[1:], *(gravities.keys() - healthy if healthy else ())}
    stated |= {_named(asked.positive, gravities, "positive")} if asked.positive else set()
    known = _disease_of(gravities, heading)
    afresh = {"classes": None, "healthy_class": None}
    choices = {f"If '{name}' is the disease": afresh | {"positive": name} for name in gravities}
    under = f" under '{heading}'" if heading else ""
    if len(stated or {known} - {None}) != 1:
        cause = f"It is not clear which is the disease: {' or '.join(map(repr, gravities))}{under}."
        raise Unstated(cause, choices)
    first, last = sorted(gravities, key=(stated or {known}).__contains__)
    says = "=" in heading or is_among(heading, h.ILL, h.WELL)
    # Under a heading such as `label`, 1 is the disease only by custom.
    custom = not says and last.lstrip("-").isdecimal()
    why = f"the names{under} say otherwise" if known == first and not custom else ""
    if not says and _gravity(first, "?") is None and set(marked) == {first}:
        why = f"the table marks diseases only in class '{first}'"
    if why and not asked.despite_names:
        raise Unstated(
            f"This would make '{last}' the disease and '{first}' healthy, but {why}. Sensitivity "
            "and specificity would be swapped.",
            {f"If '{first}' is the disease": afresh | {"positive": first}, **_INSIST},
        )
    return [first, last]


def _healthy_of_many(gravities: dict[str, int | None], asked: Request) -> list[str]:
    """Only a word says so, since 0 beside 1 and 2 may be any class."""
    healthy = [
        n for n, gravity in gravities.items() if gravity == _HEALTHY and n not in ("0", "-1")
    ]
    unknown = [
        n for n, gravity in gravities.items() if gravity is None and not is_among(n, c.UNSURE)
    ]
    diseases = all(is_among(name, c.DISEASES) for name in gravities)
    if asked.no_healthy_class or diseases or (healthy and (asked.classes or not unknown)):
        if unsure := [name for name in gravities if is_among(name, c.UNSURE)]:
            log.warning(
                "WARNING: %s is a class. --ignore-label leaves it out.", some(map(repr, unsure))
            )
        return healthy
    tries = [healthy] if healthy else [[name] for name in list(gravities)[:8]]
    choices: dict[str, Options] = {
        f"If only {some(map(repr, each))} is healthy": {"healthy_class": each} for each in tries
    }
    raise Unstated(
        f"It is not clear which of these classes are healthy: {some(map(repr, gravities), 30)}. "
        "--healthy-class may be given several times, and --ignore-label leaves a label out.",
        choices | ({} if healthy else {"If none is": {"no_healthy_class": True}}),
    )


def _ask_for_grades(gravities: dict[str, int | None]) -> list[str]:
    mildest_first = sorted(
        gravities, key=lambda n: (gravities[n] != _HEALTHY, gravities[n] == _ILL)
    )
    if list(map(name_key, mildest_first)) == ["absent", "unknown", "present"]:
        return mildest_first  # As in the PhysioNet Challenge 2022.
    cause = "--pooling any gives a visit the gravest class of its recordings."
    raise Unstated(cause, _in_order(mildest_first))
