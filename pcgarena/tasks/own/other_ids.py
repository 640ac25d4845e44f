"""Join the patients whom a second id, such as a hospital's record number, shows to be one."""

import logging
import re
from collections import defaultdict

from pcgarena.errors import ArenaError, some
from pcgarena.sheets import Line, fold_case, is_missing, plain
from pcgarena.tasks.groups import merge
from pcgarena.tasks.own.ids import id_key
from pcgarena.tasks.own.label_columns import Layout, has_own_numbers
from pcgarena.tasks.own.placeholders import is_placeholder

log = logging.getLogger(__name__)

_FILLER = re.compile(
    r"no|n|nil|false|yes|y|true|same|(new|first)(patient|case|visit)?|not(applicable|known)|unk"
    r"|redacted|anonymi[sz]ed|anonymous|x+|\W+|0+|-\d+|9{3,}"
)
_NO_ID = ("none", "unknown", '"', "ditto")
# A person seldom has more ids than this.
_MOST_IDS = 3


def id_in(line: Line, column: str | None) -> str:
    if not column or is_missing(line[column]) or fold_case(line[column]) in _NO_ID:
        return ""
    return plain(line[column])


def join_people(lines: list[Line], layout: Layout, patients: list[str]) -> list[str]:
    """Each line's person, given its patient's id. Ids of one person take the lowest of them."""
    links: list[tuple[int, int]] = []
    first = {("", id_key(name)): at for at, name in enumerate(patients) if name}
    for column in layout.other_ids:
        # Record number 900 has nothing to do with patient 900.
        series = column if has_own_numbers(column) else ""
        others = [id_in(line, column) for line in lines]
        fillers = _fillers(column, others, patients, column in layout.guessed)
        for at, other in enumerate(others):
            if other and id_key(other) not in fillers:
                links.append((at, first.setdefault((series, id_key(other)), at)))
    # A line with no patient's id takes that of any line that it is joined to.
    keys = [id_key(name) or f" {at}" for at, name in enumerate(patients)]
    groups, members = merge(keys, links), defaultdict[str, set[str]](set)
    for group, name in zip(groups, patients, strict=True):
        members[group].update(filter(None, [name]))
    for at, _ in links:
        if not members[groups[at]]:
            members[groups[at]].add(f"line {lines[at].number}")
    joined = [" and ".join(sorted(each)) for each in members.values() if len(each) > 1]
    log.info(
        "By the other ids in %s, %s. --ignore-column passes a column over.",
        some(map(repr, layout.other_ids)),
        f"these are one person: {some(joined)}" if joined else "no two patients are one person",
    )
    lowest = {
        g: min(each, key=lambda n: (n.casefold(), n), default="") for g, each in members.items()
    }
    return [lowest[group] for group in groups]


def _fillers(column: str, others: list[str], patients: list[str], guessed: bool) -> set[str]:
    """The keys of the cells, such as `no` or `0`, that only say that there is no other id."""
    givers = defaultdict[str, set[str]](set)
    for other, patient in zip(map(id_key, others), map(id_key, patients), strict=True):
        if other:
            givers[other].update(filter(None, [patient]))
    known = set() if has_own_numbers(column) else set(map(id_key, patients))
    like_filler = {key for key in givers if _FILLER.fullmatch(key) or is_placeholder(key)}
    if fillers := like_filler - known:
        log.info("In '%s', these are not taken for ids: %s.", column, some(sorted(fillers)))
    numbered = all(re.search(r"\d", patient) for patient in patients if patient)
    for key in sorted(givers.keys() - fillers) if guessed else ():
        odd = key in like_filler or (numbered and not re.search(r"\d", key))
        if len(givers[key] - {key}) > (1 if odd else _MOST_IDS):
            raise ArenaError(
                f"The column '{column}' gives '{key}' for {len(givers[key]):,} patients. If they "
                "are one person, name the column with --other-id-column. If not, empty those "
                "cells, or pass the column over with --ignore-column."
            )
    return fillers
