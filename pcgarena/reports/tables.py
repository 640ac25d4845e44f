"""The leaderboard's tables, as rows of plain values that a page or an export can show."""

from collections.abc import Sequence
from typing import Any

from pcgarena.errors import ArenaError, suggest
from pcgarena.reports.wording import TITLES, interval
from pcgarena.standings import marks
from pcgarena.standings.entries import Board
from pcgarena.standings.entry import UNDEFINED, Entry, paper_of
from pcgarena.standings.ranking import (
    Overall,
    Standing,
    best_control,
    overall,
    overall_tasks,
    standings,
)
from pcgarena.tasks.task import load_task

Rows = list[dict[str, Any]]

NO_PI = "ms per 10 s, Raspberry Pi"
# Programs may read an export's columns by position, so other metrics go at the end of a row.
_EARLY_METRICS = list(TITLES)[:10]


def latency_title(device: str) -> str:
    return f"ms per 10 s, {device}"


def costs(board: Board, entry: Entry) -> dict[str, Any]:
    cost = entry.result.cost
    found: dict[str, Any] = {
        "parameters": cost.parameters,
        "FLOPs per window": cost.flops_per_window,
        "FLOPs per 10 s": cost.flops_per_10s,
    }
    for device in board.devices:
        timing = entry.latency.get(device)
        found[latency_title(device)] = timing and timing.recording_10s.total.median_ms
    if not any(board.devices.values()):
        found[NO_PI] = "not measured"
    return found


def _credit(entry: Entry) -> dict[str, Any]:
    return {"paper": paper_of(entry.card), "link": entry.card.link, "role": entry.result.model.role}


def _task_row(board: Board, standing: Standing, metrics: Sequence[str]) -> dict[str, Any]:
    entry, result = standing.entry, standing.entry.result
    return {
        "rank": standing.rank,
        "model": entry.name,
        TITLES[result.ranked_by]: entry.score,
        "95% interval": interval(entry.estimate),
        "against the leader": standing.versus_leader,
        "marks": ", ".join(entry.marks),
        **{TITLES[name]: entry.metric(name).value for name in _EARLY_METRICS},
        **costs(board, entry),
        "title": entry.card.title,
        "authors": ", ".join(entry.card.authors),
        "licence": entry.card.licence,
        "why a cost is blank": result.cost.why_blank,
        "low": entry.estimate.low,
        "high": entry.estimate.high,
        "seeds": entry.seeds,
        "spread": entry.spread,
        **{TITLES[name]: entry.metric(name).value for name in metrics},
        "cost leaves out": entry.incomplete_cost or "",
        **_credit(entry),
    }


def task_table(board: Board, task: str) -> Rows:
    metrics, shortcut = board.metrics(task), board.shortcut(task)
    to_beat = {
        "known shortcut": shortcut.value if shortcut else None,
        "what the shortcut is": shortcut.description if shortcut else "",
    }
    return [_task_row(board, each, metrics) | to_beat for each in standings(board.ranked[task])]


def for_reading(rows: Rows, entries: Sequence[Entry]) -> Rows:
    """A task's rows for a person: titles first, ids last, and no mark that every model carries."""
    common, found = marks.shared(entry.marks for entry in entries), []
    for row, entry in zip(rows, entries, strict=True):
        names = dict.fromkeys(["rank", "title", "paper", *row])
        own = ", ".join(mark for mark in entry.marks if mark not in common)
        cells = {name: row[name] for name in names if name != "model"}
        found.append(cells | {"title": entry.title, "marks": own, "model": entry.name})
    return found


def _overall_row(board: Board, model: Overall, tasks: Sequence[str]) -> dict[str, Any]:
    entries = model.entries
    scores = {task: entries[task].estimate if task in entries else UNDEFINED for task in tasks}

    def marked(mark: str) -> str:
        return ", ".join(task for task, entry in entries.items() if mark in entry.marks)

    return {
        "model": model.name,
        "mean rank": model.mean_rank and f"{model.mean_rank:.2f}",
        **{f"{task}, {TITLES[board.ranked_by(task)]}": scores[task].value for task in tasks},
        "budget-capped on": marked(marks.CAPPED),
        "seed 0 only on": marked(marks.ONE_SEED),
        "never fitted on": marked(marks.UNFITTED),
        "tasks run": len(entries),
        "title": model.first.card.title,
        **_credit(model.first),
        **{f"{t}, {end}": getattr(scores[t], end) for t in tasks for end in ("low", "high")},
        "seeds": {task: entry.seeds for task, entry in entries.items()},
    }


def overall_table(board: Board, tasks: Sequence[str] | None = None) -> Rows:
    tasks = tasks or overall_tasks(board)
    to_beat = {}
    for task in tasks:
        control, shortcut = best_control(board.ranked[task]), board.shortcut(task)
        to_beat[f"{task}, best control"] = control.score if control else None
        to_beat[f"{task}, known shortcut"] = shortcut.value if shortcut else None
    return [_overall_row(board, model, tasks) | to_beat for model in overall(board, tasks)]


def task_key(board: Board, task: Any) -> str:
    """The board's key for a task that is given by its name, its folder or as a Task."""
    if isinstance(task, str) and task in board.ranked:
        return task
    wanted = load_task(task)
    for key, known in board.tasks.items():
        if wanted.fingerprint == (known or board.ranked[key][0].result.task).fingerprint:
            return key
    if wanted.card.synthetic:
        cure = "Synthetic data is never ranked."
    else:
        cure = "Run `pcgarena eval` on all its folds, and add --local (in Python, local=True)."
    raise ArenaError(f"There is no result on {wanted.name} to rank. {cure}")


def _spelling(name: str) -> str:
    return " ".join(name.casefold().replace("_", " ").replace(",", " ").split())


def pick(rows: Rows, wanted: Sequence[str], aliases: dict[str, str] | None = None) -> Rows:
    """Keep some columns, in the order given. Each text in `wanted` may list several, with commas.

    A column's own name may hold commas too, so the longest run of parts that names one is taken.
    """
    if not rows or not wanted:
        return rows
    # A task's name stands for its score, which is the first column that starts with it.
    known = {_spelling(name.partition(",")[0]): name for name in reversed(rows[0])}
    names = {**(aliases or {}), **{name: name for name in rows[0]}}
    known |= {_spelling(alias): name for alias, name in names.items() if name in rows[0]}
    parts = [part for text in wanted for part in text.split(",") if part.strip()]
    chosen = []
    while parts:
        runs = (_spelling(" ".join(parts[:n])) for n in range(1, len(parts) + 1))
        matches = [(n, known[run]) for n, run in enumerate(runs, 1) if run in known]
        if not matches:
            typed = parts[0].strip()
            raise ArenaError(
                f"There is no column '{typed}'. {suggest(typed, rows[0], len(rows[0]))}"
            )
        chosen.append(matches[-1][1])
        del parts[: matches[-1][0]]
    if not chosen:
        raise ArenaError(f"No column was named. {suggest('', rows[0], len(rows[0]))}")
    return [{name: row[name] for name in chosen} for row in rows]
