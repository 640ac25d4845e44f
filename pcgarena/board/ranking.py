"""One task's ranking, as the rows and the chart that every format shows."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from pcgarena.board import badges, costs, notes
from pcgarena.board.chart import GREEN, GREY, ORANGE, PURPLE, Chart, Look, Strip, as_figure, bare
from pcgarena.board.contender import TITLES, Contender, direction, with_direction
from pcgarena.board.loading import Board
from pcgarena.board.names import credit, credit_cells, title_cell
from pcgarena.board.standings import (
    BEHIND,
    LEADER,
    TIED,
    Standing,
    order_by,
    scores_to_beat,
    standings,
)
from pcgarena.tabular import Cell, cell
from pcgarena.wording import counted, number, span

SHORTCUT, INTERVAL, VERSUS = "Known shortcut", "95% interval", "against the leader"
_SEED = Look("each seed", GREY, "tick")
_VERDICTS = {
    LEADER: Look(LEADER, ORANGE, "square"),
    TIED: Look(f"{TIED} from it", GREEN, "diamond"),
    BEHIND: Look(BEHIND),
}


@dataclass(frozen=True)
class Ranking:
    """The rows of a task that are shown. Neither a filter nor a sort changes a rank."""

    board: Board
    task: str
    sort_by: str = ""
    keep: Callable[[Contender], bool] | None = None

    @property
    def tasks(self) -> list[str]:
        return [self.task]

    @property
    def ranked_by(self) -> str:
        return self.board.ranked_by(self.task)

    @property
    def metric(self) -> str:
        return self.sort_by or self.ranked_by

    @property
    def ranks(self) -> bool:
        """Only the ranking metric has ranks, a leader, ties and scores to beat."""
        return self.metric == self.ranked_by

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

    def _record(self, standing: Standing) -> dict[str, Any]:
        each, shortcut = standing.contender, self.board.shortcut(self.task)
        devices = self.board.devices(self.task)
        return {
            "rank": standing.rank,
            "model": each.name,
            TITLES[self.ranked_by]: each.score,
            "low": each.estimate.low,
            "high": each.estimate.high,
            INTERVAL: span(each.estimate.low, each.estimate.high),
            VERSUS: standing.versus_leader,
            "marks": ", ".join(each.badges),
            "seeds": each.seeds,
            "spread": each.spread,
            **{TITLES[name]: each.metric(name).value for name in self._metrics},
            **costs.costs(each, devices),
            **({} if any(devices.values()) else {costs.NO_PI: costs.NOT_MEASURED}),
            "why a cost is blank": each.result.cost.why_blank,
            "cost leaves out": each.incomplete_cost or "",
            **credit(each),
            "authors": ", ".join(each.card.authors),
            "licence": each.card.licence,
            "recipe": each.result.recipe_name,
            "tuned on": ", ".join(each.result.tuned_on),
            "known shortcut": shortcut.value if shortcut else None,
            "what the shortcut is": shortcut.description if shortcut else "",
        }

    @cached_property
    def records(self) -> list[dict[str, Any]]:
        """Every column, as plain values for a program."""
        return list(map(self._record, self.shown))

    def _cells(self, standing: Standing) -> dict[str, Any]:
        each = standing.contender
        signs, spread = notes.signs_of(each, self._common), Cell()
        if each.spread is not None:
            spread = cell(each.spread, under=[cell(each.seeds)])
        elif each.result.ignores_seed:
            spread = Cell("ignores its seed", style="blank")
        return {
            "rank": cell(standing.rank, style="rank"),
            "model": Cell(each.name, signs=signs),
            "title": replace(title_cell(each, self.task, self._common), signs=signs),
            "marks": ", ".join(badge for badge in each.badges if badge not in self._common),
            "spread": spread,
            **{TITLES[name]: each.metric(name) for name in self._metrics},
            TITLES[self.ranked_by]: cell(each.estimate, bold=standing.is_top and self.ranks),
            **costs.at_least(each),
            **credit_cells(each),
        }

    def rows(self) -> list[dict[str, Any]]:
        """The records, as a reader sees them."""
        return [r | self._cells(each) for r, each in zip(self.records, self.shown, strict=True)]

    def with_yardsticks(self, rows: list[dict[str, Any]]) -> list[dict[str, Any]]:
        """The known shortcut takes its place among the rows."""
        if not self.ranks or not (shortcut := self.board.shortcut(self.task)):
            return rows
        name = Cell(SHORTCUT, under=[shortcut.description], style="name yardstick")
        sign = direction(self.ranked_by)
        scores = (each.score for each in self.contenders if each.score is not None)
        above = sum(sign * score > sign * shortcut.value for score in scores)
        row = {"title": name, TITLES[self.ranked_by]: shortcut.value}
        return [*rows[:above], row, *rows[above:]]

    def beside(self) -> list[str]:
        """The few other metrics that a reader should see with the ranking one."""
        wanted = (self.board.counterpart(self.task), "challenge_cost")
        return [TITLES[name] for name in self._metrics[1:] if name in wanted]

    def brief(self, form: str) -> dict[str, str]:
        """The few columns that fit a page, with their headings."""
        score, names = TITLES[self.ranked_by], ["title"] if form == "latex" else ["title", "paper"]
        if not self.ranks:
            names += [TITLES[self.metric], score]
        elif form == "latex":
            names = ["rank", *names, score, INTERVAL, *self.beside()]
        else:
            spread = ["spread"] if any(len(each.runs) > 1 for each in self.contenders) else []
            names = ["rank", *names, score, INTERVAL, VERSUS, *spread, *self.beside()]
        if form == "latex":
            return {name: name for name in (*names, "parameters")} | {"title": "model"}
        # The last is the name that commands take.
        return {name: name for name in (*names, "marks", "model")}

    def about(self) -> list[str]:
        result = self.board.ranked[self.task][0].result
        over = counted(result.count, result.unit)
        said = [f"Ranked by {with_direction(self.ranked_by)} over {over}."]
        if not self.ranks:
            said.append(f"The rows are sorted by {TITLES[self.metric]}, which decides no rank.")
        if left_out := len(self.board.ranked[self.task]) - len(self.shown):
            said.append(f"A filter leaves out {counted(left_out, 'row')}, and changes no rank.")
        said += [notes.about_gaps(self.board, self.task), notes.about_seeds(self.contenders)]
        return list(filter(None, said))

    def notes(self, signed: bool) -> list[str]:
        return [f"Task: {self.task}.", *self.about(), *notes.about_badges(self.contenders, signed)]

    def _strip(self, standing: Standing) -> Strip:
        each = standing.contender
        look = _VERDICTS.get(standing.versus_leader, Look()) if self.ranks else Look()
        if each.is_control:
            look = Look(badges.CONTROL, GREY)
        elif each.local:
            look = Look(badges.UNVERIFIED, PURPLE, "ring")
        seeds = [(_SEED, bare(seed)) for seed in each.seeds] if self.ranks and each.spread else []
        title, score = (
            f"{each.in_full} {notes.signs_of(each, self._common)}",
            each.metric(self.metric),
        )
        figure = "" if score.value is None else number(score.value)
        return Strip(title.strip(), [*seeds, (look, score)], figure)

    def chart(self) -> Chart:
        levels = scores_to_beat(self.board, self.task) if self.ranks else {}
        return Chart(list(map(self._strip, self.shown)), with_direction(self.metric), levels)

    def figure(self, form: str) -> bytes:
        """The chart, with all that it needs to stand alone in a paper."""
        known, said = self.board.tasks[self.task], self.notes(signed=True)[1:]
        if TITLES[self.metric].startswith("tuned "):
            said.append(notes.TUNED_DECISIONS)
        title = f"{known.card.title} ({self.task})" if known and known.card.title else self.task
        return as_figure(self.chart(), title, said, form)
