"""The first screen: which model to use, how far claims fall, and the best mean ranks."""

from collections.abc import Sequence

import streamlit as st
from markupsafe import Markup

from pcgarena.board import claims, notes
from pcgarena.board.clinics import Advice, Blind, blind_evidence, shortcut, transfer_tasks
from pcgarena.board.contender import TITLES, TUNED, paper_of
from pcgarena.board.exports import written
from pcgarena.board.loading import Board, is_second_look
from pcgarena.board.mean_ranks import MeanRanks
from pcgarena.board.names import address as address_of
from pcgarena.board.standings import Overall, models_of, overall, overall_tasks
from pcgarena.tabular import Cell, Table
from pcgarena.web import address, widgets
from pcgarena.web.html import Drawing, joined, tag
from pcgarena.web.widgets import view_link
from pcgarena.wording import counted, listed

_FIRST_ROWS = 10
_OURSELVES = "The pcgarena developers"
# A reproduction that falls further below its claim than this is said to have failed.
_SHORT = 0.05


def _card(
    question: str, answer: object, inside: Sequence[object], foot: Sequence[object], css: str
) -> Markup:
    small = tag("p", joined(foot, " "), css="notes")
    return tag("section", tag("p", question, css="ask"), tag("h2", answer), *inside, small, css=css)


def _answer(name: object, is_any_good: bool, is_clear: bool, if_clear: str) -> Markup:
    if not is_any_good:
        return joined(["None yet, though ", name, " scores highest"])
    return joined([name, if_clear if is_clear else ", but its lead is not certain"])


def _not_blind(board: Board, blind: Blind, found: Advice | None) -> Markup:
    """Where the evidence that is not blind names another model."""
    if not found or (leader := found.leader).name == blind.model:
        return Markup()
    looked = any(is_second_look(r) and leader.name in r.summary.models for r in board.reports)
    rest = "and had a second look, but neither is blind" if looked else "which is not blind"
    said = f" leads {found.task}, {rest}."
    return joined([view_link(leader.title, "model", task=found.task, model=leader.name), said])


def _which_model(board: Board) -> Markup:
    """Blind evidence comes first. A private run changes nothing here."""
    task = next((t for t in transfer_tasks(board) if models_of(board.published(t))), "")
    found, blind = Advice(board, task) if task else None, next(iter(blind_evidence(board)), None)
    best = board.find(task, blind.model) if blind else found and found.leader
    name = best and view_link(best.title, "model", task=task, model=best.name)
    foot: list[object] = ["No clinic has reported a blind test yet."]
    answer: object = "No model has been tested at a new clinic yet"
    inside = []
    if blind:
        answer = _answer(
            name or blind.model, blind.beats_chance, blind.is_clear, ", on blind evidence"
        )
        limit = shortcut(blind.reports) or "".join(blind.reports[0].limits[:1])
        inside.append(tag("p", joined([blind.result(), tag("b", limit)], " ")))
        inside.append(tag("div", Drawing(blind.chart()).whole(), css="roomy"))
        foot = [_not_blind(board, blind, found)]
    elif found:
        answer = _answer(
            name, found.beats_control, not found.tied, ", on evidence that is not blind"
        )
        inside.append(tag("p", joined([found.how_sure(), tag("b", found.at_its_threshold())], " ")))
    if best and _OURSELVES in best.card.authors:
        foot.insert(0, f"{best.title} is this project's own model.")
    foot += [
        "For research, not diagnosis.",
        view_link("The reports and their limits", "at-a-new-clinic"),
    ]
    return _card("Which model should I use at a new clinic?", answer, inside, foot, "clinic")


def _about_the_gaps(found: Sequence[claims.Claim]) -> str:
    """What the largest leak leaves unsaid. A run that was cut short refutes no paper."""
    worst, *others = found
    said = f"That is {paper_of(worst.card)} on {worst.task}"
    if leaks := [claim.leakage for claim in others if claim.leakage is not None]:
        said += f"; the next loses {100 * max(0, *leaks):.0f}"
    whole = [claim for claim in found if not claim.capped]
    short = {c.card.paper for c in whole if c.claimed - (c.reproduced.value or 0) > _SHORT}
    if not short:
        return f"{said}."
    papers = counted(len({claim.card.paper for claim in whole}), "paper")
    within = f"to within {100 * _SHORT:.0f} points of the figure drawn"
    if len(whole) < len(found):
        within += ", not counting runs cut short"
    return f"{said}. Leakage aside, we could not reproduce {len(short)} of {papers} {within}."


