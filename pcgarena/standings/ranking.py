"""Ranks within a task and across tasks, ties with the leader, and the Pareto front."""

from collections.abc import Sequence
from statistics import fmean
from typing import NamedTuple

import numpy as np

from pcgarena.standings.entries import Board
from pcgarena.standings.entry import Entry

OVERALL_TASKS = (
    "circor2022",
    "circor2022-transfer",
    "physionet2016",
    "pascal",
    "yaseen2018",
    "murmur",
)
TIED = "cannot be told apart"


class Standing(NamedTuple):
    entry: Entry
    # A control is shown in its place, and has no rank.
    rank: int | None
    # The paired 95% interval of its score less the leader's.
    gap: tuple[float, float] | None

    @property
    def versus_leader(self) -> str:
        if self.gap is None:
            return "leader" if self.rank == 1 else ""
        if self.gap[1] < 0:
            return "behind"
        return "ahead" if self.gap[0] > 0 else TIED


class Overall(NamedTuple):
    name: str
    # None unless the model has a result on each task.
    mean_rank: float | None
    # By task, for those that the model has a score on.
    entries: dict[str, Entry]

    @property
    def first(self) -> Entry:
        return next(iter(self.entries.values()))


def paired_gap(a: Entry, b: Entry) -> tuple[float, float] | None:
    """Results on one task were scored on the same resamples, so their differences are paired."""
    if len(a.resamples) != len(b.resamples):
        return None
    gaps = a.resamples - b.resamples
    gaps = gaps[np.isfinite(gaps)]
    return tuple(np.percentile(gaps, [2.5, 97.5]).tolist()) if len(gaps) else None


def by_score(entries: Sequence[Entry]) -> list[Entry]:
    return sorted(entries, key=lambda e: (e.score is None, -(e.score or 0), e.name))


def standings(entries: Sequence[Entry]) -> list[Standing]:
    ordered = by_score(entries)
    models = models_of(entries)
    first_place: dict[float | None, int] = {}
    ranks = {e.name: first_place.setdefault(e.score, at) for at, e in enumerate(models, 1)}
    return [
        Standing(
            e,
            ranks.get(e.name),
            paired_gap(e, models[0]) if models and e is not models[0] else None,
        )
        for e in ordered
    ]


def models_of(entries: Sequence[Entry]) -> list[Entry]:
    """The models that have a score, the best first."""
    return [e for e in by_score(entries) if not e.is_control and e.score is not None]


def best_control(entries: Sequence[Entry]) -> Entry | None:
    return next((e for e in by_score(entries) if e.is_control and e.score is not None), None)


def model_names(board: Board) -> set[str]:
    """Every model that is ranked on some task."""
    return {entry.name for entries in board.ranked.values() for entry in models_of(entries)}


def about_gaps(board: Board, task: str) -> str:
    """A sentence on how many models lack a result on the task, if any do."""
    run, everyone = len(models_of(board.ranked[task])), len(model_names(board))
    if not run:
        return "No model has been run on this task yet."
    if run == everyone:
        return ""
    verb = "has" if everyone - run == 1 else "have"
    return f"Of the {everyone} models, {everyone - run} {verb} not been run on this task."


def overall_tasks(board: Board) -> list[str]:
    """The tasks of the mean rank, less any that no model has been run on."""
    return [task for task in OVERALL_TASKS if models_of(board.ranked.get(task, ()))]


def _places(entries: Sequence[Entry]) -> dict[str, float]:
    """1 for the best. Equal scores share the mean of their places."""
    scores = np.array([entry.score for entry in entries], float)
    return {
        entry.name: float((scores > score).sum() + ((scores == score).sum() + 1) / 2)
        for entry, score in zip(entries, scores, strict=True)
    }


def overall(board: Board, tasks: Sequence[str] | None = None) -> list[Overall]:
    """Models by mean rank. Only those with every task are ranked, and only against each other.

    So no model gains by skipping a task. The rest follow, by the share of rivals that beat them.
    """
    fields = {task: models_of(board.ranked[task]) for task in tasks or overall_tasks(board)}
    models: dict[str, dict[str, Entry]] = {}
    for task, field in fields.items():
        for entry in field:
            models.setdefault(entry.name, {})[task] = entry
    whole = {name for name, entries in models.items() if len(entries) == len(fields)}
    among_whole = [_places([e for e in field if e.name in whole]) for field in fields.values()]
    among_all = {task: _places(field) for task, field in fields.items()}

    def order(row: Overall) -> tuple[float, float, str]:
        beaten = fmean((among_all[t][row.name] - 0.5) / len(fields[t]) for t in row.entries)
        return row.mean_rank or np.inf, beaten, row.name

    means = {name: fmean(places[name] for places in among_whole) for name in whole}
    return sorted(
        (Overall(name, means.get(name), each) for name, each in models.items()), key=order
    )


def shared_tasks(models: Sequence[Overall], tasks: Sequence[str]) -> list[str]:
    """Those of the tasks that at least nine models in ten were run on."""
    return [t for t in tasks if sum(t in model.entries for model in models) >= 0.9 * len(models)]


def pareto(costs: Sequence[float], scores: Sequence[float]) -> list[bool]:
    """Whether no other point is as cheap and as good, and better in one."""
    points = list(zip(costs, scores, strict=True))
    return [not any(c <= p[0] and s >= p[1] and (c, s) != p for c, s in points) for p in points]
