"""The table of mean ranks, with a column for each task."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from pcgarena.board import badges, notes
from pcgarena.board.contender import TITLES, Contender
from pcgarena.board.loading import Board
from pcgarena.board.names import credit, credit_cells, title_cell
from pcgarena.board.ranking import SHORTCUT
from pcgarena.board.standings import Overall, best_control, scores_to_beat, standings
from pcgarena.scoring.intervals import UNDEFINED
from pcgarena.tabular import Cell, cell

_NOT_RUN = Cell("not run", style="blank")


@dataclass(frozen=True)
class MeanRanks:
    board: Board
    tasks: Sequence[str]
    models: Sequence[Overall]

    @property
    def contenders(self) -> list[Contender]:
        """One for each row."""
        return [model.first for model in self.models]

    @property
    def every(self) -> list[Contender]:
        return [each for model in self.models for each in model.by_task.values()]

    @cached_property
    def columns(self) -> dict[str, str]:
        """The name of each task's column of scores."""
        return {task: f"{task}, {TITLES[self.board.ranked_by(task)]}" for task in self.tasks}

    @cached_property
    def records(self) -> list[dict[str, Any]]:
        """Every column, as plain values for a program."""
        rows: list[dict[str, Any]] = [
            {
                "model": model.name,
                "mean rank": model.mean_rank and round(model.mean_rank, 2),
                **dict.fromkeys(self.columns.values()),
                "tasks run": len(model.by_task),
                **credit(model.first),
                "marks": ", ".join(
                    dict.fromkeys(b for e in model.by_task.values() for b in e.badges)
                ),
                "recipe": model.first.result.recipe_name,
                "seeds": {task: each.seeds for task, each in model.by_task.items()},
            }
            for model in self.models
        ]
        for task in self.tasks:
            other, levels = self.board.counterpart(task), scores_to_beat(self.board, task)
            for row, model in zip(rows, self.models, strict=True):
                each = model.by_task.get(task)
                score = each.estimate if each else UNDEFINED
                more: dict[str, Any] = {"low": score.low, "high": score.high}
                more["marks"] = ", ".join(each.badges) if each else ""
                if other:
                    more[TITLES[other]] = each.metric(other).value if each else None
                more |= {name: levels.get(name) for name in ("best control", "known shortcut")}
                row[self.columns[task]] = score.value
                row |= {f"{task}, {name}": value for name, value in more.items()}
        return rows

    def rows(self) -> list[dict[str, Any]]:
        """The records, as a reader sees them."""
        common, rows = notes.common_to(self.every), []
        fields = {task: standings(self.board.ranked[task]) for task in self.tasks}
        top = {(task, s.contender.name) for task in fields for s in fields[task] if s.is_top}
        for record, model in zip(self.records, self.models, strict=True):
            row = (
                record | credit_cells(model.first) | dict.fromkeys(self.columns.values(), _NOT_RUN)
            )
            always = notes.common_to(list(model.by_task.values()))
            unsaid = [*common, *badges.SIGNS, *(b for b in model.first.badges if b not in always)]
            row["title"] = title_cell(model.first, next(iter(model.by_task)), unsaid)
            run = [] if model.mean_rank else [f"{len(model.by_task)} of {len(self.tasks)} tasks"]
            row["mean rank"] = cell(model.mean_rank, ".2f", under=run)
            for task, each in model.by_task.items():
                bold, signs = (task, model.name) in top, notes.signs_of(each, common)
                row[self.columns[task]] = cell(each.estimate, bold=bold, signs=signs)
            rows.append(row)
        return rows

    def with_yardsticks(self, rows: list[dict[str, Any]]) -> list[dict[str, Any]]:
        controls: dict[str, Any] = {"title": Cell("Best control", style="name yardstick")}
        shortcuts: dict[str, Any] = {"title": Cell(SHORTCUT, style="name yardstick")}
        for task, name in self.columns.items():
            control, shortcut = best_control(self.board.ranked[task]), self.board.shortcut(task)
            controls[name] = control.estimate if control else _NOT_RUN
            shortcuts[name] = shortcut.value if shortcut else Cell("none known", style="blank")
        return [*rows, controls, shortcuts]

    def brief(self, form: str) -> dict[str, str]:
        """The columns that fit a page, with their headings. LaTeX has no room for the papers."""
        scores = {"mean rank": "mean rank"} | {name: task for task, name in self.columns.items()}
        if form == "latex":
            return {"title": "model", **scores}
        return {"title": "title", "paper": "paper", **scores, "model": "model"}

    def notes(self, signed: bool) -> list[str]:
        said = [f"Metrics: {'; '.join(self.columns.values())}.", notes.about_seeds(self.every)]
        if any(model.mean_rank is None for model in self.models):
            said.append("A model that has not been run on every task has no mean rank.")
        return said + notes.about_badges(self.every, signed)
