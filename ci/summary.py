"""Print, as Markdown, where a pull request's results would stand: `python -m ci.summary FOLDER`."""

import sys
from pathlib import Path

from pcgarena.board.contender import TITLES, Contender
from pcgarena.board.loading import load_board
from pcgarena.board.reading import Sources
from pcgarena.board.standings import models_of, standings
from pcgarena.harness.verify import problems
from pcgarena.tabular import Cell, Table, cell, markdown_text


def _row(task: str, new: Contender, contenders: list[Contender]) -> dict[str, object]:
    name = new.result.model.name
    rivals = [each for each in models_of(contenders) if not each.local and each.name != name]
    rank = next(each.rank for each in standings([*rivals, new]) if each.contender is new)
    gap = cell(new.less(rivals[0]), "+.3f") if rivals else Cell()
    return {
        "model": name,
        "task": task,
        "metric": TITLES[new.ranked_by],
        "score": new.score,
        "95% interval": cell(new.estimate).interval,
        "seeds": len(new.runs),
        "source AUC": new.metric("source_auc").value,
        "rank": f"{rank} of {len(rivals) + 1}" if rank else None,
        "leader so far": rivals[0].name if rivals else None,
        "difference": gap.text,
        "paired 95% interval": gap.interval,
        "parameters": new.result.cost.parameters,
    }


def summary(folder: Path) -> tuple[str, bool]:
    """The text, and whether all is well."""
    board, rows = load_board(Sources(folders=(folder,))), []
    faults = list(board.problems)
    for task, contenders in board.ranked.items():
        for new in (each for each in contenders if each.local):
            # The job that wrote this result ran submitted code, so it is not taken on trust.
            if wrong := [problem for run in new.runs for problem in problems(run.folder, folder)]:
                faults += [f"{task}: {problem}." for problem in wrong]
            else:
                rows.append(_row(task, new, contenders))
    if not rows:
        faults.append("No task was scored.")
    unranked = [
        f"{each.result.task.name}: this run is not ranked ({why})."
        for runs in board.unranked.values()
        for each, why in runs
        if each.local
    ]
    listed = "".join(f"\n- {markdown_text(note)}" for note in [*faults, *unranked])
    return f"## Scores\n\n{Table.of(rows).markdown()}{listed}", not faults


if __name__ == "__main__":
    text, well = summary(Path(sys.argv[1]))
    print(text)
    sys.exit(0 if well else 1)
