"""Gather the recordings' details: from the labels' table, a second table and the files' names."""

import logging
import re
from collections import Counter
from collections.abc import Mapping, Sequence

from pcgarena.errors import ArenaError, some
from pcgarena.sheets import Line, fold_case, is_missing
from pcgarena.tasks.class_names import bare, is_among
from pcgarena.tasks.details import Details
from pcgarena.tasks.own import headings as h
from pcgarena.tasks.own.columns import Layout, UserTable, read
from pcgarena.tasks.own.files import AudioFolder
from pcgarena.tasks.own.patients import id_key, loose_key
from pcgarena.tasks.own.request import Labelled, Request, Unstated

log = logging.getLogger(__name__)

# Each file's id, and each line's, in one column of the join.
_Ids = tuple[list[str], list[str]]


def read_details(found: list[Labelled], folder: AudioFolder, asked: Request) -> UserTable | None:
    if not (path := asked.details or (asked.details_sheet and asked.labels)):
        return None
    ids = {loose_key(cell) for cell in {c for e in found for c in (e.patient, *e.cells.values())}}
    table = read(
        path,
        asked.details_sheet,
        "details_sheet",
        lambda cell: loose_key(cell) in ids or folder.is_named(cell),
        asked,
    )
    if table.headless:
        raise ArenaError(f"{path} has no header. Add a first row that names its columns.")
    return table


def join(
    found: list[Labelled],
    table: UserTable,
    layout: Layout | None,
    folder: AudioFolder,
    asked: Request,
) -> list[Labelled]:
    """A file that has no row in `table` keeps the details that it has."""
    keys = _keys(found, table, layout, folder, asked)
    ours, theirs = zip(*(_matched(*ids, table) for ids in keys.values()), strict=True)
    columns = [name for name in table.columns if name not in keys and not h.identifies(name)]
    rows = _rows(table, list(zip(*theirs, strict=True)), columns, asked)
    ids = list(zip(*ours, strict=True))
    if not any(key in rows for key in ids):
        raise table.ask(
            f"has none of the labels' ids, such as '{'/'.join(ids[0])}', under {table.typed(keys)}",
            "details_column",
            [name for name in table.columns if name not in keys],
        )
    log.info("%s is joined by %s.", table.path, table.typed(keys))
    added = [rows.get(key) for key in ids]
    if layout and layout.other_ids and all(is_among(name, h.PATIENT) for name in keys):
        # A patient with two ids may be listed under either.
        known = {e.patient: row for e, row in zip(found, added, strict=True) if e.patient and row}
        added = [row or known.get(e.patient) for e, row in zip(found, added, strict=True)]
    triples = zip(ids, found, added, strict=True)
    if lacking := {"/".join(key) or str(each.file) for key, each, row in triples if row is None}:
        log.warning(
            "These have no row in %s, and stay in the task without its details: %s.",
            table.path,
            some(sorted(lacking)),
        )
    return _merged(found, [row or {} for row in added], table)


def _keys(
    found: list[Labelled],
    table: UserTable,
    layout: Layout | None,
    folder: AudioFolder,
    asked: Request,
) -> dict[str, _Ids]:
    """The columns to join on: the one that the user names, or else those that both tables name."""
    roles = {"patient": layout.patient, "visit": layout.visit} if layout else {}
    files = [*h.FILE, *(layout.files if layout else ())]

    def role_of(column: str) -> str | None:
        same = (role for role, ours in roles.items() if ours and bare(ours) == bare(column))
        listed = "patient" if is_among(column, h.PATIENT) else None
        return next(same, "file" if is_among(column, files) else listed)

    def ids(column: str, role: str) -> _Ids:
        cells = [
            "" if is_missing(line.cells[column]) else line.cells[column] for line in table.lines
        ]
        if role == "file":
            named = (folder.find(cell) for cell in cells)
            return [str(e.file) for e in found], [str(f[0]) if len(f) == 1 else "" for f in named]
        typed = roles.get(role, role) or ""
        return [e.cells.get(typed, e.patient if role == "patient" else "") for e in found], cells

    if column := table.named(asked.details_column, "details_column"):
        shared = (name for name in found[0].cells if bare(name) == bare(column))
        if role := asked.details_by or role_of(column) or next(shared, None):
            return {column: ids(column, role)}
        tried = {role: ids(column, role) for role in ("patient", "visit", "file")}
        fits = [
            r
            for r, (a, b) in tried.items()
            if set(map(loose_key, a)) & set(map(loose_key, b)) - {""}
        ]
        if len(fits) > 1:
            raise Unstated(
                f"{table.path}: the ids under {table.typed([column])} could be of several kinds.",
                {f"If each is a {role}'s": {"details_by": role} for role in fits},
            )
        return {column: tried[fits[0] if fits else "patient"]}
    both = {
        role: [c for c in table.columns if role_of(c) == role]
        for role in ("file", "patient", "visit")
    }
    wanted = ["file"] if both["file"] else ["patient", "visit"]
    chosen = {table.only(both[role], "details_column"): role for role in wanted}
    if keys := {column: ids(column, role) for column, role in chosen.items() if column}:
        return keys
    raise table.ask("names no column of ids as the labels do", "details_column", table.columns)


