"""The leaderboard's tables, as rows of plain values that a page or an export can show."""

from typing import Any

from pcgarena.board.entries import Board
from pcgarena.board.ranking import overall, standings
from pcgarena.scoring.bootstrap import Estimate

Rows = list[dict[str, Any]]

TITLES = {
    "balanced_accuracy": "balanced accuracy",
    "source_auc": "source AUC",
    "accuracy": "accuracy",
    "sensitivity": "sensitivity",
    "specificity": "specificity",
    "precision": "precision",
    "f1": "F1",
    "kappa": "kappa",
    "auc": "AUC",
    "ap": "AP",
}
NO_PI = "ms per 10 s, Raspberry Pi"


def interval(estimate: Estimate, form: str = ".3f") -> str:
    missing = estimate.low is None or estimate.high is None
    return "" if missing else f"{estimate.low:{form}} to {estimate.high:{form}}"


def latency_title(device: str) -> str:
    return f"ms per 10 s, {device}"


def task_table(board: Board, task: str) -> Rows:
    rows = []
    for standing in standings(board.ranked[task]):
        entry, result = standing.entry, standing.entry.result
        row: dict[str, Any] = {
            "rank": standing.rank,
            "model": entry.name,
            TITLES[result.ranked_by]: entry.score,
            "95% interval": interval(result.metrics[result.ranked_by]),
            "against the leader": standing.versus_leader,
            "marks": ", ".join(entry.marks),
            **{title: result.metrics[name].value for name, title in TITLES.items()},
            "parameters": result.cost.parameters,
            "FLOPs per window": result.cost.flops_per_window,
            "FLOPs per 10 s": result.cost.flops_per_10s,
        }
        for device in board.devices:
            timing = entry.latency.get(device)
            row[latency_title(device)] = timing and timing.recording_10s.total.median_ms
        if not any(board.devices.values()):
            row[NO_PI] = "not measured"
        card = result.model.card
        rows.append(
            row
            | {
                "title": card.title,
                "authors": ", ".join(card.authors),
                "licence": card.licence,
                "why a cost is blank": result.cost.why_blank,
            }
        )
    return rows


def overall_table(board: Board) -> Rows:
    metric = {task: TITLES[entries[0].result.ranked_by] for task, entries in board.ranked.items()}
    capped = {
        (t, e.name) for t, entries in board.ranked.items() for e in entries if e.result.capped
    }
    return [
        {"model": row.name, "mean rank": row.mean_rank and f"{row.mean_rank:.2f}"}
        | {f"{task}, {metric[task]}": row.scores[task] for task in row.scores if task in metric}
        | {"budget-capped on": ", ".join(task for task in row.scores if (task, row.name) in capped)}
        for row in overall(board)
    ]
