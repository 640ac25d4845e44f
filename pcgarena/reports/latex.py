"""Tables for a paper. They need only booktabs, and fit the text of a standard article's page."""

import re
from collections.abc import Iterable, Sequence

from pcgarena.reports.export import NEEDS_BOOKTABS, latex_text
from pcgarena.reports.wording import TITLES, number, sentence
from pcgarena.scoring.bootstrap import Estimate
from pcgarena.standings import marks
from pcgarena.standings.entries import Board
from pcgarena.standings.entry import Entry, paper_of
from pcgarena.standings.ranking import TIED, Standing, about_gaps, best_control, overall

_SIGNS = {
    marks.ONE_SEED: r"\ast",
    marks.CAPPED: r"\dagger",
    marks.UNFITTED: r"\ddagger",
    marks.PRETRAINED: r"\S",
    marks.OUTSIDE_DATA: r"\P",
    marks.DEVELOPED: r"\circ",
}


def _stacked(text: str) -> str:
    """A heading with a word to a line. A name such as `pascal2011` breaks before its year."""
    words = re.split(r"[ -]|(?<=[a-z])(?=\d{4})", text)
    return r"\shortstack{" + r"\\".join(rf"\strut {latex_text(word)}" for word in words) + "}"


def _line(*cells: str) -> str:
    return " & ".join(cells) + r" \\"


def _name(text: str) -> str:
    """A title that wraps in its column, even inside a very long word."""
    words = (re.findall(".{1,20}", word) for word in text.split())
    return r"\raggedright " + " ".join(r"\allowbreak{}".join(map(latex_text, w)) for w in words)


def _value(value: float | None) -> str:
    return "" if value is None else number(value).replace("-", "$-$")


def _range(estimate: Estimate) -> str:
    return "" if estimate.low is None else f"{_value(estimate.low)}--{_value(estimate.high)}"


def _score(entry: Entry, common: Sequence[str], bold: bool = False) -> str:
    signs = "".join(s for mark, s in _SIGNS.items() if mark in entry.marks and mark not in common)
    text = rf"\textbf{{{_value(entry.score)}}}" if bold else _value(entry.score)
    return rf"{text}\rlap{{$^{{{signs}}}$}}" if signs else text


def _notes(entries: Sequence[Entry], common: Sequence[str]) -> list[str]:
    held = {mark for entry in entries for mark in entry.marks}
    notes = [marks.about_seeds(entry.marks for entry in entries), r"Intervals are 95\%."]
    if marks.REIMPLEMENTED in held:
        notes.append("Baselines are pcgarena's reimplementations of their papers.")
    if common:
        notes.append(f"Every model is marked: {'; '.join(common)}.")
    signed = [mark for mark in _SIGNS if mark in held and mark not in common]
    return notes + [f"$^{{{_SIGNS[mark]}}}${sentence(mark)}" for mark in signed]


def _table(columns: Sequence[str], parts: Iterable[Sequence[str]], notes: Sequence[str]) -> str:
    """`parts` are the heading and each block of lines. A rule goes between them."""
    note = rf"\multicolumn{{{len(columns)}}}{{@{{}}p{{0.98\linewidth}}@{{}}}}"
    lines = [
        NEEDS_BOOKTABS,
        r"\begingroup\footnotesize\setlength{\tabcolsep}{2pt}",
        rf"\noindent\begin{{tabular*}}{{\linewidth}}{{@{{\extracolsep{{\fill}}}}{''.join(columns)}}}",
        r"\toprule",
        "\n\\midrule\n".join("\n".join(part) for part in parts if part),
        r"\bottomrule",
        rf"{note}{{\scriptsize {' '.join(notes)}}}",
        r"\end{tabular*}",
        r"\endgroup",
    ]
    return "\n".join(lines) + "\n"


def task_latex(board: Board, task: str, rows: Sequence[Standing]) -> str:
    entries = [standing.entry for standing in rows]
    common = marks.shared(entry.marks for entry in entries)

    def line(standing: Standing) -> str:
        entry, parameters = standing.entry, standing.entry.result.cost.parameters
        return _line(
            str(standing.rank or ""),
            _name(entry.title),
            "control" if entry.is_control else latex_text(paper_of(entry.card)),
            _score(entry, common, bold=standing.versus_leader in ("leader", TIED)),
            _range(entry.estimate),
            ("$>$" if entry.incomplete_cost and parameters else "") + _value(parameters),
        )

    metric = _stacked(TITLES[board.ranked_by(task)])
    head = _line("", "model", "paper", metric, "interval", "parameters")
    yardsticks = [line(standing) for standing in rows if standing.entry.is_control]
    notes = [f"Task: {latex_text(task)}.", about_gaps(board, task), *_notes(entries, common)]
    notes.append("Bold scores cannot be told apart from the leader's.")
    if shortcut := board.shortcut(task):
        yardsticks.append(_line("", "Known shortcut", "", _value(shortcut.value), "", ""))
        notes.append(f"The shortcut: {latex_text(sentence(shortcut.description))}")
    models = [line(standing) for standing in rows if not standing.entry.is_control]
    columns = ["r", r"p{0.31\linewidth}", "l", "c", "c", "r"]
    return _table(columns, [[head], models, yardsticks], notes)


def overall_latex(board: Board, tasks: Sequence[str]) -> str:
    models = overall(board, tasks)
    entries = [entry for model in models for entry in model.entries.values()]
    common = marks.shared(entry.marks for entry in entries)

    def lines(title: str, paper: str, rank: str, each: Sequence[Entry | None]) -> list[str]:
        scores = (_score(entry, common) if entry else "" for entry in each)
        # Without their leading zeros, the intervals of six tasks fit side by side.
        ranges = (_range(entry.estimate).replace("0.", ".") if entry else "" for entry in each)
        return [
            _line(rf"\scriptsize{_name(title)}", rank, *scores) + "[-3.5pt]",
            _line(rf"\tiny {latex_text(paper)}", "", *(rf"\tiny {r}" for r in ranges)) + "[-1pt]",
        ]

    body = []
    for model in models:
        rank = f"{model.mean_rank:.2f}" if model.mean_rank else ""
        each = [model.entries.get(task) for task in tasks]
        body += lines(model.first.title, paper_of(model.first.card), rank, each)
    yardsticks = lines("Best control", "", "", [best_control(board.ranked[t]) for t in tasks])
    shortcuts = (_value(each.value) if each else "" for each in map(board.shortcut, tasks))
    yardsticks.append(_line(r"\scriptsize Known shortcut", "", *shortcuts))
    head = _line("model", _stacked("mean rank"), *map(_stacked, tasks))
    metrics = "; ".join(f"{latex_text(t)}, {TITLES[board.ranked_by(t)]}" for t in tasks)
    notes = [f"Metrics: {metrics}.", *_notes(entries, common)]
    notes.append("A blank has not been run, and leaves its model without a mean rank.")
    columns = [r"p{0.28\linewidth}", *"c" * (1 + len(tasks))]
    return _table(columns, [[head], body, yardsticks], notes)