def _matched(ours: list[str], theirs: list[str], table: UserTable) -> _Ids:
    """A spreadsheet turns 007 into 7. They are one if neither table has another id like them."""
    ours, theirs = list(map(id_key, ours)), list(map(id_key, theirs))
    counts = Counter(loose_key(key) for each in (ours, theirs) for key in set(each))
    spare = {loose_key(key): key for key in set(theirs) - set(ours)}
    alike = {
        key: spare[loose]
        for key in set(ours) - set(theirs)
        if (loose := loose_key(key)) in spare and counts[loose] == 2
    }
    if pairs := some(f"{a} and {b}" for a, b in sorted(alike.items())):
        log.warning("In joining %s, these are taken for one id: %s.", table.path, pairs)
    return [alike.get(key, key) for key in ours], theirs


def _rows(
    table: UserTable, keys: Sequence[tuple[str, ...]], columns: list[str], asked: Request
) -> dict[tuple[str, ...], dict[str, str]]:
    rows: dict[tuple[str, ...], tuple[Line, dict[str, str]]] = {}
    for key, line in zip(keys, table.lines, strict=True):
        details = table.details(line, columns)
        earlier, known = rows.setdefault(key, (line, details))
        differ = [
            n for n, v in details.items() if fold_case(known.setdefault(n, v)) != fold_case(v)
        ]
        if differ and all(key):
            raise Unstated(
                f"{table.path}: lines {earlier.number} and {line.number} are both of "
                f"'{'/'.join(key)}', and differ in {some(differ)}. Keep one of them.",
                {"Or pass those columns over": {"ignore_column": [*asked.ignore_column, *differ]}},
            )
    return {key: details for key, (_, details) in rows.items() if all(key)}


def _merged(found: list[Labelled], rows: list[dict[str, str]], table: UserTable) -> list[Labelled]:
    """A column that both tables have is one column, unless they disagree in it."""
    ours = {fold_case(name): name for each in found for name in each.details}
    names = {name: ours.get(fold_case(name), name) for row in rows for name in row}
    pairs = list(zip(found, rows, strict=True))
    for name, own in names.items():
        both = ((e.details[own], row[name]) for e, row in pairs if own in e.details and name in row)
        if any(fold_case(a) != fold_case(b) for a, b in both):
            names[name] = f"{name} (second table)"
            log.warning(
                "The tables disagree in '%s', so %s gives '%s'.", own, table.path, names[name]
            )
    return [
        each._replace(details={**each.details, **{names[n]: v for n, v in row.items()}})
        for each, row in pairs
    ]


def with_places(found: list[Labelled]) -> list[Labelled]:
    """Add a detail if most names tell it, they differ in it, and the table does not have it."""
    headings = {name for each in found for name in each.details}
    for words, usual in ((h.PLACES, h.PLACE), (h.POSTURES, ("posture",))):
        meanings = {bare(word): value for value, listed in words.items() for word in listed}
        told = [_told(e.column, meanings) or _told(e.file.stem, meanings) for e in found]
        values = list(filter(None, told))
        known = any(is_among(name, usual) for name in headings)
        if not known and len(set(values)) > 1 and 2 * len(values) > len(found):
            found = [
                each._replace(details={**each.details, usual[0]: value}) if value else each
                for each, value in zip(found, told, strict=True)
            ]
    return found


def _told(name: str, meanings: Mapping[str, str]) -> str | None:
    """`mitral_stenosis` is a diagnosis, and no place."""
    words = re.findall(r"([a-z]+)(?![a-z]|[\W_]*(?:sten|reg|prolap|disease))", fold_case(name))
    told = {meanings[word] for word in words if word in meanings}
    return told.pop() if len(told) == 1 else None


def gather(by_record: Mapping[str, Mapping[str, str]], diseases: Sequence[str]) -> Details:
    """`diseases` are columns that describe the disease, whatever their names."""
    columns = {}
    for column in dict.fromkeys(name for each in by_record.values() for name in each):
        values = {record: each[column] for record, each in by_record.items() if column in each}
        # `Female`, `female` and `female.` would be three subgroups. They take the commonest form.
        counts = Counter(values.values())
        keys = {value: fold_case(value).removesuffix(".") for value in counts}
        spelling = {keys[v]: v for v in sorted(counts, key=lambda v: (counts[v], -len(v), v))}
        columns[column] = {record: spelling[keys[value]] for record, value in values.items()}
    diagnoses = (c for c in columns if c in diseases or is_among(c, h.LABEL, h.ILL, h.WELL))
    return Details(format_version=2, diagnoses=tuple(diagnoses), columns=columns)
