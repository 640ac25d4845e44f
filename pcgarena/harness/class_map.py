"""Match the classes that a bundle answers with to those of a task."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from pcgarena.errors import ArenaError, some
from pcgarena.sheets import fold_case

# Each of the bundle's classes with one or more of the task's, or a list of "THEIRS=OURS".
ClassMap = Mapping[str, str | Sequence[str]] | Sequence[str]


class Match(NamedTuple):
    """One class to score. The bundle's probabilities are added, and the task's labels merged."""

    theirs: list[int]
    ours: list[int]


def pairs_of(given: ClassMap) -> Iterable[tuple[str, str]]:
    if isinstance(given, Mapping):
        for left, right in given.items():
            yield from ((left, each) for each in ([right] if isinstance(right, str) else right))
        return
    for text in [given] if isinstance(given, str) else given:
        for part in text.split(",") if text.count("=") > 1 else [text]:
            left, equals, right = part.partition("=")
            if not equals:
                raise ArenaError(f"--map takes THEIRS=OURS, such as abnormal=murmur, not '{text}'.")
            yield left, right


def match_classes(theirs: Sequence[str], ours: Sequence[str], given: ClassMap = ()) -> list[Match]:
    """The classes to score. What `given` does not name is matched by name, in any letter case."""
    both = f"The bundle's classes are {some(theirs, 30)}. The task's are {some(ours, 30)}."
    bundle, task = ({fold_case(c): at for at, c in enumerate(each)} for each in (theirs, ours))
    links = set[tuple[int, int]]()
    for pair in pairs_of(given):
        left, right = map(fold_case, pair)
        if left in bundle and right in task:
            links.add((bundle[left], task[right]))
        elif right in bundle and left in task:  # It can only have been meant the other way round.
            links.add((bundle[right], task[left]))
        else:
            raise ArenaError(f"--map {'='.join(pair)} does not name a class of each. {both}")
    named = [{link[side] for link in links} for side in (0, 1)]
    for name in bundle.keys() & task.keys():
        if bundle[name] not in named[0] or task[name] not in named[1]:
            links.add((bundle[name], task[name]))
    unmatched = [
        name
        for side, names in enumerate((theirs, ours))
        for at, name in enumerate(names)
        if all(link[side] != at for link in links)
    ]
    if unmatched:
        raise ArenaError(
            f"The classes do not match, and these have no partner: {some(unmatched)}. {both} "
            "Pair them with --map THEIRS=OURS, the bundle's class first. Repeat it to give a "
            "class several partners."
        )
    matches = _joined(links)
    if len(matches) < 2:
        raise ArenaError(f"With this --map only one class is left. {both}")
    # Merged classes follow the bundle's order, which has the disease last.
    merged = len(matches) < len(ours)
    return sorted(matches, key=lambda match: match.theirs if merged else match.ours)


def _joined(links: set[tuple[int, int]]) -> list[Match]:
    """Links that share a class, on either side, make one match."""
    matches: list[Match] = []
    for theirs, ours in sorted(links):
        touching = [each for each in matches if theirs in each.theirs or ours in each.ours]
        matches = [each for each in matches if each not in touching]
        matches.append(
            Match(
                sorted({theirs}.union(*(each.theirs for each in touching))),
                sorted({ours}.union(*(each.ours for each in touching))),
            )
        )
    return matches
