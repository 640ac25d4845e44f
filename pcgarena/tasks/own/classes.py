"""Put a user's classes in order: the disease last of two, and the gravest last of a visit's."""

import logging
import re
import shlex
from collections import Counter
from collections.abc import Collection, Sequence

from pcgarena.errors import ArenaError, some, suggest
from pcgarena.tasks.own.class_names import NO, YES, gravity, sounds_healthy
from pcgarena.tasks.own.class_names import sounds_like_a_class as sounds_like_a_class
from pcgarena.tasks.own.headings import asks_if_healthy, names_a_disease
from pcgarena.tasks.own.labelled import name_key

log = logging.getLogger(__name__)

_INSIST = "If the order is as you mean it, add --despite-names."


def _named(name: str, classes: Sequence[str]) -> str:
    for each in classes:
        if name_key(each) == name_key(name):
            return each
    raise ArenaError(f"There is no class '{name}'. {suggest(name, classes)}")


def _answers(classes: Sequence[str]) -> tuple[str, str] | None:
    """The no and the yes, if the two classes are such as 0 and 1."""
    noes, yeses = ([name for name in classes if name_key(name) in kind] for kind in (NO, YES))
    return (noes[0], yeses[0]) if noes and yeses and len(classes) == 2 else None


def _by_heading(classes: Sequence[str], heading: str) -> str | None:
    """The disease, if the heading says what the codes under it mean."""
    for code in classes if len(classes) == 2 else ():
        # A legend, as in `class (1 = healthy)`.
        legend = re.search(
            rf"(?<![\w-]){re.escape(name_key(code))} ?[=:] ?([^\W\d][^,;/)\d]*)", heading
        )
        if legend and name_key(legend[1]) not in YES | NO and (grave := gravity(legend[1])):
            return code if grave > 0 else next(name for name in classes if name != code)
    if answers := _answers(classes):
        if asks_if_healthy(heading):
            return answers[0]
        if names_a_disease(heading) or (
            heading != "patient" and len(heading) > 3 and gravity(heading) > 0
        ):
            return answers[1]
    return None


def _positive_of(counts: Counter[str], classes: Sequence[str], heading: str) -> str:
    if positive := _by_heading(classes, heading):
        return positive
    if len(set(map(gravity, classes))) == 2:
        return max(classes, key=gravity)
    if all(re.fullmatch(r"[-(]?[\d.]+[-)]?", name) for name in classes):
        raise ArenaError(
            f"The classes are the codes {some(classes)}, and either could be the disease. "
            "Name it with --positive."
        )
    positive = min(reversed(classes), key=counts.__getitem__)
    log.warning(
        "WARNING: The classes' names do not say which is the disease. The rarer, '%s', is "
        "taken for it. --positive chooses the other.",
        positive,
    )
    return positive


def refuse_contradiction(
    classes: Sequence[str], graded: bool, heading: str, diseased: Collection[str] = ()
) -> None:
    """Stop if the last class, which counts as the disease, is evidently the healthy one.

    `diseased` are the classes of the recordings for which another column marks a disease.
    """
    first, last = classes[0], classes[-1]
    if len(classes) > 2:
        ill = [at for at, name in enumerate(classes) if gravity(name) > 0 or names_a_disease(name)]
        later = classes[min(ill, default=len(classes) - 1) :]
        if graded and (healthy := [name for name in later if sounds_healthy(name)]):
            mended = sorted(
                classes[::-1] if gravity(first) > 0 else classes, key=sounds_healthy, reverse=True
            )
            raise ArenaError(
                f"--classes runs from mildest to gravest, so this order makes '{healthy[0]}' "
                f"graver than '{first}'. Did you mean --classes {shlex.quote(','.join(mended))}? "
                f"{_INSIST}"
            )
        return
    if stated := _by_heading(classes, heading):
        why = f"under the heading '{heading}' it means healthy" if stated != last else ""
    elif _answers(classes) or all(name.lstrip("-").isdecimal() for name in classes):
        why = (
            f"the table marks diseases only in class '{first}'" if set(diseased) == {first} else ""
        )
    else:
        why = (
            "its name says that it is the milder" if gravity(last) < min(gravity(first), 0) else ""
        )
    if why:
        raise ArenaError(
            f"This would make '{last}' the disease and '{first}' healthy, but {why}. Sensitivity "
            f"and specificity would be swapped. Give --positive {shlex.quote(first)}, or list the "
            f"disease last in --classes. {_INSIST}"
        )


def in_words(classes: Sequence[str], graded: bool, heading: str) -> str:
    """A sentence that says which class is the disease."""
    if len(classes) == 2:
        first, last = classes
        coded = heading and (_answers(classes) or last.lstrip("-").isdecimal())
        rows = f" (the rows with {last} under '{heading}')" if coded else ""
        return f"The disease, or positive class, is '{last}'{rows}. '{first}' is without it."
    if graded:
        return f"From mildest to gravest disease, the classes are {some(map(repr, classes), 30)}."
    if healthy := [name for name in classes if sounds_healthy(name)]:
        others = some((repr(name) for name in classes if name not in healthy), 30)
        return f"The healthy class is {some(map(repr, healthy))}. Beside it are {others}."
    return f"No one class is the disease. They are {some(map(repr, classes), 30)}."


def require_two(classes: Sequence[str]) -> tuple[str, ...]:
    if len(classes) < 2:
        raise ArenaError(f"Every recording is labelled '{classes[0]}'. A task needs two classes.")
    return tuple(classes)


def order_classes(
    labels: Sequence[str],
    positive: str | None,
    order: Sequence[str] = (),
    graded: bool = False,
    heading: str = "",
) -> tuple[str, ...]:
    """`order` is the user's own. `graded` says that the order must be from mildest to gravest.

    `heading` is that of the labels' column.
    """
    counts = Counter(labels)
    classes = require_two(sorted(counts, key=name_key))
    if positive is not None and len(classes) > 2:
        raise ArenaError(
            f"--positive is for two classes, and there are {len(classes)}: {some(classes)}."
        )
    if order:
        ordered = tuple(_named(name, classes) for name in order)
        if sorted(ordered) != sorted(classes):
            raise ArenaError(f"--classes must list each class once: {some(classes, 30)}.")
        if positive is not None and _named(positive, classes) != ordered[-1]:
            raise ArenaError("--positive must name the last of --classes. The disease comes last.")
        return ordered
    if len(classes) == 2:
        last = (
            _positive_of(counts, classes, heading)
            if positive is None
            else _named(positive, classes)
        )
        return tuple(sorted(classes, key=last.__eq__))
    if list(map(name_key, classes)) == ["absent", "present", "unknown"] and graded:
        return classes[0], classes[2], classes[1]  # As in the PhysioNet Challenge 2022.
    if graded:
        raise ArenaError(
            "--pooling any gives a visit the gravest class of its recordings. List the classes "
            f"from mildest to gravest with --classes. They are: {some(classes, 30)}."
        )
    if len(healthy := [name for name in classes if gravity(name) == -2]) > 1:
        log.warning("WARNING: These are separate classes, but may mean one: %s.", some(healthy))
    return classes
