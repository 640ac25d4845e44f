"""How each model falls as the sound gets worse. Each list here has the most robust model first."""

from collections.abc import Sequence

from pcgarena.board.chart import GREY, Chart, Look, Strip, bare
from pcgarena.board.clinic_tables import shaded
from pcgarena.board.clinics import with_interval
from pcgarena.board.names import address
from pcgarena.results.robustness import Robustness
from pcgarena.tabular import Cell, Table, cell
from pcgarena.wording import listed

_CLEAN, _DEGRADED = Look("clean", GREY, "ring"), Look("degraded")


def comparable(found: Sequence[Robustness]) -> list[Robustness]:
    """Those that were measured by the most usual method."""
    methods = [each.method for each in found]
    return [each for each in found if each.method == max(methods, key=methods.count)]


def finding(found: Sequence[Robustness]) -> tuple[str, str]:
    """Which model stands degraded sound best, and how sure that is."""
    best, *others = found
    said = (
        f"On degraded sound, {best.model} has a source AUC of {with_interval(best.degraded_auc)}."
    )
    if not others:
        return f"Only {best.model} has been measured", said
    low = best.degraded_auc.low or 0
    if near := [each.model for each in others if (each.degraded_auc.high or 1) >= low]:
        said += f" Its interval overlaps with {listed(near)}."
        return f"{best.model} stands noise best, but its lead is not certain", said
    return f"{best.model} stands noise best", f"{said} No other model's interval reaches that one."


def robustness_table(found: Sequence[Robustness]) -> Table:
    """A row for each model: its summary figure, and its source AUC at the worst of each kind."""
    rows = []
    for each in found:
        link = address("robustness", transfer=each.task.name, bundle=each.model)
        missed = cell(each.worst.missed, ".0%", under=[each.worst.title])
        row = {
            "Model": Cell(each.model, link=link),
            "degraded\nsource AUC": cell(each.degraded_auc),
            "most missed\nmurmurs called normal": missed,
        }
        for kind in dict.fromkeys(condition.name for condition in each.conditions):
            aucs = (c.source_auc for c in each.conditions if c.name == kind)
            row[kind] = shaded(bare(min(aucs, key=lambda auc: auc or 0)))
        rows.append(row)
    return Table.of(rows)


def falls_chart(found: Sequence[Robustness]) -> Chart:
    """Each model's summary figure on its interval, beside its clean score."""
    strips = [
        Strip(each.model, [(_CLEAN, bare(each.clean.source_auc)), (_DEGRADED, each.degraded_auc)])
        for each in found
    ]
    return Chart(strips, "source AUC", {"chance": 0.5})


def conditions_table(figures: Robustness) -> Table:
    return Table.of(
        {
            "Condition": each.title,
            "source AUC": shaded(bare(each.source_auc)),
            "missed\nof murmurs found when clean": cell(
                each.missed, ".0%", shade=-2 * each.missed if each.missed else None
            ),
            "missed without “cannot tell”": cell(each.missed_unguarded, ".0%"),
            "unsure\nof normal recordings": cell(each.unsure, ".0%"),
            "sensitivity": cell(each.sensitivity, ".0%"),
            "specificity": cell(each.specificity, ".0%"),
        }
        for each in figures.conditions
    )
