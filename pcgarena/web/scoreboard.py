"""The tables of scores, as HTML: across tasks, on one task, and at each new clinic."""

import re
from collections.abc import Sequence

from markupsafe import Markup

from pcgarena.reports import markup
from pcgarena.reports.markup import Scale, cell, heading_cell, row, tag, view_link
from pcgarena.reports.wording import TITLES, counted, listed, number, sentence
from pcgarena.scoring.bootstrap import Estimate
from pcgarena.scoring.metrics import LOWER_IS_BETTER
from pcgarena.standings import marks
from pcgarena.standings.clinics import home_of
from pcgarena.standings.entries import Board
from pcgarena.standings.entry import Entry, paper_of
from pcgarena.standings.ranking import TIED, Standing, best_control, overall, standings

# These two are part of a model's byline.
_IN_BYLINE = (marks.CONTROL, marks.REIMPLEMENTED)
_STYLES = {"leader": "leader", TIED: "tied"}


def address_of(entry: Entry, task: str) -> dict[str, str]:
    """The choices that open an entry on the Model view."""
    return {"task": task, "model": entry.name, **({"local": "show"} if entry.local else {})}


def byline(entry: Entry, task: str) -> Markup:
    """Whose model it is, with links to its paper and its code."""
    if entry.is_control:
        return tag("span", "control: never hears the heart")
    parts = [markup.outside_link(paper_of(entry.card) or entry.card.authors[0], entry.card.link)]
    if marks.REIMPLEMENTED in entry.marks:
        parts.append(tag("span", marks.REIMPLEMENTED, title=marks.MEANINGS[marks.REIMPLEMENTED]))
    parts.append(view_link("code", "model", part="Code", **address_of(entry, task)))
    return markup.joined(parts, " · ")


def model_name(entry: Entry, task: str, shown: Sequence[str] = (), rank: object = "") -> Markup:
    """A model's title over its byline, and the marks that are in `shown`, in full."""
    title = view_link(entry.title, "model", "title", **address_of(entry, task))
    chips = [tag("span", m, css="mark", title=marks.MEANINGS[m]) for m in shown]
    place = tag("span", rank, css="rank") if rank else ""
    return markup.joined([place, title, tag("small", byline(entry, task)), *chips])


def own_marks(entry: Entry, common: Sequence[str]) -> list[str]:
    return [mark for mark in entry.marks if mark not in common and mark not in _IN_BYLINE]


def mark_notes(entries: Sequence[Entry], signed: bool = False) -> Markup:
    """Says once what every model carries, and explains the other marks that are in sight."""
    common = marks.shared(entry.marks for entry in entries)
    held = {mark for entry in entries for mark in entry.marks}
    notes = []
    if common:
        explained = [f"{mark} ({marks.MEANINGS[mark]})" for mark in common]
        notes.append(tag("p", f"Every model here is marked {listed(explained)}."))
    others = []
    for mark, meaning in marks.MEANINGS.items():
        if mark in held and mark not in common:
            sign = marks.SIGNS.get(mark, "") if signed else ""
            others.append(tag("b", f"{sign} {mark}".strip()) + f": {meaning}.")
    return tag("div", *notes, tag("p", markup.joined(others, " ")), css="notes")


def yardsticks(board: Board, task: str) -> dict[str, float]:
    """The scores to beat, by the style of their lines."""
    lines = {}
    if (control := best_control(board.ranked[task])) and control.score is not None:
        lines["control"] = control.score
    if shortcut := board.shortcut(task):
        lines["shortcut"] = shortcut.value
    return lines


def scale_of(estimates: Sequence[Estimate], lines: dict[str, float]) -> Scale:
    return Scale.around(
        [*(x for e in estimates for x in (e.low, e.value, e.high)), *lines.values()]
    )


def style_of(standing: Standing) -> str:
    return "control" if standing.entry.is_control else _STYLES.get(standing.versus_leader, "")


def legend(lines: Sequence[str], seeds: bool = False) -> Markup:
    keys = [markup.key("leader", "dot leader"), markup.key(f"{TIED} from it", "dot tied")]
    keys.append(markup.key("behind", "dot"))
    if seeds:
        keys.append(markup.key("each seed", "seed"))
    if "control" in lines:
        keys.append(markup.key("best control", "line control"))
    if "shortcut" in lines:
        keys.append(markup.key("known shortcut", "line shortcut"))
    return tag("div", *keys, css="legend")


