"""Print, as Markdown, where a pull request's results would stand: `python -m ci.summary FOLDER`."""

import sys
from pathlib import Path

from pcgarena.harness.verify import problems
from pcgarena.reports.export import export, markdown_text
from pcgarena.reports.wording import TITLES, interval
from pcgarena.standings.entries import Sources, load_board
from pcgarena.standings.entry import Entry
from pcgarena.standings.ranking import models_of, paired_gap, standings


def _row(task: str, new: Entry, entries: list[Entry]) -> dict[str, object]:
    name = new.result.model.name
    rivals = [entry for entry in models_of(entries) if not entry.local and entry.name != name]
    rank = next(each.rank for each in standings([*rivals, new]) if each.entry is new)
    leader, difference, paired = None, None, None
    if rivals:
        leader = rivals[0].name
        difference = f"{(new.score or 0) - (rivals[0].score or 0):+.3f}"
        if gap := paired_gap(new, rivals[0]):
            paired = f"{gap[0]:+.3f} to {gap[1]:+.3f}"
    return {
        "model": name,
        "task": task,
        "metric": TITLES[new.result.ranked_by],
        "score": new.score,
        "95% interval": interval(new.estimate),
        "seeds": len(new.runs),
        "source AUC": new.metric("source_auc").value,
        "rank": f"{rank} of {len(rivals) + 1}" if rank else None,
        "leader so far": leader,
        "difference": difference,
        "paired 95% interval": paired,
        "parameters": new.result.cost.parameters,
    }


def summary(folder: Path) -> tuple[str, bool]:
    """The text, and whether all is well."""
    board, rows = load_board(Sources(folders=(folder,))), []
    faults = list(board.problems)
    for task, entries in board.ranked.items():
        for new in (entry for entry in entries if entry.local):
            # The job that wrote this result ran submitted code, so it is not taken on trust.
            if wrong := [problem for run in new.runs for problem in problems(run.folder, folder)]:
                faults += [f"{task}: {problem}." for problem in wrong]
            else:
                rows.append(_row(task, new, entries))
    if not rows:
        faults.append("No task was scored.")
    unranked = [
        f"{entry.result.task.name}: this run is not ranked ({why})."
        for entry, why in board.unranked
        if entry.local
    ]
    listed = "".join(f"\n- {markdown_text(note)}" for note in [*faults, *unranked])
    return f"## Scores\n\n{export(rows, 'markdown')}{listed}", not faults


if __name__ == "__main__":
    text, well = summary(Path(sys.argv[1]))
    print(text)
    sys.exit(0 if well else 1)
