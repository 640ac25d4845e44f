"""The sentences under a table of scores, which say what the scores rest on."""

from collections.abc import Collection, Sequence

from pcgarena.board import badges
from pcgarena.board.badges import MEANINGS, SIGNS
from pcgarena.board.contender import Contender
from pcgarena.board.loading import Board
from pcgarena.board.standings import models_of
from pcgarena.wording import counted, listed, number, sentence

BOLD = "A bold score cannot be told apart from the leader's."
TUNED_DECISIONS = (
    "A tuned score moves each fold's decision thresholds to those that did best on the other "
    "folds, by one rule for every model."
)


def common_to(contenders: Sequence[Contender]) -> list[str]:
    """The badges that every model carries, which are said once and left off the rows."""
    rows = [each.badges for each in contenders if not each.is_control]
    return [badge for badge in rows[0] if all(badge in row for row in rows)] if rows else []


def signs_of(contender: Contender, common: Collection[str]) -> str:
    return "".join(s for b, s in SIGNS.items() if b in contender.badges and b not in common)


def about_badge(badge: str, signed: bool) -> str:
    sign = f"{SIGNS[badge]}\N{NO-BREAK SPACE}" if signed and badge in SIGNS else ""
    return sign + sentence(f"{badge}: {MEANINGS[badge]}")


def about_badges(contenders: Sequence[Contender], signed: bool) -> list[str]:
    """Says once what every model carries, and explains the other badges that are in sight."""
    common, notes = common_to(contenders), []
    if common:
        explained = [f"{badge} ({MEANINGS[badge]})" for badge in common]
        notes.append(f"Every model is marked {listed(explained)}.")
    held = {badge for each in contenders for badge in each.badges}.difference(common)
    if badges.REIMPLEMENTED in held:
        notes.append("Baselines are pcgarena's reimplementations of their papers.")
    if signed and badges.VERIFIED in held:
        titles = dict.fromkeys(each.title for each in contenders if badges.VERIFIED in each.badges)
        notes.append(f"These have verified results: {listed(list(titles))}.")
    held.discard(badges.REIMPLEMENTED)
    return notes + [about_badge(badge, signed) for badge in MEANINGS if badge in held]


def about_tuning(board: Board, task: str, names: Collection[str]) -> str:
    """For a table of bundles, whose rows have no badges."""
    tuned = [n for n in names if (found := board.find(task, n)) and badges.TUNED_ON in found.badges]
    if not tuned:
        return ""
    who, others = listed(tuned), [name for name in names if name not in tuned]
    if len(tuned) > 1 + len(others):
        who = f"every model here but {listed(others)}" if others else "every model here"
    return f"Tuned on some or all of these sources, which can flatter a score: {who}."


def about_seeds(contenders: Sequence[Contender]) -> str:
    if all(each.is_control for each in contenders):
        return "These are all controls, which never hear the heart."
    if badges.ONE_SEED in common_to(contenders):
        return "Each score is from seed 0 alone, so its 95% interval counts patients but not seeds."
    said = "A score is the mean of seeds 0, 1 and 2"
    if any(badges.ONE_SEED in each.badges for each in contenders):
        said += f", unless it is marked {badges.ONE_SEED}"
    return f"{said}. Its 95% interval counts both seeds and patients."


def about_gaps(board: Board, task: str) -> str:
    """How many published models lack a result on the task, if any do."""
    if not models_of(board.ranked[task]):
        return "No model has been run on this task yet."
    run, everyone = len(models_of(board.published(task))), len(board.models)
    if not 0 < run < everyone:
        return ""
    verb = "has" if everyone - run == 1 else "have"
    return (
        f"Of the {counted(everyone, 'model')}, {everyone - run} {verb} not been run on this task."
    )


def about_shortcut(board: Board, task: str) -> str:
    if not (shortcut := board.shortcut(task)):
        return ""
    value = number(shortcut.value)
    return f"The known shortcut on {task}, {shortcut.description}, scores {value}."
