"""Look for leakage and shortcuts in a task."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from pathlib import Path

from pcgarena.data import store
from pcgarena.models import controls
from pcgarena.schema import Frozen
from pcgarena.scoring.bootstrap import measured
from pcgarena.scoring.predictions import Predictions
from pcgarena.scoring.report import Metrics
from pcgarena.sheets import fold_case
from pcgarena.tasks.card import Shortcut
from pcgarena.tasks.duplicates import copies
from pcgarena.tasks.own.patients import group_key
from pcgarena.tasks.plan import task_plan
from pcgarena.tasks.task import Row, Task, load_task


class Balance(Frozen):
    """`classes` and `sources` count recordings. `visits` counts each class's visits, if any."""

    recordings: int
    groups: int
    classes: dict[str, int]
    sources: dict[str, int]
    visits: dict[str, int] | None = None


class Audit(Frozen):
    """Recordings that are only trained on count as a fold of their own in the search for leaks."""

    task: str
    ranked_by: str
    recordings: int
    groups: int
    groups_across_folds: list[str]
    # Every pair that shares audio, in any of the ways that were looked for.
    pairs_sharing_samples: int
    pairs_across_folds: list[tuple[str, str]]
    folds: dict[int, Balance]
    controls: dict[str, Metrics]
    visits: int | None = None
    train_only: Balance | None = None
    looked_for: tuple[str, ...] = ()
    # What the task says that a group is.
    about_groups: str = ""
    shortcut: Shortcut | None = None
    # Recordings that count in no metric. A leak among them alone is not listed.
    unscored: int = 0

    @property
    def leaks(self) -> bool:
        return bool(self.groups_across_folds or self.pairs_across_folds)


def audit(
    task: str | Path | Task, data: Path | None = None, pairs: list[tuple[str, str]] | None = None
) -> Audit:
    """The pairs that share audio are found afresh from the recordings, unless they are given."""
    task = load_task(task)
    fold_of, folds_of = {row.record: row.fold for row in task.rows}, defaultdict(set)
    for row in task.rows:
        folds_of[_key(task, row.group)].add(row.fold)
    pairs = _sharing(task, data) if pairs is None else pairs
    scored = [row for row in task.rows if row.scored and row.fold is not None]
    records, groups = {row.record for row in scored}, {_key(task, row.group) for row in scored}
    torn = {key for key in groups if len(folds_of[key]) > 1}
    train_only = [row for row in task.rows if row.fold is None]
    return Audit(
        task=task.name,
        ranked_by=task.card.ranked_by,
        recordings=len(task.rows),
        visits=len({row.visit for row in task.rows}) if task.card.pooling else None,
        groups=len(folds_of),
        about_groups=task.card.about.groups,
        looked_for=("groups with recordings in more than one fold", *copies.LOOKED_FOR),
        groups_across_folds=sorted({r.group for r in task.rows if _key(task, r.group) in torn}),
        pairs_sharing_samples=len(pairs),
        pairs_across_folds=[
            (a, b) for a, b in pairs if fold_of[a] != fold_of[b] and {a, b} & records
        ],
        folds={k: _balance(task, [r for r in task.rows if r.fold == k]) for k in task.folds},
        train_only=_balance(task, train_only) if train_only else None,
        controls=_controls(task),
        shortcut=task.card.shortcut,
        unscored=len(task.unscored),
    )


def _key(task: Task, group: str) -> str:
    """A user's ids were typed. The benchmark's are exact: `b_127` and `B127` are of two corpora."""
    return group_key(group) if task.card.audio else fold_case(group)


def _sharing(task: Task, data: Path | None) -> list[tuple[str, str]]:
    hashes = {row.record: row.sha256 for row in task.rows}
    # The samples are views of the store on disk, so the list takes little memory.
    stored = (pair for corpus in task.corpora for pair in store.recordings(corpus, data))
    found = [(record, recording) for record, recording in stored if record in hashes]
    with copies.CopySearch() as search:
        for record, recording in found:
            search.add(recording, hashes[record])
        pairs = search.pairs(lambda at: found[at][1])
    return [(found[a][0], found[b][0]) for a, b in pairs]


def _balance(task: Task, rows: Sequence[Row]) -> Balance:
    labels, sources = Counter(row.label for row in rows), Counter(row.source for row in rows)
    visits = Counter({row.visit: row.visit_label for row in rows}.values())
    return Balance(
        recordings=len(rows),
        groups=len({_key(task, row.group) for row in rows}),
        classes={name: labels[name] for name in task.classes},
        sources={name: sources[name] for name in sorted({row.source for row in task.rows})},
        visits={name: visits[name] for name in task.classes} if task.card.pooling else None,
    )


def _controls(task: Task) -> dict[str, Metrics]:
    plan, scores = task_plan(task), {}
    for name in controls.CONTROLS:
        answers = [controls.answer(name, plan, split) for split in plan.splits]
        evidence = Predictions.from_folds(plan, plan.splits, answers).evidence()
        scores[name] = measured(evidence)
    return scores
