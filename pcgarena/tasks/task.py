"""The Task, and its files: task.toml, folds.csv and, for a user's own audio, recordings.csv."""

import os
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from pcgarena import paths, schema
from pcgarena.data import ALIASES, PUBLIC, get_corpus, store
from pcgarena.data.corpus import Corpus, Entry
from pcgarena.errors import ArenaError, some, suggest
from pcgarena.sheets import parse_number, read_table, to_csv
from pcgarena.storage import digest, write_file
from pcgarena.tasks.card import TaskCard
from pcgarena.tasks.details import Details, load_details

if TYPE_CHECKING:
    from datasets import Dataset

# The first release left `ranked_by` out of a fingerprint. Its fingerprints stand for the metric
# that it ranked by, which is balanced accuracy but for these two tasks.
_FIRST_RANKED_BY = {"d96483477df10732": "ap", "8aae1fcf71ef563f": "source_auc"}
# A user's version may be a date, so not every lower number can be tried.
_VERSIONS_BACK = 5


class Row(NamedTuple):
    """One line of folds.csv."""

    record: str
    label: str
    group: str
    source: str
    # None for a recording that is only ever trained on.
    fold: int | None
    sha256: str
    visit: str = ""
    visit_label: str = ""
    # A recording that is not scored keeps its fold and is answered, but counts in no metric.
    scored: bool = True


COLUMNS, VISIT_COLUMNS = Row._fields[:6], Row._fields[6:8]


def rows_to_csv(rows: Sequence[Row]) -> str:
    """The text of folds.csv."""
    header = COLUMNS + (VISIT_COLUMNS if any(row.visit for row in rows) else ())
    if all(row.scored for row in rows):
        return to_csv(header, (row[: len(header)] for row in rows))
    return to_csv([*header, "scored"], ([*row[: len(header)], int(row.scored)] for row in rows))


def fingerprints(card: TaskCard, rows: Sequence[Row], version: int) -> tuple[str, ...]:
    """A version's fingerprint, then any other that the first release gave it."""
    first = digest(version, card.rate, card.classes, sorted(row[: len(COLUMNS)] for row in rows))
    scoring = (card.ranked_by, card.pooling, card.weights, card.challenge_cost)
    if scoring == (_FIRST_RANKED_BY.get(first, "balanced_accuracy"), None, (), False):
        return (first,)
    today = digest(first, scoring, sorted((r.record, r.visit, r.visit_label) for r in rows))
    return (today,) if any(scoring[1:]) else (today, first)


