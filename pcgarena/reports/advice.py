"""What can be said of a model at a new clinic, in words that claim no more than is known."""

from pcgarena.reports.wording import counted, listed, sentence, spanned, with_interval
from pcgarena.standings.clinics import Advice
from pcgarena.standings.ranking import paired_gap
from pcgarena.table import number


def _lead(found: Advice) -> str:
    """A lead may be beyond doubt or only just so, and its interval shows which."""
    leader, second = found.leader, found.rivals[0]
    said = f"It leads the next of {counted(len(found.rivals) + 1, 'model')}, {second.title}, by "
    said += number((leader.score or 0) - (second.score or 0))
    gap = paired_gap(leader, second)
    return f"{said} ({number(gap[0])} to {number(gap[1])})" if gap else said


def how_sure(found: Advice) -> str:
    """The leader's score, and whether anything else is as good."""
    leader, rivals, tied, aucs = found.leader, len(found.rivals), found.tied, found.by_source("auc")
    said = [f"{leader.title} has an AUC of {with_interval(leader.estimate)}"]
    said[0] += f" over {counted(len(aucs), 'source')}"
    if len(aucs) > 1:
        said[0] += f", from {spanned(aucs, '.2f')} by source"
    if not found.beats_control:
        said.append("That is not clearly better than a control that never hears the heart")
    if not rivals:
        said.append("No other model has been run there")
    elif not tied:
        said.append(_lead(found))
    elif len(tied) <= 2:
        said.append(f"It cannot be told apart from {listed([each.title for each in tied])}")
    else:
        said.append(f"It cannot be told apart from {len(tied)} of the {rivals} others run there")
    return " ".join(f"{each}." for each in said)


def kind_of_evidence(found: Advice) -> str:
    """The benchmark's sources were public before any model was frozen, so none is blind."""
    result = found.leader.result
    if not result.tuned_on:
        return (
            "It was neither trained nor, by its card, tuned on these sources, but they are public."
        )
    which = "them" if set(result.tuned_on) >= set(result.task.tests_on or ()) else "some of them"
    return (
        f"It was not trained on these sources, but it was tuned on {which}, so this is not blind."
    )


def in_short(found: Advice) -> str:
    """The task's leader, for where a blind test has the first word."""
    leader = found.leader
    kind = "it was tuned there" if leader.result.tuned_on else "that test is not blind"
    return f"{leader.title} leads {found.task} ({number(leader.score or 0)}), but {kind}."


def at_its_threshold(found: Advice) -> str:
    """An AUC can carry over to a new clinic while the decisions do not."""
    finds, clears = found.by_source("sensitivity"), found.by_source("specificity")
    if not finds or not clears:
        return ""
    said = f"it finds {spanned(finds, '.0%')} of the abnormal recordings, and clears "
    said += f"{spanned(clears, '.0%')} of the normal ones"
    return sentence(f"depending on the source, {said}" if len(finds) > 1 else said)
