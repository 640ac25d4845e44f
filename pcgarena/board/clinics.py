"""What is known of the models at new clinics, in words that claim no more than that."""

from collections import defaultdict
from collections.abc import Sequence
from statistics import fmean
from typing import NamedTuple

from pcgarena.board.chart import GREY, Chart, Look, Strip
from pcgarena.board.contender import Contender
from pcgarena.board.loading import Board, is_second_look
from pcgarena.board.standings import BEHIND, TIED, best_control, models_of, versus
from pcgarena.clinic.published import Report
from pcgarena.scoring.intervals import Estimate
from pcgarena.tabular import cell
from pcgarena.wording import counted, listed, number, sentence, span

_MOST_NAMED, _DRAWN_MODELS = 2, 4


def with_interval(score: Estimate) -> str:
    return f"{number(score.value or 0)} (95% interval {span(score.low, score.high)})"


def _spanned(values: Sequence[float], form: str) -> str:
    """The lowest to the highest, or one figure if they are written alike."""
    return " to ".join(dict.fromkeys(format(end(values), form) for end in (min, max)))


def _ties(tied: Sequence[str], others: int) -> str:
    who = listed(tied) if len(tied) <= _MOST_NAMED else f"{len(tied)} of the {others} others"
    return f"It {TIED} from {who}."


def transfer_tasks(board: Board) -> list[str]:
    return [t for t in board.ranked if board.listing(t).new_clinics and models_of(board.ranked[t])]


class Advice:
    """From a task that tests at new clinics. A private run counts only if none is published."""

    def __init__(self, board: Board, task: str) -> None:
        field = board.published(task) if models_of(board.published(task)) else board.ranked[task]
        self.task, control = task, best_control(field)
        self.leader, *self.rivals = models_of(field)
        self.tied: list[Contender] = [e for e in self.rivals if versus(e, self.leader) == TIED]
        self.beats_control = control is None or versus(self.leader, control) not in (TIED, BEHIND)

    def _by_source(self, metric: str) -> list[float]:
        """The leader's score at each source where that is defined."""
        each = (self.leader.at_source(name, metric).value for name in self.leader.result.by_source)
        return [value for value in each if value is not None]

    def how_sure(self) -> str:
        """The leader's score, whether anything else is as good, and why none of it is blind."""
        leader, rivals, aucs = self.leader, self.rivals, self._by_source("auc")
        said = f"{leader.title} has an AUC of {with_interval(leader.estimate)}"
        said += f" over {counted(len(aucs), 'source')}"
        said += f", from {_spanned(aucs, '.2f')} by source. " if len(aucs) > 1 else ". "
        if not self.beats_control:
            said += "That is not clearly better than a control that never hears the heart. "
        if self.tied:
            said += _ties([each.title for each in self.tied], len(rivals))
        elif rivals:
            said += f"It leads the next of {len(rivals) + 1} models, {rivals[0].title}, by "
            said += f"{cell(leader.less(rivals[0]))}."
        else:
            said += "No other model has been run there."
        why = "they are public"
        if tuned_on := set(leader.result.tuned_on):
            every = tuned_on >= set(leader.result.task.tests_on or ())
            why = f"it was tuned on {'them' if every else 'some of them'}"
        return f"{said} It was not trained on these sources, but {why}, so this is not blind."

    def at_its_threshold(self) -> str:
        """An AUC can carry over to a new clinic while the decisions do not."""
        finds, clears = self._by_source("sensitivity"), self._by_source("specificity")
        if not finds or not clears:
            return ""
        said = f"it finds {_spanned(finds, '.0%')} of the abnormal recordings, and clears "
        said += f"{_spanned(clears, '.0%')} of the normal ones"
        return sentence(f"depending on the source, {said}" if len(finds) > 1 else said)


