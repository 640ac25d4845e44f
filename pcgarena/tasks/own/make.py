"""Make a task from a user's own recordings."""

import logging
import os
import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import count
from pathlib import Path
from typing import Any
from unicodedata import normalize

import tomli_w

from pcgarena import audio
from pcgarena.data import ALIASES
from pcgarena.data.corpus import Entry
from pcgarena.errors import ArenaError, some
from pcgarena.sheets import fold_case, plain, to_csv, to_sheet
from pcgarena.storage import require_writable, write_files
from pcgarena.tasks import details
from pcgarena.tasks.build import draw
from pcgarena.tasks.card import NAME_PATTERN, About, Pooling, TaskCard
from pcgarena.tasks.duplicates.copies import CopySearch
from pcgarena.tasks.own import classes, columns, diseases, joining, labels, patients
from pcgarena.tasks.own.files import AudioFolder
from pcgarena.tasks.own.folders import from_folders
from pcgarena.tasks.own.request import Labelled, Request, Unstated, or_skip
from pcgarena.tasks.task import OWN_COLUMNS, Row, Task, load_task, rows_to_csv, task_names

log = logging.getLogger(__name__)

_FILES = ("task.toml", "folds.csv", "recordings.csv", "left-out.csv", details.FILE)
_PROGRESS_EVERY = 2000


def make_task(
    name: str, folder: Path, out: Path, **options: Any
) -> tuple[Task, list[tuple[str, str]]]:
    """Write a task into `out` for the audio in `folder`. `options` are those of `Request`.

    Return it with the pairs of records that share audio, so that an audit need not look again.
    """
    _check_place(name, out)
    asked = Request(**options)
    files = AudioFolder(folder, filter(None, (asked.labels, asked.details)))
    try:
        found, heading, diagnoses = label_files(files, asked)
        found, pooling = _with_visits(found, asked.pooling)
        marked = {e.label for e in found if any(e.details.get(name) == "1" for name in diagnoses)}
        settled = classes.settle({e.label for e in found}, heading, asked, pooling == "any", marked)
        log.info("%s", settled)
        found, entries, pairs = _read_all(found, files, asked.skip_bad)
    finally:
        # Also after an error, which these files may explain.
        files.tell_left_out()
    entries = patients.grouped(found, entries, pairs)
    rows = _draw(found, entries, settled.names, bool(pooling), asked)
    card = TaskCard(
        format_version=4,
        name=name,
        title=name,
        # The lowest, since a wider band in some recordings would give their source away.
        rate=asked.rate or max(2000, min(8000, *(entry.rate for entry in entries))),
        classes=settled.names,
        healthy=settled.healthy,
        pooling=pooling,
        audio=_path_from(out, folder),
        about=About(
            origin=f"{len(entries):,} of the user's own recordings. {settled}",
            groups=patients.describe_groups(found),
        ),
    )
    by_record = {e.record: each.details for e, each in zip(entries, found, strict=True)}
    _write(out, card, rows, entries, files, joining.gather(by_record, diagnoses))
    return load_task(out.resolve()), [(entries[a].record, entries[b].record) for a, b in pairs]


def _check_place(name: str, out: Path) -> None:
    if not re.fullmatch(NAME_PATTERN, name):
        raise ArenaError(
            f"'{name}' cannot name a task. Use up to 64 letters, digits, '.', '-' or '_'."
        )
    if name.casefold() in (*task_names(), *ALIASES):
        raise ArenaError(f"'{name}' is one of the benchmark's tasks. Choose another name.")
    # Stricter than the rule for other outputs, since results rest on an earlier task's folds.
    if taken := [file for file in _FILES if os.path.lexists(out / file)]:
        free = next(path for n in count(2) if not os.path.lexists(path := f"{name}-{n}"))
        raise Unstated(f"{out} already holds {some(taken)}.", {"To write elsewhere": {"out": free}})
    require_writable(out / _FILES[0])


