"""The transfer tasks, which test at sources that a model never heard, and what they advise."""

from typing import NamedTuple

from pcgarena.standings.entries import Board
from pcgarena.standings.entry import Entry
from pcgarena.standings.ranking import TIED, best_control, models_of, paired_gap, standings

_SUFFIX = "-transfer"


class Advice(NamedTuple):
    task: str
    leader: Entry
    # The other models, the best first, and those of them that cannot be told from the leader.
    rivals: list[Entry]
    tied: list[Entry]
    control: Entry | None
    # The leader's AUC at each source that has both classes.
    by_source: dict[str, float]

    @property
    def beats_control(self) -> bool:
        """False only if there is a control, and the leader is not clearly above it."""
        gap = paired_gap(self.leader, self.control) if self.control else None
        return gap is None or gap[0] > 0


def transfer_tasks(board: Board) -> list[str]:
    return [t for t, entries in board.ranked.items() if t.endswith(_SUFFIX) and models_of(entries)]


def home_of(transfer: str) -> str:
    """The task that scores a model on the sources that it was trained on."""
    return transfer.removesuffix(_SUFFIX)


def advice(board: Board, task: str) -> Advice:
    entries = board.ranked[task]
    leader, *rivals = models_of(entries)
    tied = [s.entry for s in standings(entries) if s.rank and s.versus_leader == TIED]
    aucs = {source: leader.at_source(source, "auc").value for source in leader.result.by_source}
    defined = {source: auc for source, auc in aucs.items() if auc is not None}
    return Advice(task, leader, rivals, tied, best_control(entries), defined)