def _task_cells(board: Board, task: str, common: Sequence[str]) -> dict[str, Markup]:
    """One task's column of the overall table, by the name of each entry."""
    lines = yardsticks(board, task)
    scale, cells = scale_of([entry.estimate for entry in board.ranked[task]], lines), {}
    for standing in standings(board.ranked[task]):
        entry, style = standing.entry, style_of(standing)
        signed = [mark for mark in own_marks(entry, common) if mark in marks.SIGNS]
        signs = [tag("sup", marks.SIGNS[mark], title=mark) for mark in signed]
        drawn = markup.bar(entry.estimate, scale, lines, style)
        cells[entry.name] = cell(markup.score(entry.estimate, markup.joined(signs)) + drawn, style)
    return cells


def _breakable(task: str) -> Markup:
    """A name that breaks before its year where a column is narrow."""
    return markup.joined(re.split(r"(?<=[a-z])(?=\d{4})", task), "<wbr>")


def _shortcut_cell(board: Board, task: str) -> Markup:
    if not (shortcut := board.shortcut(task)):
        return cell("none known", "blank")
    return cell(tag("span", number(shortcut.value), css="value", title=shortcut.description))


def overall_html(board: Board, tasks: Sequence[str]) -> Markup:
    """The scores to beat, then each model's mean rank and scores."""
    models = overall(board, tasks)
    entries = [entry for model in models for entry in model.entries.values()]
    common = marks.shared(entry.marks for entry in entries)
    columns = {task: _task_cells(board, task, common) for task in tasks}
    not_run = cell("not run", "blank")
    controls = {task: best_control(board.ranked[task]) for task in tasks}
    control_cells = (columns[t][e.name] if e else not_run for t, e in controls.items())
    rows = [
        row("Best control", cell(""), *control_cells, css="yardstick"),
        row(
            "Known shortcut", cell(""), *(_shortcut_cell(board, t) for t in tasks), css="yardstick"
        ),
    ]
    first_unranked = next((model for model in models if not model.mean_rank), None)
    for model in models:
        if model is first_unranked:
            said = "Not run on every task, so without a mean rank"
            rows.append(tag("tr", tag("th", said, colspan=len(tasks) + 2), css="divider"))
        held = (m for entry in model.entries.values() for m in own_marks(entry, common))
        shown = [mark for mark in dict.fromkeys(held) if mark not in marks.SIGNS]
        if model.mean_rank:
            rank = cell(tag("span", f"{model.mean_rank:.2f}", css="value"))
        else:
            rank = cell(f"{len(model.entries)} of {len(tasks)} tasks", "blank")
        scores = (columns[task].get(model.name, not_run) for task in tasks)
        rows.append(row(model_name(model.first, next(iter(model.entries)), shown), rank, *scores))
    head = [heading_cell("Model"), heading_cell("Mean rank", "1 is best")]
    head += [
        heading_cell(view_link(_breakable(t), "ranking", task=t), TITLES[board.ranked_by(t)])
        for t in tasks
    ]
    lines = [name for task in tasks for name in yardsticks(board, task)]
    shortcuts = (f"{t}: {sentence(s.description)}" for t in tasks if (s := board.shortcut(t)))
    notes = tag("p", tag("b", "Known shortcuts. "), " ".join(shortcuts), css="notes")
    parts = [
        legend(lines),
        markup.grid(head, rows, "summary stacks"),
        mark_notes(entries, signed=True),
    ]
    return markup.joined([*parts, notes if "shortcut" in lines else ""])


def _metric_heading(metric: str) -> Markup:
    detail = "lower is better" if metric in LOWER_IS_BETTER else "95% interval"
    return heading_cell(TITLES[metric], detail)


def _seeds_cell(entry: Entry) -> Markup:
    if entry.spread is None:
        return cell("" if marks.ONE_SEED in entry.marks else "ignores its seed", "blank")
    each = " ".join(number(value) for value in entry.seeds if value is not None)
    return cell(tag("span", number(entry.spread)) + tag("small", each))


def _in_order(rows: Sequence[Standing], metric: str) -> list[Standing]:
    sign = 1 if metric in LOWER_IS_BETTER else -1
    values = {standing.entry.name: standing.entry.metric(metric).value for standing in rows}
    return sorted(rows, key=lambda s: ((v := values[s.entry.name]) is None, sign * (v or 0)))