def label_files(files: AudioFolder, asked: Request) -> tuple[list[Labelled], str, list[str]]:
    """The labelled files in order, the heading of the labels, and those of the diseases."""
    _refuse_idle_options(asked)
    table, layout, heading, diagnoses = None, None, "", []
    if asked.labels:
        table = columns.read(asked.labels, asked.sheet, "sheet", files.knows, asked)
        layout = columns.lay_out(table, files, asked)
        labels.fill_redcap_rows(table, layout)
        labelling = diseases.find_labels(table, layout.rest, asked)
        found = labels.from_table(table, layout, labelling, files, asked)
        heading = "" if table.headless else labelling.label or ""
        diagnoses = [table.headings[name] for name in labelling.diseases]
    else:
        found = from_folders(files, asked)
    found = classes.with_true_labels(_one_spelling(found), files, asked)
    if second := joining.read_details(found, files, asked):
        second.columns = [name for name in second.columns if name != heading]
        found = joining.join(found, second, layout, files, asked)
    for name in asked.ignore_column:
        if table and not (second and second.find(name)):
            table.named(name, "ignore_column")
    return joining.with_places(found), heading, diagnoses


def _refuse_idle_options(asked: Request) -> None:
    given = [name for name, value in vars(asked).items() if value]
    if asked.labels:
        idle, why = [n for n in given if n.endswith("_level")], "for folders without a table"
    else:
        shared = ("details_column", "ignore_column") if asked.details else ()
        idle = [n for n in given if (n == "sheet" or "_column" in n) and n not in shared]
        why = "for a table, which --labels gives"
    if not idle and not (asked.details or (asked.labels and asked.details_sheet)):
        idle, why = [n for n in given if n.startswith("details_")], "for the table of --details"
    if idle:
        options = some(f"--{name.replace('_', '-')}" for name in idle)
        raise Unstated(f"{options} is {why}.", {"Without it": dict.fromkeys(idle)})


def _one_spelling(found: list[Labelled]) -> list[Labelled]:
    """In order of file. Names that differ only in case or form take their commonest spelling."""
    for field in ("label", "patient", "source", "visit"):
        names = [plain(getattr(each, field)) for each in found]
        ranked = sorted(Counter(names).items(), key=lambda p: (p[1], p[0].isascii(), p[0]))
        spelling = {fold_case(name): name for name, _ in ranked}
        changes: list[Any] = [{field: spelling[fold_case(name)]} for name in names]
        found = [each._replace(**new) for each, new in zip(found, changes, strict=True)]
    return sorted(found, key=lambda each: each.file)


def _with_visits(
    found: list[Labelled], asked: Pooling | None
) -> tuple[list[Labelled], Pooling | None]:
    """Where no visits are named, pooling gives one answer for each patient."""
    if asked and not any(each.visit for each in found):
        found = [each._replace(visit=each.patient or each.row) for each in found]
    labels_of = defaultdict(set)
    for each in (each for each in found if each.visit):
        labels_of[each.visit].add(each.label)
    mixed = [visit for visit, each in labels_of.items() if len(each) > 1]
    if asked and not labels_of:
        raise Unstated(
            "--pooling needs to know whose each recording is, from --patient-column or "
            "--visit-column, or from --patient-level.",
            {"To score each recording by itself": {"pooling": None}},
        )
    if asked == "mean" and mixed:
        raise Unstated(
            f"--pooling mean needs one label for each visit, and these have more: {some(mixed)}.",
            {"To give a visit the gravest label of its recordings": {"pooling": "any"}},
        )
    if labels_of and not asked:
        asked = "any" if mixed else "mean"
        log.info(
            "--pooling is '%s', as %s visit has several classes.", asked, "some" if mixed else "no"
        )
    if not asked and len({e.patient or e.file for e in found}) < len(found):
        log.info("Each recording is scored by itself. --pooling any scores each patient once.")
    return found, asked


