"""What the blind tests show of their best model, in words and in a chart."""

from collections.abc import Sequence

from pcgarena.reports.chart import BLUE, GREY, ORANGE, Axis, Chart, Level, Point, Series
from pcgarena.reports.wording import counted, listed, spanned, with_interval
from pcgarena.results.clinic_summary import ControlSummary
from pcgarena.results.clinics import Report
from pcgarena.standings.clinics import Blind
from pcgarena.table import number

_MOST_NAMED = 2


def answer(blind: Blind) -> str:
    """Which model to use, as a heading."""
    if not blind.beats_chance:
        return f"None yet, though {blind.model} scores highest"
    if blind.is_clear:
        return f"{blind.model}, on blind evidence"
    return f"{blind.model}, but its lead is not certain"


def result(blind: Blind) -> str:
    """Its AUC, and whether another model is as good."""
    patients = counted(sum(report.summary.patients for report in blind.reports), "patient")
    if len(blind.reports) > 1:
        where = f"{len(blind.reports)} clinics ({patients})"
        aucs = spanned(blind.aucs, ".2f")
        return f"In blind, self-reported tests at {where}, {blind.model} had an AUC of {aucs}."
    (report,) = blind.reports
    models = report.summary.models
    said = f"In one blind, self-reported test ({report.title}, {patients}), {blind.model} had an "
    said += f"AUC of {with_interval(models[blind.model].auc)}."
    others = [name for name in models if name != blind.model]
    if not others or not models[blind.model].tied_with_best:
        return said
    if not (tied := [name for name in others if models[name].tied_with_best]):
        return f"{said} It is clearly ahead of the {counted(len(others), 'other model')} tested."
    if len(tied) <= _MOST_NAMED:
        return f"{said} It cannot be told apart from {listed(tied)}."
    return f"{said} It cannot be told apart from {len(tied)} of the {len(others)} others tested."


def at_its_threshold(blind: Blind) -> str:
    """A patient who is not flagged may still not be cleared, if a recording cannot be judged."""
    models = [report.summary.models[blind.model] for report in blind.reports]
    finds = spanned([model.sensitivity.value or 0 for model in models], ".0%")
    alarms = spanned([1 - (model.specificity.value or 0) for model in models], ".0%")
    said = f"It flagged {finds} of those with the disease and {alarms} of the rest"
    if unjudged := sum(model.no_verdict for model in models):
        said += f", but in use would give {counted(unjudged, 'patient')} no verdict"
    return f"{said}."


def _rival(reports: Sequence[Report]) -> tuple[str, ControlSummary] | None:
    """The strongest of the columns that no model clearly beats."""
    controls = (each for report in reports for each in report.summary.controls.items())
    rivals = [(name, control) for name, control in controls if control.rivals_best]
    return max(rivals, key=lambda each: each[1].auc.value or 0, default=None)


def shortcut(reports: Sequence[Report]) -> str:
    if not (rival := _rival(reports)):
        return ""
    name, control = rival
    return f"No model clearly beat “{name}” alone ({number(control.auc.value or 0)})."


def of_model(evidence: Sequence[Blind], name: str) -> str:
    """Its AUC in each report that tested it blind."""
    said = []
    for report in next((blind.reports for blind in evidence if blind.model == name), []):
        auc = with_interval(report.summary.models[name].auc)
        said += [
            f"On {report.title}, its bundle in the zoo had an AUC of {auc}.",
            shortcut([report]),
        ]
    return " ".join(filter(None, said))


def chart(report: Report, names: Sequence[str]) -> Chart:
    """These models' AUCs in one report, beside chance and any column that does as well."""
    models = {name: report.summary.models[name] for name in names}

    def points(tied: bool) -> list[Point]:
        aucs = {name: each.auc for name, each in models.items() if each.tied_with_best == tied}
        return [Point(auc.value or 0, name, auc.low, auc.high) for name, auc in aucs.items()]

    levels = [Level("chance", 0.5)]
    if rival := _rival([report]):
        levels.append(Level(f"“{rival[0]}” alone", rival[1].auc.value or 0, ORANGE))
    return Chart(
        [Series("best, or tied", points(True), BLUE), Series("behind", points(False), GREY)],
        Axis("Blind AUC"),
        rows=list(models),
        figures=[number(each.auc.value or 0) for each in models.values()],
        levels=levels,
    )
