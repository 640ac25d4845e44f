"""Score against parameters, FLOPs or latency."""

import streamlit as st

from pcgarena.board import charts, widgets
from pcgarena.board.entries import Board
from pcgarena.board.ranking import pareto
from pcgarena.board.tables import NO_PI, TITLES, latency_title, task_table


def show(board: Board) -> None:
    left, right = st.columns(2)
    with left:
        task = widgets.choose_task(board)
    with right:
        timings = [*map(latency_title, board.devices), *[NO_PI] * (not any(board.devices.values()))]
        cost = widgets.choose(
            "Cost", "cost", ["parameters", "FLOPs per 10 s", "FLOPs per window", *timings]
        )
    score = TITLES[board.ranked[task][0].result.ranked_by]
    models = [row for row in task_table(board, task) if row["rank"]]
    if not (
        rows := [row for row in models if isinstance(row[cost], int | float) and row[cost] > 0]
    ):
        st.info("Not measured for any model on this task.")
        return
    best = pareto([row[cost] for row in rows], [row[score] for row in rows])
    points = [
        {"model": row["model"], "cost": row[cost], "score": row[score]}
        | {"kind": "Pareto front" if on_front else "others"}
        for row, on_front in zip(rows, best, strict=True)
    ]
    ink = "#d5d8de" if st.context.theme.type == "dark" else "#555b66"
    widgets.chart(charts.front(points, "ms per 10 s" if cost in timings else cost, score, ink))
    st.caption("No other model is both as cheap and as good as one on the Pareto front.")
    if len(rows) < len(models):
        st.caption(
            f"This cost is known for only {len(rows)} of the {len(models)} models. "
            "The chart and the front leave out the rest."
        )
    front = {point["model"] for point in points if point["kind"] != "others"}
    why = "why a cost is blank"
    widgets.table(
        [
            {
                "model": row["model"],
                score: row[score],
                cost: row[cost] if row[cost] != "not measured" else None,
                "Pareto front": "yes" if row["model"] in front else "",
            }
            | ({why: row[why]} if len(rows) < len(models) else {})
            for row in models
        ]
    )