def _read_all(
    found: list[Labelled], folder: AudioFolder, skip_bad: bool
) -> tuple[list[Labelled], list[Entry], list[tuple[int, int]]]:
    """The files that can be read, their entries, and the places of pairs that share audio."""
    stems = Counter(fold_case(str(each.file.with_suffix(""))) for each in found)
    kept, entries, unreadable = list[Labelled](), [], []
    with CopySearch() as search:
        for number, each in enumerate(found, 1):
            try:
                recording = audio.read(path := folder.path / each.file)
            except ArenaError as error:
                unreadable.append(str(error))
                folder.left_out[each.file] = str(error).replace(str(path), "it").rstrip(".")
                continue
            stem = str(each.file.with_suffix(""))
            record = normalize("NFC", stem if stems[fold_case(stem)] == 1 else str(each.file))
            entries.append(_entry(record.strip(), each, recording))
            search.add(recording, entries[-1].sha256)
            kept.append(each)
            if number % _PROGRESS_EVERY == 0:
                log.info("Read %s of %s recordings", f"{number:,}", f"{len(found):,}")
        if not kept or (unreadable and not skip_bad):
            cause = "\n  ".join(
                [f"Cannot be read, {len(unreadable):,} of {len(found):,}:", *unreadable[:20]]
            )
            raise or_skip(cause) if kept else ArenaError(cause)
        pairs = search.pairs(lambda at: audio.read(folder.path / kept[at].file, quiet=True))
    if low := [
        f"{k.file} ({e.rate} Hz)" for k, e in zip(kept, entries, strict=True) if e.rate < 1000
    ]:
        log.warning(
            "WARNING: These were recorded at under 1 kHz: %s. So low a rate can hide a murmur, and "
            "a model may learn to tell the rates apart instead of the hearts.",
            some(low),
        )
    return kept, entries, pairs


def _entry(record: str, labelled: Labelled, recording: audio.Recording) -> Entry:
    return Entry(
        record,
        labelled.label,
        group=labelled.patient or labelled.row or f"recording {record}",
        source=labelled.source or "unknown",
        note="",
        rate=recording.rate,
        samples=len(recording.samples),
        band_energy_ratio=float(f"{audio.band_energy_ratio(recording, quick=True):.4g}"),
        sha256=recording.sha256,
    )


def _draw(
    found: list[Labelled], entries: list[Entry], names: Sequence[str], pooled: bool, asked: Request
) -> list[Row]:
    """Folds that are stratified by the class of what is scored: a visit, or a recording."""
    if pooled and (alone := [each.file for each in found if not each.visit]):
        log.warning("These recordings name no visit, so each is scored alone: %s.", some(alone))
    visits = [f.visit or f"recording {e.record}" for f, e in zip(found, entries, strict=True)]
    pairs = list(zip(visits, entries, strict=True))
    gravest = dict(sorted(pairs, key=lambda pair: names.index(pair[1].label)))
    groups = Counter(label for label, _ in {(e.label, e.group) for e in gravest.values()})
    if few := {name: groups[name] for name in sorted(names) if groups[name] < asked.folds}:
        fewest, counts = min(few.values()), some(f"'{name}' has {n}" for name, n in few.items())
        choices: dict[str, Any] = {"With fewer folds": {"folds": fewest}} if fewest > 1 else {}
        if len(names) - len(few) > 1:
            choices["Without them"] = {"ignore_label": [*asked.ignore_label, *few]}
        raise Unstated(
            f"Too few patients for {asked.folds} folds: {counts}. A patient stays in one fold, as "
            "do recordings that share audio, and every fold needs every class.",
            choices,
        )
    if not pooled:
        return draw(entries, asked.folds, asked.seed)
    drawn = dict(zip(gravest, draw(list(gravest.values()), asked.folds, asked.seed), strict=True))
    return [
        Row(*e[:4], drawn[visit].fold, e.sha256, visit, drawn[visit].label) for visit, e in pairs
    ]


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
        log.info("Kept for reports by subgroup: %s.", some(known.columns, 30))
    if files.left_out:
        # A name that is not valid text must not stop the task from being written.
        text = to_sheet(("file", "reason"), sorted(files.left_out.items()))
        contents[out / "left-out.csv"] = text.encode(errors="backslashreplace")
        log.info("%s lists every file that was left out.", out / "left-out.csv")
    write_files(contents)