@dataclass(frozen=True)
class Task:
    """A task's `name`, `classes`, `rate` and `folds`, and the `rows` of its folds.csv."""

    folder: Path
    card: TaskCard
    rows: tuple[Row, ...]

    def __repr__(self) -> str:
        size = f"{len(self.rows):,} recordings, folds={self.folds}"
        return f"Task({self.name!r}, {size}, classes={self.classes}, rate={self.rate})"

    @property
    def name(self) -> str:
        return self.card.name

    @property
    def classes(self) -> tuple[str, ...]:
        return self.card.classes

    @property
    def rate(self) -> int:
        return self.card.rate

    @cached_property
    def folds(self) -> list[int]:
        return sorted({row.fold for row in self.rows if row.fold is not None})

    @cached_property
    def unscored(self) -> list[str]:
        """The recordings that a model answers, and that count towards no score."""
        return sorted(row.record for row in self.rows if not row.scored)

    @cached_property
    def fingerprint(self) -> str:
        """Covers all that decides a score, and none of the prose."""
        return self._fingerprints[0]

    @cached_property
    def _fingerprints(self) -> tuple[str, ...]:
        found = fingerprints(self.card, self.rows, self.card.version)
        return (digest(found[0], self.unscored),) if self.unscored else found

    @cached_property
    def earlier_fingerprints(self) -> tuple[str, ...]:
        """Those of earlier versions that trained and answered alike, and scored every recording."""
        versions = range(max(1, self.card.version - _VERSIONS_BACK), self.card.version)
        return tuple(each for n in versions for each in fingerprints(self.card, self.rows, n))

    def answers_to(self, fingerprint: str) -> bool:
        """Whether a stored file with this fingerprint is of these recordings, labels and folds."""
        return fingerprint in self._fingerprints or fingerprint in self.earlier_fingerprints

    def scores_as(self, fingerprint: str) -> bool:
        """Whether it also scored the same recordings, so that its scores stand."""
        return fingerprint in self._fingerprints

    @cached_property
    def tested_corpora(self) -> tuple[str, ...]:
        """The public corpora that any tested recording is one of, under whatever name."""
        tested = {row.sha256 for row in self.rows if row.fold is not None}
        return tuple(c.name for c in PUBLIC if any(e.sha256 in tested for e in c.entries))

    def tests_on(self, corpus: str) -> bool:
        return corpus in self.tested_corpora

    @property
    def has_beats(self) -> bool:
        """Whether any of its recordings has beat annotations."""
        return any(self.entries[row.record].beats for row in self.rows)

    @cached_property
    def corpora(self) -> tuple[Corpus, ...]:
        if self.card.audio is None:
            return tuple(map(get_corpus, self.card.corpora))
        table = self.folder / "recordings.csv"
        facts = {line["record"]: line for line in read_table(table, OWN_COLUMNS)}
        try:
            entries = tuple(
                Entry(
                    *row[:4],
                    "",
                    int(facts[row.record]["rate"]),
                    int(facts[row.record]["samples"]),
                    parse_number(facts[row.record]["band_energy_ratio"]),
                    row.sha256,
                )
                for row in self.rows
            )
        except (KeyError, ValueError) as error:
            raise ArenaError(f"{table} does not match folds.csv, at {error}.") from error
        audio = (self.folder / self.card.audio).resolve()
        return (Corpus(self.name, self.card.title, own_entries=entries, folder=audio),)

    @cached_property
    def entries(self) -> dict[str, Entry]:
        """The manifest line of every record in the task's corpora."""
        entries = {entry.record: entry for corpus in self.corpora for entry in corpus.entries}
        hashes = {record: entry.sha256 for record, entry in entries.items()}
        if unknown := [row.record for row in self.rows if hashes.get(row.record) != row.sha256]:
            raise ArenaError(
                f"Task {self.name} lists recordings that its corpora lack: {some(unknown)}."
            )
        return entries

    @cached_property
    def details(self) -> Details:
        """What else is known of its recordings, such as `age`."""
        return load_details(self.folder, self.card.corpora, {row.record for row in self.rows})

    def dataset(self, data: Path | str | None = None) -> "Dataset":
        """The task as a Hugging Face Dataset: folds.csv's columns, `rate` and `samples`.

        Samples are at the task's rate, exactly as a model gets them. It also has any `details`,
        as text, and any `beats`: rows of start and end in seconds, and state from 1 to 4.
        """
        import pyarrow as pa
        from datasets import ClassLabel, Dataset, DatasetInfo, Features

        from pcgarena.data.waveforms import locate, read_clips

        clips = {k: v for c in self.corpora for k, v in locate(c, self.rate, data).items()}
        names = COLUMNS + (VISIT_COLUMNS if self.card.pooling else ())
        if self.unscored:
            names += ("scored",)
        columns = {name: [getattr(row, name) for row in self.rows] for name in names}
        columns["label"] = [self.classes.index(row.label) for row in self.rows]
        for name, values in self.details.columns.items():
            taken = name in (*Row._fields, "rate", "samples", "beats")
            columns[f"detail {name}" if taken else name] = [values.get(r.record) for r in self.rows]
        if self.has_beats:
            found = {k: v for c in self.corpora for k, v in store.annotations(c, data).items()}
            for corpus in self.corpora:
                store.tell_missing_beats(corpus)
            beats = [found[r.record].tolist() if r.record in found else None for r in self.rows]
            columns["beats"] = pa.array(beats, pa.list_(pa.list_(pa.float32())))
        waveforms = read_clips([clips[row.record] for row in self.rows])
        samples = [pa.ListArray.from_arrays([0, len(w)], w) for w in waveforms]
        table = pa.table(
            {**columns, "rate": [self.rate] * len(self.rows), "samples": pa.chunked_array(samples)}
        )
        features = Features.from_arrow_schema(table.schema)
        features["label"] = ClassLabel(names=list(self.classes))
        info = DatasetInfo(self.card.title, self.card.about.citation, features=features)
        return Dataset(table, info=info, fingerprint=self.fingerprint)

    def is_prepared(self) -> bool:
        return all(map(store.is_prepared, self.corpora))


