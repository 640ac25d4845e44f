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
from pcgarena.sheets import to_csv
from pcgarena.storage import write_files
from pcgarena.tasks.build import draw
from pcgarena.tasks.card import NAME_PATTERN, About, Pooling, TaskCard
from pcgarena.tasks.own import details, patients, visits
from pcgarena.tasks.own.class_folders import Levels, from_folders
from pcgarena.tasks.own.classes import order_classes, require_two
from pcgarena.tasks.own.files import AudioFolder
from pcgarena.tasks.own.labelled import Labelled
from pcgarena.tasks.own.labels import Columns, from_table
from pcgarena.tasks.own.placeholders import with_true_labels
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
) -> tuple[Task, list[tuple[str, str]]]:
    """Write a task into `out` for the audio in `folder`, which stays where it is.

    Return it with the pairs of records that share audio, so that an audit need not look again.
    """
    _check_place(name, out)
    files = AudioFolder(folder, lambda file: bool(labels and file.resolve() == labels.resolve()))
    try:
        found, heading = _label(files, labels, columns or Columns(), levels or Levels(), skip_bad)
        found = with_true_labels(found, files, ignored_labels, classes)
        pooling = visits.choose_pooling(found, pooling)
        classes = order_classes(
            [e.label for e in found], positive, classes, pooling == "any", heading
        )
        heard = read_all(found, files, skip_bad)
    finally:
        # Also after an error, which these files may explain.
        files.tell_left_out()
    classes = require_two([c for c in classes if any(e.label == c for e in heard.entries)])
    entries = patients.grouped(heard)
    visit_names = visits.name_visits(heard.found, entries) if pooling else None
    rows = _draw(entries, visit_names, classes, folds, seed)
    card = TaskCard(
        format_version=2,
        name=name,
        title=name,
        # The lowest, since a wider band in some recordings would give their source away.
        rate=rate or int(np.clip(min(entry.rate for entry in entries), *_RATES)),
        classes=classes,
        pooling=pooling,
        audio=_path_from(out, folder),
        about=About(
            origin=f"{len(entries):,} of the user's own recordings.",
            groups=patients.describe_groups(heard.found),
        ),
    )
    known = details.gather({e.record: f.details for e, f in zip(entries, heard.found, strict=True)})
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


def _label(
    files: AudioFolder, table: Path | None, columns: Columns, levels: Levels, skip_bad: bool
) -> tuple[list[Labelled], str]:
    """The labelled files, and the heading of their labels if they come from a table."""
    if table and any(levels):
        raise ArenaError(
            "--class-level and --patient-level are for folders without a table. With --labels, "
            "use --label-column and --patient-column."
        )
    if table:
        return from_table(table, files, columns, skip_bad)
    if any(columns[2:]):
        raise ArenaError("A column or sheet was named, but no table. Give the table with --labels.")
    return from_folders(files, levels), ""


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
    if files.left_out:
        log.info("%s lists every file that was left out.", out / "left-out.csv")
