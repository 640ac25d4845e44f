"""Tell which ids are one patient, and put recordings into groups that each stay in one fold."""

import logging
import re
from collections import Counter, defaultdict
from collections.abc import Sequence

from pcgarena.data.corpus import Entry
from pcgarena.errors import some
from pcgarena.sheets import Line, fold_case, is_missing, name_key, plain
from pcgarena.tasks.class_names import NO, PLACEHOLDERS, YES, is_among
from pcgarena.tasks.groups import merge
from pcgarena.tasks.own import headings as h
from pcgarena.tasks.own.columns import Layout, UserTable
from pcgarena.tasks.own.request import Labelled, Unstated

log = logging.getLogger(__name__)

_THOUSANDS = re.compile(r"[1-9]\d{0,2}([, '\N{RIGHT SINGLE QUOTATION MARK}]\d{3})+(\.0*)?")
_SEPARATORS = re.compile(r"(?<=\w)[\s_./:#\N{HYPHEN}-\N{EM DASH}-]+(?=\w)")
_FILLERS = (*NO, *YES[1:], *PLACEHOLDERS, "new", "same", "999", "9999", "-999")
# A person seldom has more ids than this.
_MOST_IDS = 3


def id_key(name: str) -> str:
    """`7` is `7.0`, `1,000` is `1000` and `P-01` is `p01`. `007` is not `7`, nor `1-11` `11-1`."""
    text = name_key(name)
    if _THOUSANDS.fullmatch(text):
        return re.sub(r"\D", "", text.partition(".")[0])

    def kept(found: re.Match[str]) -> str:
        return "-" if (text[found.start() - 1] + text[found.end()]).isdigit() else ""

    return _SEPARATORS.sub(kept, text)


def loose_key(name: str) -> str:
    """The same for ids that only may be one, such as `P1` and `P01`, or `12-34` and `1234`."""
    return re.sub(r"\W|(?<!\d)0+(?=\d)", "", id_key(name))


def group_key(group: str) -> str:
    """The form in which two groups of a task are one. One without a patient has its file's name."""
    return fold_case(group) if group.startswith("recording ") else id_key(group)


def id_in(line: Line, column: str | None) -> str:
    cell = line.cells[column] if column else ""
    return "" if is_missing(cell) or fold_case(cell) in ("none", "unknown", '"') else plain(cell)


def one_id_each(ids: Sequence[str]) -> list[str]:
    """Each id in one spelling. The user is told which were joined, and which only look alike."""
    spellings, alike = defaultdict(list), defaultdict(list)
    for name, _ in sorted(Counter(ids).items(), key=lambda pair: pair[::-1], reverse=True):
        spellings[id_key(name)].append(name)
    for names in spellings.values():
        alike[loose_key(names[0])].append(names[0])
    if joined := [" and ".join(s) for s in spellings.values() if len(set(map(name_key, s))) > 1]:
        log.warning("These ids differ only in punctuation, and are one patient: %s.", some(joined))
    if apart := [" and ".join(names) for names in alike.values() if len(names) > 1]:
        log.warning(
            "WARNING: These ids look alike, but are kept as different patients: %s. If they are "
            "one patient, write them the same.",
            some(apart),
        )
    return [spellings[id_key(name)][0] for name in ids]


def of_lines(table: UserTable, layout: Layout, named: list[str]) -> tuple[list[str], list[str]]:
    """Each line's person and visit. `named` are the columns of other ids that the user named."""
    patients = one_id_each([id_in(line, layout.patient) for line in table.lines])
    visits = [id_in(line, layout.visit) for line in table.lines]
    pairs = list(zip(patients, patients if layout.visit == layout.patient else visits, strict=True))
    known = {(fold_case(who), fold_case(visit)) for who, visit in pairs if who and visit}
    # A visit's name that patients share, such as 1 or a date, gets their ids.
    shared = len({visit for _, visit in known}) < len(known)
    visits = [(f"{who}/{v}" if who and v else "") if shared else v for who, v in pairs]
    ids = {id_key(name) for name in patients if len(name) > 2 or not name.isdecimal()}
    for column in layout.rest:
        if (cells := set(table.cells(column))) and all(id_key(cell) in ids for cell in cells):
            log.warning(
                "WARNING: The column %s holds patients' ids. If it says that two ids are one "
                "person, name it with --other-id-column.",
                table.typed([column]),
            )
    return _people(table, layout, patients, named) if layout.other_ids else patients, visits


