"""One task's table, and its networks under each recipe."""

from collections.abc import Callable

import pandas as pd
import streamlit as st

from pcgarena.board import badges, costs, notes
from pcgarena.board.contender import TITLES, Contender, direction, paper_of
from pcgarena.board.exports import written
from pcgarena.board.loading import Board
from pcgarena.board.ranking import INTERVAL, VERSUS, Ranking
from pcgarena.board.recipes import recipes_table, usual_tasks
from pcgarena.tabular import Cell, Table, cell
from pcgarena.web import address, html, widgets

_FILTERS = ("only", "hide", "find")
_RECIPES = {"any": "Any", "shared": "The shared recipe", "own": "Each model's own"}
_ROW_PIXELS, _MOST_ROWS = 35, 30


def _licence(contender: Contender) -> str:
    return f"licence: {contender.card.licence}"


def _filter(contenders: list[Contender]) -> Callable[[Contender], bool]:
    recipe = address.choose("Recipe", "recipe", list(_RECIPES), titles=_RECIPES.__getitem__)
    options = [*badges.MEANINGS, *sorted(set(map(_licence, contenders)))]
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


def _columns(ranking: Ranking, axis: str) -> dict[str, str | Cell]:
    """With their headings. A rank and a verdict stay beside the metric that they are of."""
    metrics = {
        TITLES[name]: f"{TITLES[name]}\n{INTERVAL if direction(name) > 0 else 'lower is better'}"
        for name in ranking.board.metrics(ranking.task)
    }
    score, shown = TITLES[ranking.ranked_by], TITLES[ranking.metric]
    # After a sort, the intervals lie between the columns of two metrics.
    drawn = Cell("" if ranking.ranks else shown, under=[axis])
    found: dict[str, str | Cell] = {"title": "Model", shown: metrics[shown], "drawn": drawn}
    if not ranking.ranks:
        return found | {score: metrics[score]}
    found = {"rank": "rank", **found, VERSUS: VERSUS}
    if any(each.spread is not None for each in ranking.contenders):
        found["spread"] = "spread\nof the seeds"
    found |= {n: metrics[n] for n in (*ranking.beside(), TITLES["source_auc"]) if n in metrics}
    pis = (device for device, is_pi in ranking.board.devices(ranking.task).items() if is_pi)
    return found | {costs.time_on(device): f"ms per 10 s\n{device}" for device in pis}


def _table(ranking: Ranking) -> None:
    drawing, rows = html.Drawing(ranking.chart()), ranking.rows()
    for row, strip in zip(rows, drawing.chart.strips, strict=True):
        row["drawn"] = Cell(drawing.strip(strip), style="drawn")
        row["title"] = cell(row["title"], signs="")
    columns = _columns(ranking, drawing.axis())
    blank = {"rank": Cell(style="rank"), "drawn": Cell(style="drawn")}
    lines = [[(blank | row).get(n) for n in columns] for row in ranking.with_yardsticks(rows)]
    said = [notes.BOLD] if ranking.ranks else []
    if any(name.startswith("tuned ") for name in columns):
        said.append(notes.TUNED_DECISIONS)
    said += notes.about_badges(ranking.contenders, signed=False)
    table = Table(list(columns.values()), lines, said)
    st.html(drawing.legend() + html.table(table, "ranking stacks"))


def _downloads(ranking: Ranking, columns: list[str]) -> None:
    widgets.downloads(
        ranking.task, lambda form: written(ranking, form, columns), lambda: ranking.figure("pdf")
    )


def _every_column(ranking: Ranking) -> None:
    """A grid that sorts by any column. A person reads titles first."""
    frame = pd.DataFrame(ranking.records).astype(dict.fromkeys(("rank", *costs.COUNTS), "Int64"))
    columns = address.choose_many("Columns", "columns", list(frame), "All of them")
    _downloads(ranking, columns)
    widgets.note(
        "With no columns chosen, Markdown and LaTeX have the few that fit a page. LaTeX needs "
        "booktabs. The BibTeX cites the benchmark and this task's corpora."
    )
    for name in ("title", "marks", "seeds"):
        frame[name] = [cell(row[name]).text for row in ranking.rows()]
    first = ["rank", "title", "paper", TITLES[ranking.metric]]
    names = columns or list(dict.fromkeys([*first, *frame.columns.drop("model"), "model"]))
    grid = frame[names].style.format(precision=3, thousands=",", na_rep="")
    for row, each in enumerate(ranking.contenders):
        for name, text in costs.at_least(each).items():
            if name in names:
                grid.format(text, subset=(row, name))
    pinned = {name: st.column_config.Column(pinned=True) for name in first[:2]}
    height = _ROW_PIXELS * (min(len(frame), _MOST_ROWS) + 1) + 3
    st.dataframe(grid, column_config=pinned, hide_index=True, height=height, placeholder="")
    said = notes.about_badges(ranking.contenders, signed=False)
    widgets.note(" ".join(["A count after > leaves out a part of the model.", *said]))


def _unranked(board: Board, task: str) -> Table:
    return Table.of(
        {
            "model": run.title,
            "score": cell(run.estimate, under=[TITLES[run.ranked_by]]),
            "why": why,
        }
        for run, why in board.unranked_on(task)
    )


def show(board: Board) -> None:
    choices = address.row()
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
    if unranked.lines:
        with st.expander(f"Runs that are not ranked: {len(unranked.lines)}"):
            widgets.table(unranked, "plain stacks")


def show_recipes(board: Board) -> None:
    with address.row():
        task = address.choose_task(board)
    widgets.heading("How much is the network, how much the recipe, and how much the threshold?")
    widgets.prose(
        "Each row is one paper's network. As published, it has its paper's front end and training. "
        "Under the shared recipe, every network has the same ones. The shared front end came from "
        "this project's own model, which was tuned on the benchmark's corpora. ",
        widgets.view_link(
            "Rank them under the shared recipe", "ranking", task=task, recipe="shared"
        ),
    )
    # The recipe matters most at a new clinic, so that task always stands beside the chosen one.
    tasks = list(dict.fromkeys([*usual_tasks(board)[:1], task]))
    widgets.table(recipes_table(board, tasks), "plain stacks")
