"""Write the tables that the README and the docs take from the results, or check them.

A table goes between `<!-- generated: NAME -->` and `<!-- end -->`, where NAME is one of:

    leaders        each task's leader, beside its best control and its shortcut
    top TASK       the best models on a task, and the scores to beat
    sources TASK   the best models' AUC at each source of a transfer task
    model MODEL    one model on each task, against the reference and the baselines
    claims         each paper's claims beside our scores
"""

import argparse
import re
import sys
from collections.abc import Callable
from pathlib import Path

from pcgarena.reports.export import export
from pcgarena.reports.tables import Rows
from pcgarena.reports.wording import TITLES, interval, number
from pcgarena.standings import marks
from pcgarena.standings.claims import claims
from pcgarena.standings.entries import Board, Sources, load_board
from pcgarena.standings.entry import Entry, paper_of
from pcgarena.standings.ranking import best_control, models_of, paired_gap, standings

_BLOCK = re.compile(r"(?s)(<!-- generated(?:: ([^>]+?))? -->).*?(<!-- end -->)")
# What a block with no name holds.
_USUAL = {"README.md": "leaders", "papers.md": "claims", "lubdub.md": "model lubdub"}
_EMPTY = "No model has a result here yet.\n"
_SHOWN = 5
_CAUTIONS = (marks.DEVELOPED, marks.CAPPED, marks.UNFITTED, marks.ONE_SEED)


def _name(entry: Entry) -> str:
    if entry.is_control:
        return f"Best control: {entry.title}"
    paper = paper_of(entry.card)
    return f"{entry.title} (after {paper})" if marks.REIMPLEMENTED in entry.marks else entry.title


def _cautions(entry: Entry) -> str:
    return ", ".join(mark for mark in _CAUTIONS if mark in entry.marks)


def leaders(board: Board) -> Rows:
    rows = []
    for task, entries in board.ranked.items():
        if models := models_of(entries):
            control, shortcut = best_control(entries), board.shortcut(task)
            rows.append(
                {
                    "task": task,
                    "ranked by": TITLES[board.ranked_by(task)],
                    "models run": len(models),
                    "leader": models[0].name,
                    "score": models[0].score,
                    "95% interval": interval(models[0].estimate),
                    "best control": control and control.score,
                    "known shortcut": shortcut and shortcut.value,
                }
            )
    return rows


def top(board: Board, task: str) -> Rows:
    entries = board.ranked.get(task, [])
    models, control = models_of(entries), best_control(entries)
    if not models:
        return []
    place, metric = f"rank of {len(models)}", TITLES[board.ranked_by(task)]
    rows: Rows = [
        {
            place: standing.rank,
            "model": _name(standing.entry),
            metric: standing.entry.score,
            "95% interval": interval(standing.entry.estimate),
            "against the leader": standing.versus_leader,
            "notes": _cautions(standing.entry),
        }
        for standing in standings(entries)
        if standing.entry is control or (standing.rank and standing.rank <= _SHOWN)
    ]
    if shortcut := board.shortcut(task):
        known = {"model": f"Known shortcut: {shortcut.description}", metric: shortcut.value}
        rows.append(dict.fromkeys(rows[0]) | known)
    return rows


def sources(board: Board, task: str) -> Rows:
    def auc(entry: Entry, source: str) -> str:
        value = entry.at_source(source, "auc").value
        return "" if value is None else f"{value:.2f}"

    return [
        {"model": _name(entry)} | {source: auc(entry, source) for source in entry.result.by_source}
        for entry in models_of(board.ranked.get(task, []))[:_SHOWN]
    ]


def _lead(ours: Entry, other: Entry | None) -> str:
    if other is None or other is ours or not (gap := paired_gap(ours, other)):
        return ""
    lead = (ours.score or 0) - (other.score or 0)
    return f"{lead:+.3f} ({gap[0]:+.3f} to {gap[1]:+.3f})"


def _against(board: Board, task: str, ours: Entry) -> dict[str, object]:
    metric = board.ranked_by(task)
    run = [e for e in models_of(board.ranked[task]) if marks.REIMPLEMENTED in e.marks]
    beaten = [entry for entry in run if (entry.score or 0) < (ours.score or 0)]
    fold_0 = ours.mean(metric, lambda result: result.by_fold["0"].metrics).value
    best = run[0] if run else None
    return {
        "task": task,
        "metric": TITLES[metric],
        ours.name: f"{number(ours.score or 0)} ({interval(ours.estimate)})",
        "seeds": len(ours.runs),
        "fold 0 alone": None if task.endswith("-transfer") else fold_0,
        "lead over the reference": _lead(ours, board.find(task, "reference")),
        "baselines beaten": f"{len(beaten)} of {len(run)}",
        "of those, capped": sum(marks.CAPPED in entry.marks for entry in beaten),
        "the best baseline": best
        and (f"{best.name}, capped" if marks.CAPPED in best.marks else best.name),
        "lead over it": _lead(ours, best),
    }


def model(board: Board, name: str) -> Rows:
    return [_against(board, t, ours) for t in board.ranked if (ours := board.find(t, name))]


def reproductions(board: Board) -> Rows:
    return [
        {
            "model": claim.model,
            "data": claim.task,
            "metric": TITLES[claim.metric],
            "claimed": claim.claimed,
            "reproduced": (reproduced := claim.reproduced.value),
            "gap": None if reproduced is None else f"{reproduced - claim.claimed:+.3f}",
            "grouped": claim.grouped.value,
            "our task": claim.on_task.value,
            "notes": claim.notes,
        }
        for claim in claims(board)
    ]


TABLES: dict[str, Callable[..., Rows]] = {
    "leaders": leaders,
    "top": top,
    "sources": sources,
    "model": model,
    "claims": reproductions,
}


def filled(path: Path, board: Board) -> str:
    """A page's text, with each of its tables written afresh."""

    def block(found: re.Match[str]) -> str:
        kind, *arguments = (found[2] or _USUAL.get(path.name, "unnamed")).split()
        if kind not in TABLES:
            sys.exit(f"{path} asks for the table '{kind}'. The tables are: {', '.join(TABLES)}.")
        table = export(TABLES[kind](board, *arguments), "markdown")
        return f"{found[1]}\n{table or _EMPTY}{found[3]}"

    return _BLOCK.sub(block, path.read_text("utf-8"))


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--check", action="store_true")
    check, board, status = parser.parse_args().check, load_board(Sources()), 0
    for path in (Path("README.md"), *sorted(Path("docs").glob("*.md"))):
        if (fresh := filled(path, board)) == path.read_text("utf-8"):
            continue
        if check:
            print(f"A table in {path} is out of date. Run: python -m ci.tables")
            status = 1
        else:
            path.write_text(fresh, "utf-8", newline="\n")
    return status


if __name__ == "__main__":
    sys.exit(main())