def _people(table: UserTable, layout: Layout, patients: list[str], named: list[str]) -> list[str]:
    """Patients who share another id are one person, and take the lowest of their ids."""
    links, first = [], {("", id_key(name)): at for at, name in enumerate(patients) if name}
    for column in layout.other_ids:
        # Record number 900 has nothing to do with patient 900.
        series, givers = column if is_among(column, h.HOSPITAL_ID) else "", defaultdict(set)
        for at, other in enumerate(id_in(line, column) for line in table.lines):
            if other and ((series, id_key(other)) in first or not is_among(other, _FILLERS)):
                links.append((at, first.setdefault((series, id_key(other)), at)))
                givers[other].add(patients[at])
        for other, who in givers.items():
            most = _MOST_IDS if re.search(r"[1-9]", other) else 1
            if column not in named and len(who - {other, ""}) > most:
                heading = [table.headings[column]]
                raise Unstated(
                    f"{table.typed([column])} gives '{other}' for {len(who):,} patients.",
                    {
                        "If they are one person": {"other_id_column": [*named, *heading]},
                        "If not, empty those cells, or pass the column over": {
                            "ignore_column": heading
                        },
                    },
                )
    # A line with no patient's id takes that of any line that it is joined to.
    groups = merge([id_key(name) or f" {at}" for at, name in enumerate(patients)], links)
    members = defaultdict[str, set[str]](set)
    for group, name in zip(groups, patients, strict=True):
        members[group].update(filter(None, [name]))
    for at, _ in links:
        members[groups[at]] = members[groups[at]] or {f"line {table.lines[at].number}"}
    if joined := [" and ".join(sorted(each)) for each in members.values() if len(each) > 1]:
        log.info("By %s, these are one person: %s.", table.typed(layout.other_ids), some(joined))
    return [min(members[g], key=lambda name: (name.casefold(), name), default="") for g in groups]


def grouped(
    found: list[Labelled], entries: list[Entry], pairs: list[tuple[int, int]]
) -> list[Entry]:
    """Join the groups of recordings that are of one visit, or of `pairs` that share audio."""
    first: dict[str, int] = {}
    visits = [(first.setdefault(e.visit, at), at) for at, e in enumerate(found) if e.visit]
    before = merge([entry.group for entry in entries], visits)
    groups = merge(before, pairs)
    if merged := sorted({f"{a} into {b}" for a, b in zip(before, groups, strict=True) if a != b}):
        log.warning("Merged groups whose recordings share audio: %s", some(merged))
    if twins := [(a, b) for a, b in pairs if entries[a].sha256 == entries[b].sha256]:
        log.warning(
            "These files are the same recording, which so counts twice: %s. To count it once, "
            "take one of each pair out of the table or the folder.",
            some(f"{found[a].file} and {found[b].file}" for a, b in twins),
        )
    if at_odds := [(a, b) for a, b in pairs if found[a].label != found[b].label]:
        log.warning(
            "WARNING: These recordings share audio, but their labels differ: %s. They are kept, in "
            "one fold. Mend the label that is wrong, or empty it to leave its recording out.",
            some(f"{found[a].file} and {found[b].file}" for a, b in at_odds),
        )
    return [entry._replace(group=group) for entry, group in zip(entries, groups, strict=True)]


def describe_groups(found: Sequence[Labelled]) -> str:
    """What the task should say that a group is. The user is warned if it is not a patient."""
    if not (unknown := [each for each in found if not each.patient]):
        return "A group is a patient, joined with any other whose recordings share audio."
    extent = f" for {len(unknown):,} of {len(found):,} recordings" if unknown != found else ""
    unit = "recording's visit" if any(each.visit for each in unknown) else "recording"
    unit = "row of the table" if any(each.row for each in unknown) else unit
    warning = (
        f"NO PATIENT IDS{extent}. Each such {unit} is its own group, so one patient can be in both "
        "training and test, and scores may be far too high."
    )
    log.warning(
        "WARNING: %s Give a table with a patient column (--patient-column), or name the folders "
        "of the patients (--patient-level).",
        warning,
    )
    return warning