def ranking_html(board: Board, task: str, rows: Sequence[Standing], metric: str) -> Markup:
    """Some of a task's standings, sorted and drawn by `metric`."""
    ranks = metric == board.ranked_by(task)
    entries = [standing.entry for standing in rows]
    common = marks.shared(entry.marks for entry in entries)
    lines = yardsticks(board, task) if ranks else {}
    scale = scale_of([entry.metric(metric) for entry in entries], lines)
    second = "challenge_cost" if "challenge_cost" in board.metrics(task) else "source_auc"
    beside = [name for name in dict.fromkeys([board.ranked_by(task), second]) if name != metric]
    has_seeds = ranks and any(entry.spread is not None for entry in entries)

    def line(standing: Standing) -> Markup:
        entry, style = standing.entry, style_of(standing)
        seeds = [v for v in entry.seeds if v is not None] if ranks and entry.spread else []
        cells = [
            cell(entry.metric(metric), style),
            cell(markup.bar(entry.metric(metric), scale, lines, style, seeds), "drawn"),
            cell(standing.versus_leader, "quiet"),
        ]
        if has_seeds:
            cells.append(_seeds_cell(entry))
        cells += [cell(entry.metric(name)) for name in beside]
        name = model_name(entry, task, own_marks(entry, common), standing.rank)
        return row(name, *cells, css="yardstick" if entry.is_control else "")

    ordered = _in_order(rows, metric)
    body = list(map(line, ordered))
    head = [heading_cell("Model"), _metric_heading(metric), heading_cell("", css="drawn")]
    head.append(heading_cell("against the leader"))
    if has_seeds:
        head.append(heading_cell("spread of seeds", "seeds 0, 1 and 2"))
    head += map(_metric_heading, beside)
    if ranks and (shortcut := board.shortcut(task)):
        name = tag("span", "Known shortcut", css="title") + tag("small", shortcut.description)
        point = Estimate(value=shortcut.value, low=None, high=None)
        cells = [cell(point), cell(markup.bar(point, scale, lines, "shortcut"), "drawn")]
        cells += [cell("")] * (len(head) - 3)
        above = sum((standing.entry.score or 0) > shortcut.value for standing in ordered)
        body.insert(above, row(name, *cells, css="yardstick"))
    table = markup.grid(head, body, "ranking stacks")
    return legend(list(lines), has_seeds) + table + mark_notes(entries)


def _shaded(estimate: Estimate) -> Markup:
    """Blue above 0.5 and orange below, deeper with the distance."""
    if estimate.value is None:
        return cell("undefined", "blank")
    colour = "47,143,208" if estimate.value >= 0.5 else "230,140,0"
    style = f"background:rgba({colour},{1.3 * abs(estimate.value - 0.5):.2f})"
    ends = "" if estimate.low is None else f"{estimate.low:.2f} to {estimate.high:.2f}"
    value = tag("span", f"{estimate.value:.2f}", css="value")
    return tag("td", value, tag("small", ends), css="heat", style=style)


def _home_cells(home: Entry | None, metric: str) -> list[Markup]:
    """Its score at home, and `metric` for the last class, which is the disease."""
    if home is None:
        return [cell("not run", "blank"), cell("")]
    disease = home.result.classes[-1]
    name = "source_auc" if metric == "auc" else metric
    return [cell(home.estimate), _shaded(home.mean(name, lambda r: r.by_class[disease].metrics))]


def clinics_html(board: Board, task: str, metric: str) -> Markup:
    """A heat map of `metric` at each source of a transfer task, beside the scores at home."""
    home, rows = home_of(task), standings(board.ranked[task])
    entries = [standing.entry for standing in rows]
    common, sources = marks.shared(e.marks for e in entries), entries[0].result.by_source
    body = [
        row(
            model_name(s.entry, task, own_marks(s.entry, common), s.rank),
            *_home_cells(board.find(home, s.entry.name), metric),
            cell(s.entry.estimate, f"away {style_of(s)}"),
            *(_shaded(s.entry.at_source(source, metric)) for source in sources),
            css="yardstick" if s.entry.is_control else "",
        )
        for s in rows
    ]
    at_home = TITLES[board.ranked_by(home)] if home in board.ranked else ""
    head = [
        heading_cell("Model"),
        heading_cell("At home", at_home),
        heading_cell("At home", TITLES[metric], "heat"),
        heading_cell("New clinics", f"mean AUC of {counted(len(sources), 'source')}", "away"),
        *(heading_cell(name, f"n = {part.count:,}", "heat") for name, part in sources.items()),
    ]
    return markup.grid(head, body, "clinics stacks") + mark_notes(entries)