def _rival(reports: Sequence[Report]) -> tuple[float, str, str] | None:
    """The AUC, name and standing of the strongest column that no model clearly beats."""
    rivals = (
        (control.auc.value or 0, name, report.summary.standing(name))
        for report in reports
        for name, control in report.summary.controls.items()
        if control.rivals_best
    )
    return max(rivals, default=None)


def shortcut(reports: Sequence[Report]) -> str:
    if not (rival := _rival(reports)):
        return ""
    column = f"“{rival[1]}” alone ({number(rival[0])})"
    if rival[2] == "above every model":
        return f"{column} scored above every model."
    return f"No model clearly beat {column}."


class Blind(NamedTuple):
    """A model, and the published reports that tested it blind, the largest first."""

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
        for models in (report.summary.models for report in self.reports):
            best = {name for name, model in models.items() if model.tied_with_best}
            if len(models) < 2 or best - {self.model}:
                return False
        return not _rival(self.reports)

    def result(self) -> str:
        """Its AUC, and whether another model is as good."""
        name, (report, *more) = self
        patients = counted(sum(each.summary.patients for each in self.reports), "patient")
        if more:
            where, aucs = f"{len(self.reports)} clinics ({patients})", _spanned(self.aucs, ".2f")
            return f"In blind, self-reported tests at {where}, {name} had an AUC of {aucs}."
        models = report.summary.models
        said = f"In one blind, self-reported test ({report.title}, {patients}), {name} had an "
        said += f"AUC of {with_interval(models[name].auc)}."
        others = [each for each in models if each != name]
        if not others or not models[name].tied_with_best:
            return said
        if tied := [each for each in others if models[each].tied_with_best]:
            return f"{said} {_ties(tied, len(others))}"
        return f"{said} It is clearly ahead of the {counted(len(others), 'other model')} tested."

    def at_its_threshold(self) -> str:
        """A patient who is not flagged is still not cleared if a recording cannot be judged."""
        models = [report.summary.models[self.model] for report in self.reports]
        finds = _spanned([model.sensitivity.value or 0 for model in models], ".0%")
        alarms = _spanned([1 - (model.specificity.value or 0) for model in models], ".0%")
        said = f"It flagged {finds} of those with the disease and {alarms} of the rest"
        if unjudged := sum(model.no_verdict for model in models):
            said += f", but in use would give {counted(unjudged, 'patient')} no verdict"
        return f"{said}."

    def chart(self) -> Chart:
        """The largest report's best models, beside chance and any column that does as well."""
        report, strips, levels = self.reports[0], [], {"chance": 0.5}
        for name, model in report.summary.models.items():
            look = Look("best, or tied") if model.tied_with_best else Look(BEHIND, GREY)
            if report.is_blind(name):
                strips.append(Strip(name, [(look, model.auc)], number(model.auc.value or 0)))
        if rival := _rival([report]):
            levels[f"“{rival[1]}” alone"] = rival[0]
        return Chart(strips[:_DRAWN_MODELS], "Blind AUC", levels)


def blind_evidence(board: Board) -> list[Blind]:
    """The models with the most blind reports come first, and among them the best mean AUC."""
    reports: dict[str, list[Report]] = defaultdict(list)
    for report in board.reports:
        for model in report.summary.models:
            if report.card and report.is_blind(model):
                reports[model].append(report)
    found = (Blind(model, each) for model, each in reports.items())
    return sorted(found, key=lambda blind: (-len(blind.reports), -fmean(blind.aucs)))


def at_clinics(board: Board, name: str) -> dict[str, str]:
    """A model's AUC in each report that tested it blind, and apart from those each second look."""

    def said(reports: list[Report]) -> str:
        return " ".join(
            f"On {each.title}, its bundle in the zoo had an AUC of "
            f"{with_interval(each.summary.models[name].auc)}. {shortcut([each])}"
            for each in reports
        )

    tested = [each for each in board.reports if each.card and name in each.summary.models]
    return {
        "Blind test": said([each for each in tested if each.is_blind(name)]) or "None.",
        "Second look, not blind": said(list(filter(is_second_look, tested))),
    }
