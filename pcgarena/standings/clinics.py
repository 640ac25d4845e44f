"""What is known of the models at new clinics: blind reports, and the tasks that test there."""

from collections import defaultdict
from statistics import fmean
from typing import NamedTuple

from pcgarena.results.clinics import Report
from pcgarena.standings.board import Board
from pcgarena.standings.contender import Contender
from pcgarena.standings.ranking import (
    BEHIND,
    TIED,
    best_control,
    models_of,
    standings,
    versus,
)


class Advice(NamedTuple):
    """From the published results of one task."""

    task: str
    leader: Contender
    # The other models, the best first, and those of them that cannot be told from the leader.
    rivals: list[Contender]
    tied: list[Contender]
    control: Contender | None

    @property
    def beats_control(self) -> bool:
        """False only if there is a control, and the leader is not clearly above it."""
        return self.control is None or versus(self.leader, self.control) not in (TIED, BEHIND)

    def by_source(self, metric: str) -> list[float]:
        """The leader's score at each source where that is defined."""
        each = (self.leader.at_source(name, metric).value for name in self.leader.result.by_source)
        return [value for value in each if value is not None]


class Blind(NamedTuple):
    """A model, and the published reports that tested it blind."""

    model: str
    reports: list[Report]

    @property
    def aucs(self) -> list[float]:
        return [report.summary.models[self.model].auc.value or 0 for report in self.reports]

    @property
    def beats_chance(self) -> bool:
        """Whether its AUC's whole interval is above 0.5 in any report."""
        return any((each.summary.models[self.model].auc.low or 0) > 0.5 for each in self.reports)

    @property
    def is_clear(self) -> bool:
        """Whether it alone was best in each report, and no column of a table did as well."""
        for summary in (report.summary for report in self.reports):
            best = [name for name, model in summary.models.items() if model.tied_with_best]
            if len(summary.models) < 2 or set(best) - {self.model}:
                return False
            if any(control.rivals_best for control in summary.controls.values()):
                return False
        return True


def transfer_tasks(board: Board) -> list[str]:
    found = (task for task in board.ranked if board.listing(task).new_clinics)
    return [task for task in found if models_of(board.ranked[task])]


def advice(board: Board, task: str) -> Advice:
    """A private run gives advice only on a task that has no published model."""
    published = board.published(task)
    field = published if models_of(published) else board.ranked[task]
    leader, *rivals = models_of(field)
    tied = [s.contender for s in standings(field) if s.rank and s.versus_leader == TIED]
    return Advice(task, leader, rivals, tied, best_control(field))


def blind_evidence(board: Board) -> list[Blind]:
    """The models with the most blind reports come first, and among them the best mean AUC."""
    reports: dict[str, list[Report]] = defaultdict(list)
    for report in board.reports:
        for model in report.summary.models:
            if report.card and report.is_blind(model):
                reports[model].append(report)
    found = (Blind(model, each) for model, each in reports.items())
    return sorted(found, key=lambda blind: (-len(blind.reports), -fmean(blind.aucs)))
