"""How each model falls as the sound gets worse."""

from collections.abc import Sequence

from pcgarena.reports.chart import BLUE, GREY, Axis, Chart, Level, Point, Series
from pcgarena.reports.names import address
from pcgarena.results.robustness import ConditionScores, Robustness
from pcgarena.table import Cell, Column, Table

_SHARES = {
    "missed": "of murmurs found when clean",
    "missed without “cannot tell”": "",
    "unsure": "of normal recordings",
    "sensitivity": "",
    "specificity": "",
}


def comparable(found: Sequence[Robustness]) -> list[Robustness]:
    """Those that were measured by the most usual method."""
    methods = [each.method for each in found]
    return [each for each in found if each.method == max(methods, key=methods.count)]


def _worst_of_each_kind(figures: Robustness) -> dict[str, ConditionScores]:
    by_auc = sorted(figures.conditions[1:], key=lambda each: -(each.source_auc or 0))
    worst = {each.name: each for each in by_auc}
    return {each.name: worst[each.name] for each in figures.conditions[1:]}


def _auc(value: float | None) -> Cell:
    return Cell(value, shade=None if value is None else 2 * value - 1)


def robustness_table(found: Sequence[Robustness]) -> Table:
    """A row for each model: its summary figure, and its source AUC at the worst of each kind."""
    rows = []
    for each in found:
        link = address("robustness", transfer=each.task.name, bundle=each.model)
        row = {
            "Model": Cell(each.model, link=link),
            "degraded": each.degraded_auc,
            "most missed": Cell(each.worst.missed, under=[each.worst.title]),
            "clean": _auc(each.clean.source_auc),
        }
        rows.append(row | {k: _auc(c.source_auc) for k, c in _worst_of_each_kind(each).items()})
    columns = [
        Column("degraded", detail="source AUC"),
        Column("most missed", form=".0%", detail="murmurs called normal"),
    ]
    kinds = dict.fromkeys(condition.name for each in found for condition in each.conditions)
    columns += [Column(kind, form=".2f", style="heat") for kind in kinds]
    return Table.of(rows, columns=columns)


def falls_chart(found: Sequence[Robustness]) -> Chart:
    """Each model's summary figure on its interval, beside its clean score."""
    clean = [Point(auc, e.model) for e in found if (auc := e.clean.source_auc) is not None]
    degraded = [
        Point(score.value, each.model, score.low, score.high)
        for each in found
        if (score := each.degraded_auc).value is not None
    ]
    series = [Series("clean", clean, GREY, "ring"), Series("degraded", degraded, BLUE)]
    rows = list(dict.fromkeys(each.model for each in found))
    return Chart(series, Axis("source AUC"), rows=rows, levels=[Level("chance", 0.5)])


def how_it_falls(found: Sequence[Robustness], model: str) -> str:
    """One model's summary figure, beside the best one. `found` has the most robust first."""
    figures = {each.model: each.degraded_auc.value for each in comparable(found)}
    if figures.get(model) is None:
        return ""
    said, best = f"On degraded sound its AUC is {figures[model]:.2f}", next(iter(figures))
    return f"{said}." if best == model else f"{said}, and {best}'s is {figures[best]:.2f}."


def conditions_table(figures: Robustness) -> Table:
    rows = []
    for each in figures.conditions:
        shares = each.missed, each.missed_unguarded, each.unsure, each.sensitivity, each.specificity
        cells = dict(zip(_SHARES, shares, strict=True))
        missed = Cell(each.missed, shade=-2 * each.missed if each.missed else None)
        rows.append(
            {"Condition": each.title, "source AUC": _auc(each.source_auc)}
            | cells
            | {"missed": missed}
        )
    columns = [Column(name, form=".0%", detail=detail) for name, detail in _SHARES.items()]
    return Table.of(rows, columns=[Column("source AUC", form=".2f"), *columns])