def _claims_card(board: Board) -> Markup:
    question = "Do the papers' claims hold on new patients?"
    found = claims.headlines(claims.claims(board))
    if not found or found[0].leakage is None:
        return _card(
            question, "No paper's protocol has been split by patient yet", [], [], "claims"
        )
    lost = counted(max(0, round(100 * found[0].leakage)), "point")
    foot: list[object] = ["Our reimplementations. Patients are inferred where a corpus names none."]
    if any(claim.capped for claim in found):
        foot.append("†\N{NO-BREAK SPACE}Training cut short.")
    if any(claim.partial for claim in found):
        foot.append(f"{claims.PARTIAL}\N{NO-BREAK SPACE}Only some splits run.")
    chart = tag("div", Drawing(claims.headlines_chart(found)).whole(), css="falls")
    inside, answer = (
        [tag("p", _about_the_gaps(found)), chart],
        f"Splitting by patient costs up to {lost}",
    )
    return _card(question, answer, inside, [*foot, view_link("Each paper", "claims")], "claims")


def _take_part() -> Markup:
    submit = tag("p", tag("code", "pcgarena new NAME"), ", then a PR.")
    listen = tag("p", "A file, a microphone or an example.")
    return tag(
        "section",
        tag("div", view_link("Submit a model", "submit", "button"), submit),
        tag("div", view_link("Try a recording", "listen", "button"), listen),
        css="take-part",
    )


def _headline(board: Board, models: list[Overall], tasks: list[str]) -> None:
    if whole := [model for model in models if model.mean_rank]:
        leaders = [model.first.title for model in whole if model.mean_rank == whole[0].mean_rank]
        verb, over = "has" if len(leaders) == 1 else "share", counted(len(tasks), "task")
        widgets.heading(f"{listed(leaders)} {verb} the best mean rank over {over}")
    else:
        widgets.heading("No model has a result on every task yet")
    published = [model for model in models if not model.first.local]
    if not (unranked := {model.name for model in published if not model.mean_rank}):
        return
    said: list[object] = [
        f"Only {len(published) - len(unranked)} of the {len(published)} models have been run on "
        "each of these tasks, and a mean rank compares those alone. "
    ]
    # A mean rank of 1 must not pass for a lead on every task.
    led: dict[str, list[str]] = {}
    for task in tasks:
        for leader in models_of(board.published(task))[:1]:
            if leader.name in unranked:
                led.setdefault(leader.title, []).append(task)
    said += [tag("b", f"{who} leads {listed(led[who])}, but has no mean rank. ") for who in led]
    widgets.note(*said)


def _table(board: Board, models: list[Overall], tasks: list[str]) -> None:
    shown = models
    if st.query_params.get("rows") != "all":
        shown = [each for at, each in enumerate(models) if at < _FIRST_ROWS or each.first.local]
    ranks = MeanRanks(board, tasks, shown)
    columns: dict[str, str | Cell] = {"title": "Model", "mean rank": "mean rank\n1 is best"}
    for task, name in ranks.columns.items():
        heading = f"{task}\n{TITLES[board.ranked_by(task)]}"
        columns[name] = Cell(heading, link=address_of("ranking", task=task))
    lines = [[row.get(name) for name in columns] for row in ranks.with_yardsticks(ranks.rows())]
    said = [notes.BOLD, *notes.about_badges(ranks.every, signed=True)]
    if any(board.ranked_by(task).startswith(TUNED) for task in tasks):
        said.append(notes.TUNED_DECISIONS)
    widgets.table(Table(list(columns.values()), lines, said), "summary stacks")
    if len(shown) < len(models):
        choices = {key: st.query_params.get_all(key) for key in ("over", "local")}
        widgets.prose(view_link("Show every model", "overview", "", rows="all", **choices))


def show(board: Board) -> None:
    address.warn_of_unknown_task(board)
    st.html(tag("div", _which_model(board), _claims_card(board), _take_part(), css="answers"))
    if not (usual := overall_tasks(board)):
        st.info("No task of the mean rank has a result yet. Ranking shows the other tasks.")
        return
    table = st.container()
    chosen = address.choose_many("Tasks in the mean rank", "over", usual, "All of them")
    tasks = [task for task in usual if task in chosen] or usual
    with table:
        _headline(board, models := overall(board, tasks), tasks)
        _table(board, models, tasks)
    widgets.downloads("pcgarena", lambda form: written(MeanRanks(board, tasks, models), form))
