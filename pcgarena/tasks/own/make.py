"""Make a task from a user's own recordings."""

import logging
import os
import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import tomli_w

from pcgarena.data import ALIASES
from pcgarena.data.corpus import Entry
from pcgarena.errors import ArenaError, some
from pcgarena.sheets import Sheet, fold_case, to_csv
from pcgarena.storage import write_files
from pcgarena.tasks.build import draw
from pcgarena.tasks.card import NAME_PATTERN, About, Pooling, TaskCard
from pcgarena.tasks.class_names import healthy_of
from pcgarena.tasks.own import details, patients, visits
from pcgarena.tasks.own.class_folders import Levels, from_folders
from pcgarena.tasks.own.classes import in_words, order_classes, refuse_contradiction, require_two
from pcgarena.tasks.own.files import AudioFolder
from pcgarena.tasks.own.joining import Joined, join
from pcgarena.tasks.own.labelled import Labelled
from pcgarena.tasks.own.labels import Columns, Labels, label_files
from pcgarena.tasks.own.placeholders import with_true_labels
from pcgarena.tasks.own.places import with_places
from pcgarena.tasks.own.reading import read_all
from pcgarena.tasks.task import OWN_COLUMNS, Row, Task, load_task, rows_to_csv, task_names

log = logging.getLogger(__name__)

_RATES = (2_000, 8_000)
_FILES = ("task.toml", "folds.csv", "recordings.csv", "left-out.csv", details.FILE)


def make_task(
    name: str,
    folder: Path,
    out: Path,
    *,
    labels: Path | None = None,
    columns: Columns | None = None,
    levels: Levels | None = None,
    folds: int = 5,
    seed: int = 0,
    rate: int | None = None,
    positive: str | None = None,
    classes: Sequence[str] = (),
    ignored_labels: Sequence[str] = (),
    pooling: Pooling | None = None,
    skip_bad: bool = False,
    joined: Joined | None = None,
    despite_names: bool = False,
) -> tuple[Task, list[tuple[str, str]]]:
    """Write a task into `out` for the audio in `folder`, which stays where it is.

    Return it with the pairs of records that share audio, so that an audit need not look again.
    """
    _check_place(name, out)
    columns, tables = columns or Columns(), [t for t in (labels, joined and joined.path) if t]
    files = AudioFolder(folder, lambda file: any(_same(file, table) for table in tables))
    try:
        own = columns._replace(ignored=_ignored_in(labels, joined, columns))
        found, heading, diseases = _label(files, labels, own, levels or Levels(), skip_bad)
        found = with_true_labels(found, files, ignored_labels, classes)
        if joined:
            found = join(found, joined, ignored=(*columns.ignored, heading))
        found = with_places(visits.patients_as_visits(found) if pooling else found)
        pooling = visits.choose_pooling(found, pooling)
        graded = pooling == "any"
        classes = order_classes([e.label for e in found], positive, classes, graded, heading)
        if not despite_names:
            refuse_contradiction(classes, graded, heading, _marked(found, diseases))
        heard = read_all(found, files, skip_bad)
    finally:
        # Also after an error, which these files may explain.
        files.tell_left_out()
    classes = require_two([c for c in classes if any(e.label == c for e in heard.entries)])
    meaning = in_words(classes, graded, heading)
    log.info("%s", meaning)
    entries = patients.grouped(heard)
    visit_names = visits.name_visits(heard.found, entries) if pooling else None
    rows = _draw(entries, visit_names, classes, folds, seed)
    card = TaskCard(
        format_version=4,
        name=name,
        title=name,
        # The lowest, since a wider band in some recordings would give their source away.
        rate=rate or int(np.clip(min(entry.rate for entry in entries), *_RATES)),
        classes=classes,
        healthy=healthy_of(classes),
        pooling=pooling,
        audio=_path_from(out, folder),
        about=About(
            origin=f"{len(entries):,} of the user's own recordings. {meaning}",
            groups=patients.describe_groups(heard.found),
        ),
    )
    by_record = {e.record: each.details for e, each in zip(entries, heard.found, strict=True)}
    known = details.gather(by_record, diseases)
    _write(out, card, rows, entries, files, known)
    return load_task(out.resolve()), [
        (entries[a].record, entries[b].record) for a, b in heard.pairs
    ]


