"""Ranks within a task and across tasks, and ties with the leader."""

from collections.abc import Sequence
from statistics import fmean
from typing import NamedTuple

import numpy as np

from pcgarena.board.contender import Contender, direction
from pcgarena.board.loading import Board
from pcgarena.scoring.seeds import lead

LEADER, TIED, BEHIND = "leader", "cannot be told apart", "behind"


class Standing(NamedTuple):
    contender: Contender
    # A control is shown in its place, and has no rank.
    rank: int | None
    # Empty where there is no paired interval to tell by.
    versus_leader: str

    @property
    def is_top(self) -> bool:
        return self.rank is not None and self.versus_leader in (LEADER, TIED)


class Overall(NamedTuple):
    name: str
    # None unless the model has a result on each task.
    mean_rank: float | None
    # For each task that the model has a score on.
    by_task: dict[str, Contender]

    @property
    def first(self) -> Contender:
        return next(iter(self.by_task.values()))


def versus(a: Contender, b: Contender) -> str:
    """Whether a is ahead of b, behind it or tied with it."""
    if (gap := a.less(b)).low is None:
        return ""
    return {1: "ahead", 0: TIED, -1: BEHIND}[lead(gap, a.result.ranked_by)]


def order_by(contender: Contender, metric: str) -> tuple[bool, float]:
    """A key that sorts the best first, and those without the metric last."""
    value = contender.metric(metric).value
    return value is None, -direction(metric) * (value or 0)


def by_score(contenders: Sequence[Contender]) -> list[Contender]:
    return sorted(contenders, key=lambda each: (order_by(each, each.ranked_by), each.name))


def standings(contenders: Sequence[Contender]) -> list[Standing]:
    models = models_of(contenders)
    first_place: dict[float | None, int] = {}
    ranks = {each.name: first_place.setdefault(each.score, at) for at, each in enumerate(models, 1)}

    def verdict(each: Contender) -> str:
        if not models:
            return ""
        return LEADER if each is models[0] else versus(each, models[0])

    return [Standing(each, ranks.get(each.name), verdict(each)) for each in by_score(contenders)]


def models_of(contenders: Sequence[Contender]) -> list[Contender]:
    """The models that have a score, the best first."""
    return [each for each in by_score(contenders) if not each.is_control and each.score is not None]


def best_control(contenders: Sequence[Contender]) -> Contender | None:
    controls = (each for each in by_score(contenders) if each.is_control)
    return next((each for each in controls if each.score is not None), None)


def scores_to_beat(board: Board, task: str, metric: str = "") -> dict[str, float]:
    """In the ranking metric, or in its untuned form."""
    controls = [each for each in board.ranked[task] if each.is_control]
    metric, shortcut = metric or board.ranked_by(task), board.shortcut(task)
    best = min(controls, key=lambda each: order_by(each, metric), default=None)
    found = {
        "best control": best.metric(metric).value if best else None,
        "known shortcut": shortcut.value if shortcut else None,
    }
    return {name: score for name, score in found.items() if score is not None}


def overall_tasks(board: Board) -> list[str]:
    """The tasks of the mean rank, less any that no model has been run on."""
    return [t for t, each in board.ranked.items() if board.listing(t).mean_rank and models_of(each)]


def _places(contenders: Sequence[Contender]) -> dict[str, float]:
    """1 for the best. Equal scores share the mean of their places."""
    keys = np.array([order_by(each, each.ranked_by)[1] for each in contenders])
    return {
        each.name: float((keys < key).sum() + ((keys == key).sum() + 1) / 2)
        for each, key in zip(contenders, keys, strict=True)
    }


def overall(board: Board, tasks: Sequence[str] | None = None) -> list[Overall]:
    """Models by mean rank. Only those with every task are ranked, and only against each other.

    So no model gains by skipping a task. The rest follow, by the share of rivals that beat them.
    """
    fields = {task: models_of(board.ranked[task]) for task in tasks or overall_tasks(board)}
    models: dict[str, dict[str, Contender]] = {}
    for task, field in fields.items():
        for each in field:
            models.setdefault(each.name, {})[task] = each
    whole = {name for name, by_task in models.items() if len(by_task) == len(fields)}
    among_whole = [_places([c for c in field if c.name in whole]) for field in fields.values()]
    among_all = {task: _places(field) for task, field in fields.items()}

    def order(row: Overall) -> tuple[float, float, str]:
        beaten = fmean((among_all[t][row.name] - 0.5) / len(fields[t]) for t in row.by_task)
        return row.mean_rank or np.inf, beaten, row.name

    means = {name: fmean(places[name] for places in among_whole) for name in whole}
    return sorted(
        (Overall(name, means.get(name), each) for name, each in models.items()), key=order
    )