OWN_COLUMNS = ("record", "rate", "samples", "band_energy_ratio")


def task_names() -> list[str]:
    return sorted(card.parent.name for card in paths.shipped("tasks").glob("*/task.toml"))


def load_task(task: "str | Path | Task") -> Task:
    """Load a task by its name or from its folder. No audio is needed."""
    if isinstance(task, Task):
        return task
    if not isinstance(task, str | os.PathLike):
        raise ArenaError(
            f"A task is a name or a folder, not a {type(task).__name__}. The task comes first."
        )
    name = ALIASES.get(str(task), str(task))
    folder = paths.shipped("tasks", name) if name in task_names() else Path(task).expanduser()
    folder = folder.parent if folder.name == "task.toml" else folder
    if not (folder / "task.toml").is_file():
        hint = suggest(folder.name, [*task_names(), *ALIASES])
        raise ArenaError(f"There is no task '{task}', nor a folder with a task.toml there. {hint}")
    card = schema.load(TaskCard, folder / "task.toml")
    return Task(folder.resolve(), card, _read_rows(folder / "folds.csv", card))


def remember(task: Task) -> None:
    """Note where a task is, so that the leaderboard can find it from a result's fingerprint."""
    write_file(paths.cache("tasks", task.fingerprint), str(task.folder))


def recall(name: str, fingerprint: str) -> Task | None:
    """The task that a result was made on, if it is still to be had."""
    note = paths.cache("tasks", Path(fingerprint).name)
    for place in (name, *([note.read_text("utf-8")] if note.is_file() else ())):
        with suppress(ArenaError):
            if (task := load_task(place)).answers_to(fingerprint):
                return task
    return None


def is_own_task(name: str) -> bool:
    """Whether the user has a task of this name, in the working folder or from an earlier run."""
    notes = paths.cache("tasks").glob("*")
    for folder in (Path(name), *(Path(note.read_text("utf-8")) for note in notes)):
        with suppress(ArenaError, OSError):
            if schema.load(TaskCard, folder / "task.toml").name == name:
                return True
    return False


def _read_rows(path: Path, card: TaskCard) -> tuple[Row, ...]:
    rows, columns = [], COLUMNS + (VISIT_COLUMNS if card.pooling else ())
    for line in read_table(path, columns):
        record, label, group, source, fold, sha256 = (line.cells[name] for name in COLUMNS)
        where = f"{path}, line {line.number}"
        if fold and not fold.isdecimal():
            raise ArenaError(f"{where}: the fold '{fold}' is not a number.")
        row = Row(record, label, group, source, int(fold) if fold else None, sha256)
        if card.pooling:
            row = row._replace(visit=line.cells["visit"], visit_label=line.cells["visit_label"])
        if "scored" in line:
            if line["scored"].casefold() not in ("0", "1", "false", "true", ""):
                raise ArenaError(f"{where}: 'scored' is 0 or 1, not '{line['scored']}'.")
            row = row._replace(scored=line["scored"].casefold() not in ("0", "false"))
        if card.pooling and not row.visit:
            raise ArenaError(f"{where}: the task pools visits, and this recording names none.")
        for name in (row.label, row.visit_label) if card.pooling else (row.label,):
            if name not in card.classes:
                raise ArenaError(f"{where}: '{name}' is not a class. {suggest(name, card.classes)}")
        rows.append(row)
    if twice := [name for name, n in Counter(row.record for row in rows).items() if n > 1]:
        raise ArenaError(f"{path} lists records more than once: {some(twice)}.")
    if len({row.fold for row in rows}) < 2:
        raise ArenaError(f"{path} needs at least two folds, or some recordings with no fold.")
    facts = {
        (r.visit, r.visit_label, r.group.casefold(), r.fold, r.scored) for r in rows if r.visit
    }
    if torn := [visit for visit, n in Counter(fact[0] for fact in facts).items() if n > 1]:
        raise ArenaError(
            f"{path}: a visit's recordings must have one visit_label, group and fold, and be "
            f"scored alike. These visits have more: {some(sorted(torn))}."
        )
    return tuple(rows)