def _check_place(name: str, out: Path) -> None:
    if not re.fullmatch(NAME_PATTERN, name):
        raise ArenaError(
            f"'{name}' cannot name a task. Use up to 64 letters, digits, '.', '-' or '_'."
        )
    if name.casefold() in (*task_names(), *ALIASES):
        raise ArenaError(f"'{name}' is one of the benchmark's tasks. Choose another name.")
    if taken := [file for file in _FILES if (out / file).exists()]:
        raise ArenaError(f"{out} already holds {some(taken)}. Choose another folder with --out.")


def _same(file: Path, table: Path) -> bool:
    return fold_case(file.name) == fold_case(table.name) and file.resolve() == table.resolve()


def _ignored_in(labels: Path | None, joined: Joined | None, columns: Columns) -> list[str]:
    """The ignored columns, less those that only the second table has."""

    def only_in_second(name: str) -> bool:
        if not joined or Sheet(joined.path, joined.sheet).under([name]) is None:
            return False
        return not labels or Sheet(labels, columns.sheet).under([name]) is None

    return [name for name in columns.ignored if not only_in_second(name)]


def _marked(found: list[Labelled], diseases: Sequence[str]) -> set[str]:
    """The classes in which a column of 0 and 1 marks some recording as diseased."""
    return {
        each.label
        for each in found
        if any(value == "1" and fold_case(name) in diseases for name, value in each.details.items())
    }


def _label(
    files: AudioFolder, table: Path | None, columns: Columns, levels: Levels, skip_bad: bool
) -> Labels:
    if table and any(levels):
        raise ArenaError(
            "--class-level and --patient-level are for folders without a table. With --labels, "
            "use --label-column and --patient-column."
        )
    if table:
        return label_files(table, files, columns, skip_bad)
    if any(columns[2:]):
        raise ArenaError("A column or sheet was named, but no table. Give the table with --labels.")
    return Labels(from_folders(files, levels))


def _draw(
    entries: list[Entry],
    visit_names: list[str] | None,
    classes: Sequence[str],
    folds: int,
    seed: int,
) -> list[Row]:
    if visit_names is None:
        patients.require_enough_groups(entries, classes, folds)
        return draw(entries, folds, seed)
    gravest = visits.gravest_of_visits(entries, visit_names, classes)
    patients.require_enough_groups(list(gravest.values()), classes, folds)
    return visits.draw_visits(entries, visit_names, gravest, folds, seed)


def _path_from(out: Path, folder: Path) -> str:
    try:
        return Path(os.path.relpath(folder.resolve(), out.resolve())).as_posix()
    except ValueError:  # Windows has no relative path from one drive to another.
        return folder.resolve().as_posix()


def _write(
    out: Path,
    card: TaskCard,
    rows: list[Row],
    entries: list[Entry],
    files: AudioFolder,
    known: details.Details,
) -> None:
    unused = {"corpora", "synthetic", "weights", "challenge_cost"}
    facts = ([getattr(entry, column) for column in OWN_COLUMNS] for entry in entries)
    contents: dict[Path, str | bytes] = {
        out / "task.toml": tomli_w.dumps(card.model_dump(exclude=unused, exclude_none=True)),
        out / "folds.csv": rows_to_csv(rows),
        out / "recordings.csv": to_csv(OWN_COLUMNS, facts),
    }
    if known.columns:
        contents[out / details.FILE] = known.model_dump_json(indent=1) + "\n"
    if files.left_out:
        contents[out / "left-out.csv"] = files.left_out_csv()
    write_files(contents)
    if known.columns:
        log.info("Kept for reports by subgroup: %s.", some(known.columns, 30))
    if files.left_out:
        log.info("%s lists every file that was left out.", out / "left-out.csv")
