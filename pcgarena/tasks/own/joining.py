"""Join a second table, of the patients' details, to the labelled files."""

import logging
from collections import Counter
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

from pcgarena.errors import ArenaError, some
from pcgarena.sheets import Line, Sheet, fold_case, is_missing, unnamed_column
from pcgarena.tasks.own.headings import identifies
from pcgarena.tasks.own.ids import id_key, loose_key
from pcgarena.tasks.own.labelled import Labelled, details_in

log = logging.getLogger(__name__)

# What the second table's ids may be, the likeliest first.
_IDS: tuple[Callable[[Labelled], str], ...] = (
    lambda each: each.typed_id or each.patient,
    lambda each: each.visit,
    lambda each: each.file.stem,
    lambda each: each.file.name,
    lambda each: str(each.file),
)


class Joined(NamedTuple):
    """The second table. Without `column`, its column of ids is looked for."""

    path: Path
    column: str | None = None
    sheet: str | None = None


def join(found: list[Labelled], joined: Joined, ignored: Sequence[str]) -> list[Labelled]:
    """A file that has no row there keeps the details that it has."""
    kinds = [[id_of(each) for each in found] for id_of in _IDS]
    keys = [[name and loose_key(name) for name in ids] for ids in kinds]
    lines = _read(joined, {key for each in keys for key in each if key}, kinds[0][0] or kinds[2][0])
    column, kind = _id_column(joined, lines, keys)
    unwanted = {column, *map(fold_case, ignored)}
    columns = [name for name in lines[0].cells if name not in unwanted and not identifies(name)]
    ids, rows = kinds[kind], _rows(joined.path, lines, column, columns)
    alike = _alike(set(map(id_key, filter(None, ids))), set(rows))
    if alike:
        pairs = some(f"{ours} and {theirs}" for ours, theirs in sorted(alike.items()))
        log.warning("In joining %s, these are taken for one id: %s.", joined.path, pairs)
    # A patient with two ids may be listed under either.
    theirs = [
        rows.get(
            alike.get(id_key(name), id_key(name)),
            rows.get(id_key(each.patient)) if kind == 0 else None,
        )
        for name, each in zip(ids, found, strict=True)
    ]
    log.info("%s is joined by its column '%s'.", joined.path, lines[0].headings[column])
    triples = zip(ids, found, theirs, strict=True)
    if lacking := sorted({name or str(each.file) for name, each, row in triples if row is None}):
        log.warning(
            "These have no row in %s, and stay in the task without its details: %s.",
            joined.path,
            some(lacking),
        )
    return _merged(found, [row or {} for row in theirs], joined.path)


def _read(joined: Joined, keys: set[str], example: str) -> list[Line]:
    given = fold_case(joined.column) if joined.column else None

    def is_heading(cell: str) -> bool:
        named = fold_case(cell) == given and not cell.isdecimal()
        return named or (identifies(cell) and loose_key(cell) not in keys)

    table = Sheet(joined.path, joined.sheet, "Name one with --details-sheet.")
    lines = table.around(lambda cell: loose_key(cell) in keys, is_heading)
    if not lines:
        raise ArenaError(
            f"No cell of {joined.path} holds the id of a patient or a recording, such as "
            f"'{example}'. Both tables must write the ids alike. --patient-column says which "
            "column of the labels' table holds them."
        )
    if all(name.startswith(unnamed_column("")) for name in lines[0].cells):
        raise ArenaError(f"{joined.path} has no header. Add a first row that names its columns.")
    return lines


def _id_column(joined: Joined, lines: list[Line], keys: list[list[str]]) -> tuple[str, int]:
    """The column of ids, and which of `_IDS` they are."""
    every, given = list(lines[0].cells), fold_case(joined.column or "")
    if given and given not in every:
        if not (given.isdecimal() and 1 <= int(given) <= len(every)):
            raise ArenaError(
                f"{joined.path} has no column '{joined.column}'. It has: {some(every, 30)}."
            )
        given = every[int(given) - 1]
    matched = {}
    for name in [given] if given else every:
        cells = {loose_key(line[name]) for line in lines} - {""}
        # Ages, and the numbers of the rows, match small ids by chance.
        numbers = all(map(str.isdecimal, cells))
        if given or not numbers or (identifies(name) and name not in ("index", "unnamed: 0")):
            for kind, each in enumerate(keys):
                matched[name, kind] = sum(key in cells for key in each)
    most = max(matched.values(), default=0)
    best = [pair for pair, count in matched.items() if count == most]
    rivals = [name for name, kind in best if kind == best[0][1]]
    if not most or len({tuple(line[name] for line in lines) for name in rivals}) > 1:
        raise ArenaError(
            f"It is not clear which column of {joined.path} holds the same ids as the labels. It "
            f"has: {some(every, 30)}. Name it with --details-column."
        )
    return min(best, key=lambda pair: pair[1])


def _rows(
    path: Path, lines: list[Line], column: str, columns: list[str]
) -> dict[str, dict[str, str]]:
    rows: dict[str, tuple[int, dict[str, str]]] = {}
    for line in (line for line in lines if not is_missing(line[column])):
        details = details_in(line, columns)
        earlier, known = rows.setdefault(id_key(line[column]), (line.number, details))
        if differ := [
            n for n, v in details.items() if fold_case(known.setdefault(n, v)) != fold_case(v)
        ]:
            raise ArenaError(
                f"{path}: lines {earlier} and {line.number} are both of '{line[column]}', and "
                f"differ in {some(differ)}. Keep one, or pass the column over with --ignore-column."
            )
    return {key: details for key, (_, details) in rows.items()}


def _alike(ours: set[str], theirs: set[str]) -> dict[str, str]:
    """A spreadsheet turns 007 into 7. They are one if neither table has another id like them."""
    counts = Counter(loose_key(key) for each in (ours, theirs) for key in each)
    spare = {loose_key(key): key for key in theirs - ours}
    return {
        key: spare[loose]
        for key in ours - theirs
        if (loose := loose_key(key)) in spare and counts[loose] == 2
    }


def _merged(found: list[Labelled], rows: list[dict[str, str]], path: Path) -> list[Labelled]:
    """A column that both tables have is one column, unless they disagree in it."""
    ours = {fold_case(name): name for each in found for name in each.details}
    names = {name: ours.get(fold_case(name), name) for row in rows for name in row}
    pairs = list(zip(found, rows, strict=True))
    for name, own in names.items():
        both = ((e.details[own], row[name]) for e, row in pairs if own in e.details and name in row)
        if any(fold_case(a) != fold_case(b) for a, b in both):
            names[name] = f"{name} (second table)"
            log.warning(
                "The tables disagree in '%s'. That of %s is kept as '%s'.", own, path, names[name]
            )
    return [
        each._replace(details={**each.details, **{names[n]: v for n, v in row.items()}})
        for each, row in pairs
    ]
