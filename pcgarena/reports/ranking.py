"""One task's ranking, as the one table and the one chart that every format shows."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from pcgarena.reports import notes
from pcgarena.reports.chart import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    PURPLE,
    Axis,
    Chart,
    Level,
    Point,
    Series,
    Shape,
)
from pcgarena.reports.names import credit_cells, title_cell
from pcgarena.reports.wording import TITLES, counted, interval, with_direction
from pcgarena.standings import costs
from pcgarena.standings.board import Board
from pcgarena.standings.contender import TUNED, Contender, direction
from pcgarena.standings.ranking import (
    BEHIND,
    LEADER,
    TIED,
    Standing,
    best_control,
    order_by,
    standings,
)
from pcgarena.table import Cell, Column, Row, Table, number

SHORTCUT = "Known shortcut"
# Programs may read an export's columns by position, so any other metric goes later in a row.
_FIRST_RELEASE = (
    "balanced_accuracy",
    "source_auc",
    "accuracy",
    "sensitivity",
    "specificity",
    "precision",
    "f1",
    "kappa",
    "auc",
    "ap",
)
_TIED, _OWN_RUN, _SEED = f"{TIED} from it", "unverified", "each seed"
# Each has a shape as well as a colour, for a page that is printed in grey.
_KINDS: dict[str, tuple[str, Shape]] = {
    _SEED: (GREY, "tick"),
    LEADER: (ORANGE, "square"),
    _TIED: (GREEN, "diamond"),
    BEHIND: (BLUE, "circle"),
    "": (BLUE, "circle"),
    "control": (GREY, "circle"),
    _OWN_RUN: (PURPLE, "ring"),
}


def levels(board: Board, task: str) -> list[Level]:
    """The scores to beat."""
    found = []
    if (control := best_control(board.ranked[task])) and control.score is not None:
        found.append(Level("best control", control.score))
    if shortcut := board.shortcut(task):
        found.append(Level("known shortcut", shortcut.value, PURPLE))
    return found


def at_least(contender: Contender) -> dict[str, Cell]:
    """The count of parameters, where it leaves a part of the model out."""
    if contender.incomplete_cost and (count := contender.result.cost.parameters):
        return {"parameters": Cell(count, text=f">{number(count)}")}
    return {}


@dataclass(frozen=True)
class Ranking:
    """The rows of a task that are shown. Neither a filter nor a sort changes a rank."""

    board: Board
    task: str
    sort_by: str = ""
    keep: Callable[[Contender], bool] | None = None

    @property
    def ranked_by(self) -> str:
        return self.board.ranked_by(self.task)

    @property
    def metric(self) -> str:
        return self.sort_by or self.ranked_by

    @cached_property
    def shown(self) -> list[Standing]:
        every = standings(self.board.ranked[self.task])
        kept = [each for each in every if self.keep is None or self.keep(each.contender)]
        return sorted(kept, key=lambda each: order_by(each.contender, self.metric))

    @property
    def contenders(self) -> list[Contender]:
        return [each.contender for each in self.shown]

    @cached_property
    def _metrics(self) -> list[str]:
        return self.board.metrics(self.task)

    @cached_property
    def _common(self) -> list[str]:
        return notes.common_to(self.contenders)

    def _cells(self, standing: Standing) -> dict[str, Any]:
        each, board = standing.contender, self.board
        scores = {name: each.metric(name) for name in (*_FIRST_RELEASE, *self._metrics)}
        cells: dict[str, Any] = {TITLES[name]: score for name, score in scores.items()}
        cells[TITLES[self.ranked_by]] = Cell.of(each.estimate, bold=standing.is_top)
        early = [TITLES[name] for name in _FIRST_RELEASE]
        plain = [n for n in self._metrics if not n.startswith(TUNED) and n != each.result.ranked_by]
        spent, signs = costs.costs(board, each), notes.signs_of(each, self._common)
        own = ", ".join(badge for badge in each.badges if badge not in self._common)
        shortcut = board.shortcut(self.task)
        released = {
            "rank": standing.rank,
            "model": Cell(each.name, signs=signs),
            TITLES[self.ranked_by]: cells[TITLES[self.ranked_by]],
            "95% interval": interval(each.estimate),
            "against the leader": standing.versus_leader,
            "marks": Cell(", ".join(each.badges), text=own),
            **{title: cells[title] for title in early},
            **{name: spent[name] for name in (*costs.NETWORK, *map(costs.time_on, board.devices))},
            **({} if any(board.devices.values()) else {costs.NO_PI: "not measured"}),
            "title": title_cell(each, self.task, self._common, signs),
            "authors": ", ".join(each.card.authors),
            "licence": each.card.licence,
            "why a cost is blank": each.result.cost.why_blank,
            "low": each.estimate.low,
            "high": each.estimate.high,
            "seeds": each.seeds,
            "spread": _spread(each),
            **{TITLES[name]: cells[TITLES[name]] for name in plain},
            "cost leaves out": each.incomplete_cost or "",
            **credit_cells(each),
            "known shortcut": shortcut.value if shortcut else None,
            "what the shortcut is": shortcut.description if shortcut else "",
        }
        later: dict[str, Any] = {"recipe": each.recipe, "tuned on": ", ".join(each.result.tuned_on)}
        return released | cells | spent | later | at_least(each)

    def _with_shortcut(self, rows: list[Row]) -> list[Row]:
        if not rows or self.metric != self.ranked_by:
            return rows
        if not (shortcut := self.board.shortcut(self.task)):
            return rows
        name = Cell(SHORTCUT, under=[shortcut.description])
        row = Row({"title": name, TITLES[self.ranked_by]: shortcut.value}, True, is_record=False)
        sign = direction(self.ranked_by)
        scores = (each.score for each in self.contenders if each.score is not None)
        above = sum(sign * score > sign * shortcut.value for score in scores)
        return [*rows[:above], row, *rows[above:]]

    def table(self) -> Table:
        """Every column. Each format for reading keeps a few of them."""
        rows = [Row(self._cells(each), each.contender.is_control) for each in self.shown]
        table = Table.of(rows, columns=self._columns())
        return replace(table, rows=self._with_shortcut(rows))

    def _columns(self) -> list[Column]:
        found = [Column("rank", style="rank"), Column("title", style="name")]
        found.append(Column("spread", detail="of the seeds"))
        for name in self._metrics:
            detail = "95% interval" if direction(name) > 0 else "lower is better"
            found.append(Column(TITLES[name], detail=detail))
        return found

    def beside(self) -> list[str]:
        """The few other metrics that a reader should see with the ranking one."""
        wanted = [self.metric, self.board.counterpart(self.task), "challenge_cost"]
        found = [name for name in wanted if name in self._metrics and name != self.ranked_by]
        return [TITLES[str(name)] for name in dict.fromkeys(found)]

    def about(self) -> list[str]:
        result = self.board.ranked[self.task][0].result
        said = [
            f"Ranked by {with_direction(self.ranked_by)} over {counted(result.count, result.unit)}."
        ]
        if self.metric != self.ranked_by:
            said.append(f"The rows are sorted by {TITLES[self.metric]}, which decides no rank.")
        if left_out := len(self.board.ranked[self.task]) - len(self.shown):
            said.append(f"A filter leaves out {counted(left_out, 'row')}, and changes no rank.")
        said += [notes.about_gaps(self.board, self.task), notes.about_seeds(self.contenders)]
        return list(filter(None, said))

    def chart(self) -> Chart:
        """Each score on its interval, in a row that has its contender's name.

        Only the ranking metric has a leader, ties and scores to beat.
        """
        ranks = self.metric == self.ranked_by
        points: dict[str, list[Point]] = {kind: [] for kind in _KINDS}
        for standing in self.shown:
            each = standing.contender
            if (score := each.metric(self.metric)).value is not None:
                point = Point(score.value, each.name, score.low, score.high)
                points[_kind(standing, ranks)].append(point)
            if ranks and each.spread:
                points[_SEED] += [Point(seed, each.name) for seed in each.seeds if seed is not None]
        return Chart(
            [Series(kind, points[kind], *look) for kind, look in _KINDS.items()],
            Axis(with_direction(self.metric)),
            rows=[each.name for each in self.contenders],
            levels=levels(self.board, self.task) if ranks else (),
        )


def _kind(standing: Standing, ranks: bool) -> str:
    if standing.contender.is_control:
        return "control"
    if standing.contender.local:
        return _OWN_RUN
    verdicts = {LEADER: LEADER, TIED: _TIED, BEHIND: BEHIND}
    return verdicts.get(standing.versus_leader, "") if ranks else ""


def _spread(contender: Contender) -> Cell:
    if contender.spread is None:
        return Cell(text="ignores its seed" if contender.result.ignores_seed else None)
    each = " ".join(number(value) for value in contender.seeds if value is not None)
    return Cell(contender.spread, under=[each])
