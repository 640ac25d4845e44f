"""What `compare` returns: two runs on every metric, or several runs against a base."""

from collections.abc import Sequence
from itertools import product
from typing import Any, Literal, NamedTuple

from pcgarena.errors import some
from pcgarena.scoring.display import Shown, metric_rows
from pcgarena.scoring.intervals import Estimate
from pcgarena.scoring.registry import METRICS
from pcgarena.scoring.seeds import Mean, gaps, lead
from pcgarena.tabular import Table, cell
from pcgarena.tasks.task import Task
from pcgarena.wording import listed

_VERDICTS = {1: "better", -1: "worse", 0: "cannot be told apart"}


class Compared(NamedTuple):
    name: str
    mean: Mean
    # Bare predictions have none.
    seeds: list[int]
    marks: list[str]


class Terms(NamedTuple):
    """What every run is scored on."""

    task: Task
    folds: list[int]
    decisions: Literal["untuned", "tuned"]

    def notes(self, entrants: Sequence[Compared]) -> list[str]:
        notes = ["The recordings are synthetic."] if self.task.card.synthetic else []
        if len(self.folds) < len(self.task.folds):
            noun, folds = "folds" if self.folds[1:] else "fold", listed(list(map(str, self.folds)))
            notes.append(f"This covers only {noun} {folds} of {len(self.task.folds)}.")
        averaged = any(len(each.seeds) > 1 for each in entrants)
        for seeds in dict.fromkeys(tuple(e.seeds) for e in entrants if e.seeds and averaged):
            names = [each.name for each in entrants if tuple(each.seeds) == seeds]
            subject = f"{names[0]} is" if len(names) == 1 else f"{listed(names)} are each"
            kind = "one run, with seed" if len(seeds) == 1 else "the mean of seeds"
            notes.append(f"{subject} {kind} {some(seeds, len(seeds))}.")
        notes += [f"{each.name} {mark}." for each in entrants for mark in each.marks]
        if self.decisions == "tuned":
            notes.append("Every run's decisions are tuned, since the task ranks by those.")
        return notes


class Comparison(Shown, dict[str, Estimate]):
    """Each metric of the first run less that of the second, by the metric's name.

    `seeds` has the seeds of "a" and of "b" that it covers, and `folds` the folds. `decisions` says
    whether the metrics that follow from decisions are of the tuned ones.
    """

    def __init__(self, a: Compared, b: Compared, *, terms: Terms) -> None:
        super().__init__(gaps(a.mean.draws, b.mean.draws))
        self.a, self.b, self.ranked_by = a.name, b.name, terms.task.card.ranked_by
        self.seeds = {"a": a.seeds, "b": b.seeds}
        self.folds, self.decisions, self._notes = terms.folds, terms.decisions, terms.notes([a, b])

    def better(self, metric: str) -> str | None:
        """Which is better on a metric, "a" or "b". None if they cannot be told apart."""
        return {1: "a", -1: "b"}.get(lead(self[metric], metric))

    def _leader(self, metric: str) -> str:
        return {"a": self.a, "b": self.b, None: ""}[self.better(metric)]

    @property
    def verdict(self) -> str:
        """One sentence on which model leads on the task's ranking metric."""
        leader = self._leader(self.ranked_by)
        said = f"{leader} leads" if leader else "they cannot be told apart"
        return f"On {self.ranked_by}, {said}."

    def tables(self) -> list[Table]:
        header, *rows = metric_rows(self, self.ranked_by, "+")
        lines = [(*row[:3], self._leader(row[0]), row[3]) for row in rows]
        notes = [*self._notes, self.verdict]
        return [Table((*header[:3], "better", ""), lines, notes, f"{self.a} less {self.b}")]

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        metrics = {name: each.model_dump() for name, each in self.items()}
        found = {"a": self.a, "b": self.b, "metrics": metrics}
        found |= {"better": {name: self.better(name) for name in self}}
        return found | {"seeds": self.seeds, "folds": self.folds, "decisions": self.decisions}


class AblationRow(NamedTuple):
    """One run of an ablation. `difference` is its metrics less the base's, and empty for that."""

    name: str
    seeds: list[int]
    metrics: dict[str, Estimate]
    difference: dict[str, Estimate]

    def verdict(self, metric: str) -> str:
        """Whether it is "better" or "worse" than the base, or "cannot be told apart"."""
        gap = self.difference.get(metric)
        return "" if gap is None or gap.low is None else _VERDICTS[lead(gap, metric)]


class Ablation(Shown):
    """`runs` has a row for each run, the base first. `folds` are those that they share."""

    def __init__(self, entrants: Sequence[Compared], terms: Terms, metrics: Sequence[str]) -> None:
        base = entrants[0].mean
        self.runs = [
            AblationRow(
                name, seeds, mean.metrics, {} if mean is base else gaps(mean.draws, base.draws)
            )
            for name, mean, seeds, _ in entrants
        ]
        self.task, self.folds, self.decisions = terms.task.name, terms.folds, terms.decisions
        self._shown, self._notes = [METRICS[name] for name in metrics], terms.notes(entrants)

    def tables(self) -> list[Table]:
        header, lines = ["run"], [[cell(run.name)] for run in self.runs]
        for metric in self._shown:
            lower = "" if metric.higher_is_better else " (lower is better)"
            header += [metric.title + lower, "difference"]
            for line, run in zip(lines, self.runs, strict=True):
                clear = run.verdict(metric.name) in ("better", "worse")
                gap = run.difference.get(metric.name)
                line.append(cell(run.metrics[metric.name], metric.format))
                line.append(cell(gap, f"+{metric.format}", signs="*" if clear else ""))
        meaning = (
            f"On {self.task}. A difference is the run's score less that of {self.runs[0].name}, "
            "with a paired 95% interval over patients. * It excludes 0, with no correction for "
            "the number of runs."
        )
        return [Table(header, lines, [meaning, *self._notes])]

    def markdown(self) -> str:
        return self.tables()[0].markdown()

    def latex(self) -> str:
        return self.tables()[0].latex()

    def csv(self) -> str:
        """A line for each run and metric, with every digit."""
        header = ["run", "metric", "value", "low", "high"]
        header += ["difference", "difference_low", "difference_high", "verdict", "seeds", "folds"]
        lines = []
        for run, name in product(self.runs, (metric.name for metric in self._shown)):
            figures = [*_ends(run.metrics[name]), *_ends(run.difference.get(name))]
            covered = [" ".join(map(str, each)) for each in (run.seeds, self.folds)]
            lines.append([run.name, name, *figures, run.verdict(name), *covered])
        return Table(header, lines).csv()

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints, which has every metric."""
        runs = [
            {
                "name": run.name,
                "seeds": run.seeds,
                "metrics": {name: each.model_dump() for name, each in run.metrics.items()},
                "difference": {name: each.model_dump() for name, each in run.difference.items()},
                "verdict": {name: run.verdict(name) for name in run.difference},
            }
            for run in self.runs
        ]
        found = {"task": self.task, "base": self.runs[0].name, "folds": self.folds}
        return found | {"decisions": self.decisions, "runs": runs}


def _ends(each: Estimate | None) -> list[float | None]:
    return [each.value, each.low, each.high] if each else [None] * 3
