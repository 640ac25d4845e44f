"""One task's table."""

from collections.abc import Callable
from dataclasses import replace

import streamlit as st

from pcgarena.reports import notes
from pcgarena.reports.chart import page
from pcgarena.reports.printing import BOLD, task_figure, task_text
from pcgarena.reports.ranking import Ranking
from pcgarena.reports.wording import TITLES
from pcgarena.standings.board import Board
from pcgarena.standings.contender import Contender, paper_of
from pcgarena.table import Cell, Column, Row, Table
from pcgarena.table.html import as_html
from pcgarena.web import address, widgets

_FILTERS = ("only", "hide", "find")
_RECIPES = {"any": "Any", "shared": "The shared recipe", "own": "Each model's own"}
_DRAWN = Column("drawn", "", style="drawn")


def _licence(contender: Contender) -> str:
    return f"licence: {contender.card.licence}"


def _filter(contenders: list[Contender]) -> Callable[[Contender], bool]:
    recipe = address.choose("Recipe", "recipe", list(_RECIPES), titles=_RECIPES.__getitem__)
    options = [*notes.MEANINGS, *sorted(set(map(_licence, contenders)))]
    active = any(st.query_params.get(key) for key in _FILTERS)
    with st.popover("Filter (on)" if active else "Filter", key="filter"):
        only = address.choose_many("Only those marked", "only", options)
        hide = address.choose_many("Hide those marked", "hide", options, "None")
        find = st.query_params.get("find", "")
        st.text_input("Model, title or author", **address.bound("find", find))

    def keep(each: Contender) -> bool:
        held = {*each.badges, _licence(each)}
        words = " ".join([each.name, each.title, paper_of(each.card), *each.card.authors])
        found = find.casefold() in words.casefold() and recipe in ("any", each.recipe)
        return found and held >= set(only) and not held & set(hide)

    return keep


def _page_columns(ranking: Ranking) -> list[str]:
    """A rank, a verdict and bold type stay beside the metric that they are of."""
    score, beside = TITLES[ranking.ranked_by], ranking.beside()
    if ranking.metric != ranking.ranked_by:
        return ["title", beside[0], _DRAWN.name, score]
    names = ["rank", "title", score, _DRAWN.name, "against the leader"]
    if any(each.spread is not None for each in ranking.contenders):
        names.append("spread")
    if "source_auc" in ranking.board.metrics(ranking.task):
        beside.append(TITLES["source_auc"])
    return list(dict.fromkeys([*names, *beside]))


def _table(ranking: Ranking) -> None:
    chart, table = ranking.chart(), ranking.table().with_cells(signs="")
    strips, rows = page.strips(chart), []
    for row in table.rows:
        name = row.cells["model"].value if row.is_record else None
        rows.append(row._replace(cells={**row.cells, _DRAWN.name: strips.get(str(name), "")}))
    # After a sort, the intervals lie between the columns of two metrics.
    title = "" if ranking.metric == ranking.ranked_by else TITLES[ranking.metric]
    drawn = _DRAWN._replace(title=title, detail=page.axis(chart))
    table = replace(table, columns=[*table.columns, drawn], rows=rows).only(_page_columns(ranking))
    said = notes.about_badges(ranking.contenders, signed=False)
    if any(name.startswith("tuned ") for name in table.names):
        said.insert(0, notes.TUNED_DECISIONS)
    if ranking.metric == ranking.ranked_by:
        said.insert(0, BOLD)
    else:
        table = table.with_cells(bold=False)
    table = replace(table, notes=said).headed("title", "Model")
    st.html(page.legend(chart) + as_html(table, "ranking stacks"))


def _downloads(ranking: Ranking, columns: list[str]) -> None:
    def figure() -> bytes:
        from pcgarena.reports.chart.figure import as_figure

        return as_figure(task_figure(ranking), "pdf")

    widgets.downloads(ranking.task, lambda form: task_text(ranking, form, columns), figure)


def _every_column(ranking: Ranking) -> None:
    table = ranking.table()
    columns = address.choose_many("Columns", "columns", table.names, "All of them")
    _downloads(ranking, columns)
    widgets.note(
        "With no columns chosen, Markdown and LaTeX have the few that fit a page. LaTeX needs "
        "booktabs. The BibTeX cites the benchmark and this task's corpora."
    )
    # A person reads titles first, and needs no mark that every model carries.
    rows = []
    for row in filter(lambda row: row.is_record, table.rows):
        read = {name: Cell.of(row.cells[name]).written() for name in ("title", "marks")}
        rows.append(Row({**row.cells, **read}))
    first = ["rank", "title", "paper", TITLES[ranking.metric]]
    names = dict.fromkeys([*first, *(name for name in table.names if name != "model"), "model"])
    widgets.data_grid(replace(table, rows=rows).only(columns or names))
    widgets.note(" ".join(notes.about_badges(ranking.contenders, signed=False)))


def _unranked(board: Board, task: str) -> Table:
    return Table.of(
        {
            "model": run.title,
            "score": Cell.of(run.estimate, under=[TITLES[run.ranked_by]]),
            "why": why,
        }
        for run, why in board.unranked_on(task)
    )


def show(board: Board) -> None:
    choices = st.container(horizontal=True, vertical_alignment="bottom", key="choices")
    with choices:
        task = address.choose_task(board, unranked_too=True)
    unranked = _unranked(board, task)
    if task not in board.ranked:
        widgets.heading(f"{task} has been run, but none of its runs is ranked")
        widgets.table(unranked, "plain stacks")
        return
    with choices:
        metric = address.choose("Sort by", "metric", board.metrics(task), titles=TITLES.__getitem__)
        ranking = Ranking(board, task, metric, _filter(board.ranked[task]))
        part = address.switch("Part", "part", ("Table", "Every column, and export"))
    known = board.tasks[task]
    widgets.heading(known.card.title or task if known else task)
    if not ranking.shown:
        st.info("No model passes these filters.")
    else:
        widgets.note(" ".join(ranking.about()))
        if part == "Table":
            _table(ranking)
            _downloads(ranking, [])
        else:
            _every_column(ranking)
    if unranked.rows:
        with st.expander(f"Runs that are not ranked: {len(unranked.rows)}"):
            widgets.table(unranked, "plain stacks")
