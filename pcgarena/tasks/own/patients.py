"""Put a user's recordings into groups, each of which stays in one fold."""

import logging
from collections import Counter, defaultdict
from collections.abc import Sequence

from pcgarena.data.corpus import Entry
from pcgarena.errors import ArenaError, some
from pcgarena.tasks.groups import merge
from pcgarena.tasks.own.ids import id_key, loose_key
from pcgarena.tasks.own.labelled import Labelled, name_key
from pcgarena.tasks.own.reading import Heard

log = logging.getLogger(__name__)


def one_id_each(ids: Sequence[str]) -> list[str]:
    """Each id in one spelling. The user is told which were joined, and which only look alike."""
    spellings, alike = defaultdict(list), defaultdict(list)
    commonest_first = sorted(Counter(ids).items(), key=lambda pair: pair[::-1], reverse=True)
    keys = {name: id_key(name) for name, _ in commonest_first}
    for name, key in keys.items():
        spellings[key].append(name)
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
    return [spellings[keys[name]][0] for name in ids]


def grouped(heard: Heard) -> list[Entry]:
    """Join the groups of recordings that are of one visit, or that share audio."""
    found, entries, pairs = heard
    first: dict[str, int] = {}
    visits = [(first.setdefault(e.visit, at), at) for at, e in enumerate(found) if e.visit]
    before = merge([entry.group for entry in entries], visits)
    groups = merge(before, pairs)
    if merged := sorted({f"{a} into {b}" for a, b in zip(before, groups, strict=True) if a != b}):
        log.warning("Merged groups whose recordings share audio: %s", some(merged))
    if twins := [(found[a], found[b]) for a, b in pairs if entries[a].sha256 == entries[b].sha256]:
        log.warning(
            "These files are the same recording, which so counts twice: %s. To count it once, "
            "take one of each pair out of the table or the folder.",
            some(f"{a.file} and {b.file}" for a, b in twins),
        )
    if at_odds := [(found[a], found[b]) for a, b in pairs if found[a].label != found[b].label]:
        named = some(f"{a.file} and {b.file}" for a, b in at_odds)
        log.warning(
            "WARNING: These recordings share audio, but their labels differ: %s. They are kept, in "
            "one fold. Mend the label that is wrong, or empty it to leave its recording out.",
            named,
        )
    return [entry._replace(group=group) for entry, group in zip(entries, groups, strict=True)]


def require_enough_groups(entries: Sequence[Entry], classes: Sequence[str], folds: int) -> None:
    groups = Counter(label for label, _ in {(entry.label, entry.group) for entry in entries})
    if few := {label: groups[label] for label in sorted(classes) if groups[label] < folds}:
        fewest = min(few.values())
        cure = f"Use --folds {fewest}, add" if fewest > 1 else "Add"
        counts = some(f"'{label}' has {n}" for label, n in few.items())
        raise ArenaError(
            f"Too few patients for {folds} folds: {counts}. A patient stays in one fold, as do "
            "recordings that share audio, and every fold needs every class. "
            f"{cure} patients, or merge or drop the class."
        )


def describe_groups(found: Sequence[Labelled]) -> str:
    """What the task should say that a group is. The user is warned if it is not a patient."""
    if not (unknown := [each for each in found if not each.patient]):
        return "A group is a patient, joined with any other whose recordings share audio."
    extent = "NO PATIENT IDS"
    if len(unknown) < len(found):
        extent += f" for {len(unknown):,} of {len(found):,} recordings"
    unit = "recording's visit" if any(each.visit for each in unknown) else "recording"
    if any(each.row for each in unknown):
        unit = "row of the table"
    warning = (
        f"{extent}. Each such {unit} is its own group, so one patient can be in both training "
        "and test, and scores may be far too high."
    )
    log.warning(
        "WARNING: %s Give a table with a patient column (--patient-column), or name the folders "
        "of the patients (--patient-level).",
        warning,
    )
    return warning
