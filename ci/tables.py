"""Write the tables that the README and the docs take from the results, or check them.

A table goes between `<!-- generated: NAME -->` and `<!-- end -->`, where NAME is one of:

    leaders        each task's leader, beside its best control and its shortcut
    top TASK       the best models on a task, and the scores to beat
    sources TASK   the best models' AUC at each source of a transfer task
    model MODEL    one model on each task, against the reference and the baselines
    recipes [TASK ...]
                   each paper's network as published, under the shared recipe and with tuned
                   decisions; by default on the first transfer task and on its home
    claims         each paper's claims beside our scores
    clinic NAME [COUNT]
                   the models and controls of a published report, or only the best of them
    groups NAME MODEL [COLUMN ...]
                   one model of that report in each group of patients
"""

import argparse
import re
import sys
from collections.abc import Callable
from pathlib import Path

from pcgarena.board import badges
from pcgarena.board.claims import about_runs, claims
from pcgarena.board.clinic_tables import groups_table, report_table
from pcgarena.board.contender import TITLES, Contender
from pcgarena.board.loading import Board, load_board
from pcgarena.board.ranking import SHORTCUT, VERSUS, Ranking
from pcgarena.board.reading import Sources
from pcgarena.board.recipes import recipes_table, usual_tasks
from pcgarena.board.standings import best_control, models_of, order_by
from pcgarena.clinic.published import Report
from pcgarena.tabular import Table, cell

_BLOCK = re.compile(r"(?s)(<!-- generated(?:: ([^>]+?))? -->).*?(<!-- end -->)")
_EMPTY = "No model has a result here yet.\n"
_SHOWN = 5
_CAUTIONS = (badges.TUNED_ON, badges.CAPPED, badges.UNFITTED, badges.ONE_SEED)


def leaders(board: Board) -> Table:
    rows = []
    for task, contenders in board.ranked.items():
        if models := models_of(contenders):
            control, shortcut = best_control(contenders), board.shortcut(task)
            rows.append(
                {
                    "task": task,
                    "ranked by": TITLES[board.ranked_by(task)],
                    "models run": len(models),
                    "leader": models[0].name,
                    "score": models[0].score,
                    "95% interval": cell(models[0].estimate).interval,
                    "best control": control and control.score,
                    "known shortcut": shortcut and shortcut.value,
                }
            )
    return Table.of(rows)


def top(board: Board, task: str) -> Table:
    if not (models := models_of(board.ranked.get(task, []))):
        return Table.of([])
    shown = [*models[:_SHOWN], best_control(board.ranked[task])]
    ranking = Ranking(board, task, keep=lambda each: any(each is other for other in shown))
    metric, rank, rows = TITLES[ranking.ranked_by], f"rank of {len(models)}", []
    untuned = ranking.beside()[:1] if metric.startswith("tuned ") else []
    for record, each in zip(ranking.records, ranking.contenders, strict=True):
        name = f"Best control: {each.title}" if each.is_control else each.in_full
        scores = {column: record[column] for column in (metric, "95% interval", VERSUS, *untuned)}
        cautions = ", ".join(badge for badge in _CAUTIONS if badge in each.badges)
        rows.append({rank: record["rank"], "model": name, **scores, "notes": cautions})
    if shortcut := board.shortcut(task):
        rows.append({"model": f"{SHORTCUT}: {shortcut.description}", metric: shortcut.value})
    return Table.of(rows)


def sources(board: Board, task: str) -> Table:
    def auc(each: Contender, source: str) -> str:
        value = each.at_source(source, "auc").value
        return "" if value is None else f"{value:.2f}"

    return Table.of(
        {"model": each.in_full} | {source: auc(each, source) for source in each.result.by_source}
        for each in models_of(board.ranked.get(task, []))[:_SHOWN]
    )


def _lead(ours: Contender, other: Contender | None) -> str:
    return "" if other is None or other is ours else str(cell(ours.less(other), "+.3f"))


def _against(board: Board, task: str, ours: Contender) -> dict[str, object]:
    metric = board.ranked_by(task)
    run = [e for e in models_of(board.ranked[task]) if e.result.model.role == "baseline"]
    beaten = [each for each in run if order_by(each, metric) > order_by(ours, metric)]
    # A result stores no tuned score by fold, so this one is blank where those rank.
    fold_0 = ours.mean(metric, lambda result: result.by_fold["0"].metrics).value
    best = run[0] if run else None
    return {
        "task": task,
        "metric": TITLES[metric],
        ours.name: ours.estimate,
        "seeds": len(ours.runs),
        "fold 0 alone": None if board.listing(task).new_clinics else fold_0,
        "lead over the reference": _lead(ours, board.find(task, "reference")),
        "baselines that score lower": f"{len(beaten)} of {len(run)}",
        "of those, capped": sum(badges.CAPPED in each.badges for each in beaten),
        "the best baseline": best
        and (f"{best.name}, capped" if badges.CAPPED in best.badges else best.name),
        "lead over it": _lead(ours, best),
    }


def model(board: Board, name: str) -> Table:
    return Table.of(_against(board, t, ours) for t in board.ranked if (ours := board.find(t, name)))


def recipes(board: Board, *tasks: str) -> Table:
    """A row's marks are in words, in a column of their own."""
    table = recipes_table(board, [t for t in tasks or usual_tasks(board) if t in board.ranked])
    lines = []
    for line in table.lines:
        signs = "".join(each.signs for each in line)
        marks = ", ".join(badge for badge in _CAUTIONS if badges.SIGNS[badge] in signs)
        lines.append([*(each.text for each in line), marks])
    said = [note for note in table.notes if note[0] not in badges.SIGNS.values()]
    return Table([*table.header, "some of these are marked"], lines, said)


def reproductions(board: Board) -> Table:
    return Table.of(
        {
            "model": claim.model,
            "data": claim.task,
            "metric": TITLES[claim.metric],
            "claimed": claim.claimed,
            "reproduced": (reproduced := claim.reproduced.value),
            "gap": None if reproduced is None else f"{reproduced - claim.claimed:+.3f}",
            "grouped": claim.grouped.value,
            "our task": claim.on_task.value,
            "notes": about_runs(claim),
        }
        for claim in claims(board)
    )


def _published(board: Board, name: str) -> Report | None:
    return next((each for each in board.reports if each.card and each.name == name), None)


def clinic(board: Board, name: str, count: str = "") -> Table:
    report = _published(board, name)
    return report_table(report, int(count) if count else None) if report else Table.of([])


def groups(board: Board, name: str, model: str, *columns: str) -> Table:
    report = _published(board, name)
    return groups_table(report, model, columns) if report else Table.of([])


TABLES: dict[str, Callable[..., Table]] = {
    "leaders": leaders,
    "top": top,
    "sources": sources,
    "model": model,
    "recipes": recipes,
    "claims": reproductions,
    "clinic": clinic,
    "groups": groups,
}


def filled(path: Path, board: Board) -> str:
    """A page's text, with each of its tables written afresh."""

    def block(found: re.Match[str]) -> str:
        kind, *arguments = (found[2] or "unnamed").split()
        if kind not in TABLES:
            sys.exit(f"{path} asks for the table '{kind}'. The tables are: {', '.join(TABLES)}.")
        table = TABLES[kind](board, *arguments).markdown()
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
