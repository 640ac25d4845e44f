"""The first screen, as HTML: which model to use, how far claims fall, and how to take part."""

from collections import Counter
from collections.abc import Sequence

from markupsafe import Markup

from pcgarena.reports import markup
from pcgarena.reports.markup import Scale, tag, view_link
from pcgarena.reports.wording import TITLES, counted, interval, listed, number, sentence
from pcgarena.standings import marks
from pcgarena.standings.claims import Claim, claims, headlines
from pcgarena.standings.clinics import Advice, advice, transfer_tasks
from pcgarena.standings.entries import Board
from pcgarena.standings.entry import Entry, paper_of
from pcgarena.standings.ranking import model_names, standings
from pcgarena.web import scoreboard

_DRAWN_MODELS = 4
_OURSELVES = "The pcgarena developers"
# A reproduction that falls further below its claim than this is said to have failed.
_SHORT = 0.05
_CAPPED, _PARTIAL = marks.SIGNS[marks.CAPPED], "§"
_CAUTIONS = (marks.DEVELOPED, marks.ONE_SEED, marks.SELF_REPORTED)


def _card(question: str, answer: str, *inside: object, css: str) -> Markup:
    return tag("section", tag("p", question, css="ask"), tag("h2", answer), *inside, css=css)


def how_sure(found: Advice) -> str:
    """The leader's score, and whether anything else is as good."""
    leader, rivals, tied = found.leader, len(found.rivals), found.tied
    said = [
        f"AUC {number(leader.score or 0)} (95% interval {interval(leader.estimate)}) over "
        f"{counted(len(found.by_source), 'source')} that it never heard"
    ]
    if len(aucs := found.by_source.values()) > 1:
        said[0] += f", from {min(aucs):.2f} at the worst to {max(aucs):.2f} at the best"
    if not found.beats_control:
        said.append("that is not clearly better than a control that never hears the heart")
    if not rivals:
        said.append("no other model has been run there")
    elif not tied:
        said.append(f"it is clearly ahead of the {counted(rivals, 'other model')} run there")
    elif len(tied) <= 2:
        said.append(f"it cannot be told apart from {listed([entry.title for entry in tied])}")
    else:
        said.append(f"it cannot be told apart from {len(tied)} of the {rivals} others run there")
    return " ".join(map(sentence, said))


def at_its_threshold(entry: Entry) -> str:
    """An AUC can carry over to a new clinic while the decisions do not."""
    found, cleared = (entry.metric(name).value for name in ("sensitivity", "specificity"))
    if found is None or cleared is None:
        return ""
    return (
        f"At its own threshold it finds {found:.0%} of the abnormal recordings and clears "
        f"{cleared:.0%} of the normal ones."
    )


def _labelled(label: object, drawn: Markup, figure: str) -> Markup:
    return tag("div", tag("span", label), drawn, tag("span", figure, css="figure"), css="plot")


def _leaders_chart(board: Board, found: Advice) -> Markup:
    rows = standings(board.ranked[found.task])
    shown = [standing for standing in rows if standing.rank][:_DRAWN_MODELS]
    shown += [standing for standing in rows if standing.entry is found.control]
    lines = scoreboard.yardsticks(board, found.task)
    scale = scoreboard.scale_of([standing.entry.estimate for standing in shown], lines)
    plots = [
        _labelled(
            "Best control" if s.entry.is_control else s.entry.title,
            markup.bar(s.entry.estimate, scale, lines, scoreboard.style_of(s)),
            number(s.entry.score or 0),
        )
        for s in shown
    ]
    plots.append(_labelled("Mean AUC over the sources", scale.axis(".2f"), ""))
    return tag("div", *plots, scoreboard.legend(list(lines)), css="roomy")


