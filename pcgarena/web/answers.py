"""The first screen, as HTML: which model to use, how far claims fall, and how to take part."""

from collections.abc import Sequence
from dataclasses import replace

from markupsafe import Markup

from pcgarena.reports import advice as words
from pcgarena.reports import blind as blind_words
from pcgarena.reports.chart import Axis, page
from pcgarena.reports.claims import PARTIAL, headlines_chart
from pcgarena.reports.ranking import Ranking
from pcgarena.reports.robustness import how_it_falls
from pcgarena.reports.wording import counted
from pcgarena.standings import badges
from pcgarena.standings.board import Board
from pcgarena.standings.claims import Claim, claims, headlines
from pcgarena.standings.clinics import Advice, Blind, advice, blind_evidence, transfer_tasks
from pcgarena.standings.contender import paper_of
from pcgarena.standings.ranking import published_models
from pcgarena.table import number
from pcgarena.table.html import joined, tag
from pcgarena.web.widgets import view_link

_DRAWN_MODELS = 4
_OURSELVES = "The pcgarena developers"
# A reproduction that falls further below its claim than this is said to have failed.
_SHORT = 0.05


def _card(question: str, answer: str, *inside: object, css: str) -> Markup:
    return tag("section", tag("p", question, css="ask"), tag("h2", answer), *inside, css=css)


def _leaders_chart(board: Board, found: Advice) -> Markup:
    shown = [found.leader, *found.rivals][:_DRAWN_MODELS]
    names = {each.name for each in shown}
    published = replace(board, ranked={found.task: board.published(found.task)})
    chart = Ranking(published, found.task, keep=lambda each: each.name in names).chart()
    chart = replace(
        chart,
        series=[series for series in chart.series if series.shape != "tick"],
        levels=chart.levels[:1],
        x=Axis("Mean AUC over the sources"),
        titles=[each.title for each in shown],
        figures=[number(each.score or 0) for each in shown],
    )
    return tag("div", page.as_html(chart), css="roomy")


def _answer(found: Advice | None) -> str:
    if found is None:
        return "No model has been tested at a new clinic yet"
    if not found.beats_control:
        return f"None yet, though {found.leader.title} scores highest"
    if found.tied:
        return f"{found.leader.title}, but its lead is not certain"
    return f"The model named {found.leader.title}"


def _cautions(board: Board, found: Advice) -> list[str]:
    said, leader = [], found.leader
    if _OURSELVES in leader.card.authors:
        said.append(f"{leader.title} is this project's own model.")
    if held := [b for b in (badges.ONE_SEED, badges.SELF_REPORTED) if b in leader.badges]:
        said.append(f"Its score is {' and '.join(held)}.")
    said.append(how_it_falls(board.robustness.get(found.task, []), leader.name))
    if (run := len(found.rivals) + 1) < (everyone := len(published_models(board))):
        said.append(f"Only {run} of the {everyone} models have been tested there.")
    return said


def _clinic_card(answer: str, inside: Sequence[Markup], cautions: Sequence[str]) -> Markup:
    more = view_link("Each clinic", "at-a-new-clinic")
    notes = tag("p", joined([*cautions, "For research, not diagnosis.", more], " "), css="notes")
    return _card("Which model should I use at a new clinic?", answer, *inside, notes, css="clinic")


def _tuned_card(board: Board, found: Advice | None) -> Markup:
    inside, said = [], ["No clinic has reported a blind test yet."]
    if found:
        sure = [words.how_sure(found), words.kind_of_evidence(found)]
        inside.append(tag("p", joined([*sure, tag("b", words.at_its_threshold(found))], " ")))
        inside.append(_leaders_chart(board, found))
        said += _cautions(board, found)
    return _clinic_card(_answer(found), inside, said)


def _blind_card(board: Board, blind: Blind, found: Advice | None) -> Markup:
    """The chart and the limits are those of the largest report."""
    report, said = blind.reports[0], []
    text = [blind_words.result(blind), blind_words.at_its_threshold(blind)]
    names = [name for name in report.summary.models if report.is_blind(name)]
    drawn = names[:_DRAWN_MODELS]
    if found:
        if found.leader.name in names[_DRAWN_MODELS:]:
            drawn[-1] = found.leader.name
        if (best := board.find(found.task, blind.model)) and _OURSELVES in best.card.authors:
            said.append(f"{blind.model} is this project's own model.")
        falls = how_it_falls(board.robustness.get(found.task, []), found.leader.name)
        said.append(tag("span", joined([words.in_short(found), falls], " "), css="roomy"))
    inside = [
        tag("p", joined([*text, tag("b", blind_words.shortcut(blind.reports))], " ")),
        tag("div", page.as_html(blind_words.chart(report, drawn)), css="roomy"),
    ]
    return _clinic_card(blind_words.answer(blind), inside, [*report.limits, *said])


def _which_model(board: Board) -> Markup:
    """Blind evidence comes first. A private run changes nothing here."""
    tasks = [
        task
        for task in transfer_tasks(board)
        if any(not c.is_control for c in board.published(task))
    ]
    found = advice(board, tasks[0]) if tasks else None
    blind = blind_evidence(board)
    return _blind_card(board, blind[0], found) if blind else _tuned_card(board, found)


def _about_the_gaps(found: Sequence[Claim]) -> str:
    """What the largest leak leaves unsaid. A run that was cut short refutes no paper."""
    worst, *others = found
    said = f"That is {paper_of(worst.card)} on {worst.task}"
    if leaks := [claim.leakage for claim in others if claim.leakage is not None]:
        said += f"; the next loses {100 * max(0, *leaks):.0f}"
    whole = [claim for claim in found if not claim.capped]
    if not (
        short := {c.card.paper for c in whole if c.claimed - (c.reproduced.value or 0) > _SHORT}
    ):
        return f"{said}."
    papers = counted(len({claim.card.paper for claim in whole}), "paper")
    within = f"to within {100 * _SHORT:.0f} points"
    if len(whole) < len(found):
        within += ", not counting runs cut short"
    return f"{said}. Leakage aside, we could not reproduce {len(short)} of {papers} {within}."


def _claims_card(board: Board) -> Markup:
    question = "Do the papers' claims hold on new patients?"
    found = headlines(claims(board))
    if not found or found[0].leakage is None:
        return _card(question, "No paper's protocol has been split by patient yet", css="claims")
    lost = counted(max(0, round(100 * found[0].leakage)), "point")
    notes = ["Our reimplementations. Patients are inferred where a corpus names none."]
    if any(claim.capped for claim in found):
        notes.append("†\N{NO-BREAK SPACE}Training cut short.")
    if any(claim.partial for claim in found):
        notes.append(f"{PARTIAL}\N{NO-BREAK SPACE}Only some splits run.")
    return _card(
        question,
        f"Splitting by patient costs up to {lost}",
        tag("p", _about_the_gaps(found)),
        tag("div", page.as_html(headlines_chart(found)), css="falls"),
        tag("p", joined([*notes, view_link("Each paper", "claims")], " "), css="notes"),
        css="claims",
    )


def _take_part() -> Markup:
    submit = tag("p", tag("code", "pcgarena new NAME"), ", then a PR.")
    listen = tag("p", "A file, a microphone or an example.")
    return tag(
        "section",
        tag("div", view_link("Submit a model", "submit", "button"), submit),
        tag("div", view_link("Try a recording", "listen", "button"), listen),
        css="take-part",
    )


def answers_html(board: Board) -> Markup:
    return tag("div", _which_model(board), _claims_card(board), _take_part(), css="answers")
