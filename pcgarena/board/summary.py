"""The overview's table. It is plain HTML, which a browser shows a second before a data grid."""

from html import escape

from pcgarena.board.charts import BLUE, GREY
from pcgarena.board.entries import Board, Entry
from pcgarena.board.ranking import OVERALL_TASKS, by_score, overall
from pcgarena.board.tables import TITLES

_STYLE = """<style>
.summary {overflow:auto; max-height:60rem}
.summary table {width:100%; border-collapse:collapse; font-size:.9rem}
.summary th, .summary td {padding:.22rem .5rem; text-align:left; white-space:nowrap}
.summary tr {border-bottom:1px solid #8883}
.summary thead th {font-weight:600; vertical-align:bottom}
.summary tbody th, .summary tfoot th {font-weight:400}
.summary small {display:block; font-weight:400; opacity:.7}
.summary td div {padding:0 .3rem; min-width:5rem; font-variant-numeric:tabular-nums}
.summary tfoot {font-style:italic}
</style>"""


def _cell(entry: Entry | None, best: float | None) -> str:
    if entry is None or entry.score is None:
        return "<td></td>"
    text = f"{entry.score:.3f}{' †' * entry.result.capped}"
    colour, weight = GREY if entry.is_control else BLUE, 700 if entry.score == best else 400
    bar = f"linear-gradient(to right,{colour}40 {entry.score:.1%},transparent 0)"
    return f"<td><div style='background:{bar};font-weight:{weight}'>{text}</div></td>"


def summary_html(board: Board) -> str:
    """Each model's mean rank and scores, and under them the best control of each task."""
    tasks = {task: by_score(board.ranked[task]) for task in OVERALL_TASKS if task in board.ranked}
    models = [{e.name: e for e in entries if not e.is_control} for entries in tasks.values()]
    best = [next((entry.score for entry in named.values()), None) for named in models]

    def line(name: str, rank: float | None, entries: list[Entry | None]) -> str:
        cells = "".join(map(_cell, entries, best))
        mean = "" if rank is None else f"{rank:.2f}"
        return f"<tr><th scope='row'>{escape(name)}</th><td>{mean}</td>{cells}</tr>"

    head = "".join(
        f"<th>{task}<small>{TITLES[entries[0].result.ranked_by]}</small></th>"
        for task, entries in tasks.items()
    )
    body = "".join(
        line(row.name, row.mean_rank, [named.get(row.name) for named in models])
        for row in overall(board)
    )
    controls = [next((e for e in entries if e.is_control), None) for entries in tasks.values()]
    return (
        f"{_STYLE}<div class='summary' tabindex='0'><table>"
        f"<thead><tr><th>model</th><th>mean rank</th>{head}</tr></thead><tbody>{body}</tbody>"
        f"<tfoot>{line('best control', None, controls)}</tfoot></table></div>"
    )