def _clinic_card(board: Board) -> Markup:
    question = "Which model should I use at a new clinic?"
    if not (tasks := transfer_tasks(board)):
        return _card(question, "No model has been tested at a new clinic yet", css="clinic")
    found = advice(board, tasks[0])
    answer = found.leader.title
    if not found.beats_control:
        answer = f"None yet, though {answer} scores highest"
    elif found.tied:
        answer += ", but its lead is not certain"
    else:
        answer = f"The model named {answer}"
    cautions = [mark for mark in _CAUTIONS if mark in found.leader.marks]
    if _OURSELVES in found.leader.card.authors:
        cautions.insert(0, "it is this project's own model")
    notes = f"{sentence('; '.join([*cautions, 'for research, not diagnosis']))} "
    if (run := len(found.rivals) + 1) < (everyone := len(model_names(board))):
        notes += f"Only {run} of the {everyone} models have been tested there. "
    more = view_link("Each clinic", "at-a-new-clinic", transfer=found.task)
    said = tag("p", how_sure(found), " ", tag("b", at_its_threshold(found.leader)))
    inside = said, _leaders_chart(board, found)
    return _card(question, answer, *inside, tag("p", notes, more, css="notes"), css="clinic")


def _claim_label(claim: Claim, twice: bool) -> Markup:
    label = paper_of(claim.card)
    if claim.metric != "accuracy":
        label += f", {TITLES[claim.metric]}"
    elif twice:
        label += f", {claim.task}"
    signs = _CAPPED if claim.capped else "", _PARTIAL if claim.partial else ""
    return markup.joined([label, "".join(signs)], " ")


def _claims_chart(found: Sequence[Claim]) -> Markup:
    """Each claim, its reproduction and the grouped score, which lies on its interval.

    All three follow the paper's protocol. Our tasks have other classes and units, so are left out.
    """
    stages = [(c.claimed, c.reproduced.value or 0, c.grouped.value or 0) for c in found]
    ends = [end for claim in found for end in (claim.grouped.low, claim.grouped.high)]
    scale = Scale.around([*ends, *(value for stage in stages for value in stage)])
    papers, plots = Counter(claim.paper for claim in found), []
    for claim, values in zip(found, stages, strict=True):
        parts = [scale.stretch(min(values), max(values), "fall")]
        if claim.grouped.low is not None and claim.grouped.high is not None:
            parts.append(scale.stretch(claim.grouped.low, claim.grouped.high, "span"))
        parts += map(scale.point, values, ("claimed", "reproduced", "dot"))
        drawn = tag("div", *parts, css="bar", aria_hidden="true")
        figures = " → ".join(f"{100 * value:.1f}" for value in values)
        plots.append(_labelled(_claim_label(claim, papers[claim.paper] > 1), drawn, figures))
    plots.append(_labelled("Accuracy, unless named", scale.axis(".0%"), ""))
    return tag("div", *plots, css="falls")


def _about_the_gaps(found: Sequence[Claim]) -> str:
    """What the largest leak leaves unsaid: the other leaks, and the failed reproductions."""
    worst, *others = found
    said = f"That is {paper_of(worst.card)} on {worst.task}"
    if others:
        most = max(0, *(claim.leakage or 0 for claim in others))
        said += f"; the next loses {100 * most:.0f}"
    short = {c.paper for c in found if c.claimed - (c.reproduced.value or 0) > _SHORT}
    if not short:
        return sentence(said)
    papers = counted(len({claim.paper for claim in found}), "paper")
    within = f"to within {100 * _SHORT:.0f} points"
    return f"{said}. Leakage aside, we could not reproduce {len(short)} of {papers} {within}."


def _claims_card(board: Board) -> Markup:
    question = "Do the papers' claims hold on unheard patients?"
    if not (found := headlines(claims(board))):
        return _card(question, "No paper's protocol has been run yet", css="claims")
    lost = counted(max(0, round(100 * (found[0].leakage or 0))), "point")
    notes: list[object] = [
        markup.key("claimed", "claimed"),
        markup.key("reproduced", "reproduced"),
        markup.key("split by patient", "dot"),
        " Our reimplementations, under each paper's protocol. ",
        "Patients are inferred where a corpus names none. ",
    ]
    if any(claim.capped for claim in found):
        notes.append(f"{_CAPPED}\N{NO-BREAK SPACE}Training cut short. ")
    if any(claim.partial for claim in found):
        notes.append(f"{_PARTIAL}\N{NO-BREAK SPACE}Only some splits run. ")
    return _card(
        question,
        f"Splitting by patient costs up to {lost}",
        tag("p", _about_the_gaps(found)),
        _claims_chart(found),
        tag("p", *notes, view_link("Each paper", "claims"), css="notes"),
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
    return tag("div", _clinic_card(board), _claims_card(board), _take_part(), css="answers")
