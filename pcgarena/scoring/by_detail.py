"""The scores within each group of a detail, such as each grade of murmur."""

from collections.abc import Sequence

import numpy as np

from pcgarena.errors import ArenaError, some, suggest
from pcgarena.scoring.bootstrap import Intervals, draw_parts
from pcgarena.scoring.evidence import Evidence, Unit
from pcgarena.scoring.out_of_fold import Predictions
from pcgarena.scoring.registry import METRICS, Draws
from pcgarena.scoring.report import Scores, Slice
from pcgarena.sheets import fold_case, plain
from pcgarena.tabular import Table, cell
from pcgarena.tasks.bands import column_of
from pcgarena.tasks.task import Task


class Group(Slice):
    """`by_class` has the classes that the group holds. A class's sensitivity is the share found."""

    unit: Unit
    by_class: dict[str, Slice]


class ScoresBy(Scores):
    """`Scores` with `by`: for each column that was asked for, each group's scores."""

    by: dict[str, dict[str, Group]]

    def tables(self) -> list[Table]:
        return [*super().tables(), *(table_of(*each, self) for each in self.by.items())]


def detail_columns(task: Task) -> dict[str, dict[str, str]]:
    """Column -> record -> value, for the details that any scored recording has, and `source`."""
    tested = {row.record for row in task.rows if row.fold is not None and row.scored}
    known = {name: each for name, each in task.details.columns.items() if tested & each.keys()}
    return known | {"source": known.get("source") or {row.record: row.source for row in task.rows}}


def named_columns(task: Task, typed: str | Sequence[str]) -> list[str]:
    """The columns that a user names, in any letter case."""
    columns = {fold_case(name): name for name in detail_columns(task)}
    typed = [typed] if isinstance(typed, str) else typed
    if unknown := [name for name in typed if fold_case(name) not in columns]:
        raise ArenaError(
            f"The tested recordings of {task.name} have no detail {some(map(repr, unknown))}. "
            + suggest(unknown[0], columns.values())
        )
    return [columns[fold_case(name)] for name in typed]


def by_detail(predictions: Predictions, column: str) -> dict[str, Group]:
    """Each group's scores, with untuned decisions.

    A visit takes the value that its recordings have. Where they differ, as their places do, the
    recordings are scored one by one.
    """
    answers, known = predictions.answers(), detail_columns(predictions.plan.task)[column]
    rows = answers.recordings
    cells = [plain(known.get(record, "")) for record in rows.names]
    of_visits = {(visit, each) for visit, each in zip(answers.visits, cells, strict=True) if each}
    if answers.pooling and len(of_visits) == len(of_visit := dict(of_visits)):
        rows = answers.pooled()
        cells = [of_visit.get(visit, "") for visit in rows.names]
    found = column_of(column, cells, rows.groups)
    masks = {name: found.codes == at for at, name in enumerate(found.groups) if at in found.codes}
    parts = zip(masks.items(), draw_parts(rows, list(masks.values())), strict=True)
    return {name: _group(rows.where(mask), draws) for (name, mask), draws in parts}


def _group(rows: Evidence, draws: Draws) -> Group:
    intervals = Intervals(rows, draws)
    held = zip(*np.unique(rows.labels, return_counts=True), strict=True)
    by_class = {rows.classes[at]: Slice(count=n, metrics=intervals.of_class(at)) for at, n in held}
    metrics, (first, *others) = intervals.whole(), by_class.values()
    if len(rows.classes) > 2 and not others:  # It has no mean over the classes.
        metrics["sensitivity"] = first.metrics["sensitivity"]
    return Group(count=len(rows.labels), metrics=metrics, unit=rows.unit, by_class=by_class)


def table_of(column: str, groups: dict[str, Group], scores: Scores) -> Table:
    """It leaves out the metrics and classes that no group has."""
    lines = []
    for name, group in groups.items():
        line = {"group": name, f"{group.unit}s": group.count}
        for metric in map(METRICS.__getitem__, (scores.ranked_by, "auc")):
            line[metric.title] = cell(group.metrics[metric.name], metric.format)
        for label in scores.classes:
            part = group.by_class.get(label)
            line[f"{label} found"] = cell(part and part.metrics["sensitivity"])
        lines.append(line)
    shown = [heading for heading in lines[0] if any(str(line[heading]) for line in lines)]
    notes = ["These are with untuned decisions."] if scores.decisions == "tuned" else []
    return Table([column, *shown[1:]], [[line[each] for each in shown] for line in lines], notes)
