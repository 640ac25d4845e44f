"""Draw the folds of a user's task that scores visits."""

import logging
from collections import defaultdict
from collections.abc import Sequence

from pcgarena.data.corpus import Entry
from pcgarena.errors import ArenaError, some
from pcgarena.tasks.build import draw
from pcgarena.tasks.card import Pooling
from pcgarena.tasks.own.labelled import Labelled
from pcgarena.tasks.task import Row

log = logging.getLogger(__name__)


def patients_as_visits(found: list[Labelled]) -> list[Labelled]:
    """Where no visits are named, pooling gives one answer for each patient."""
    if any(each.visit for each in found):
        return found
    return [each._replace(visit=each.patient or each.row) for each in found]


def choose_pooling(found: Sequence[Labelled], asked: Pooling | None) -> Pooling | None:
    """None for a task without visits. Only `any` can score a visit whose labels differ."""
    labels = defaultdict(set)
    for each in found:
        if each.visit:
            labels[each.visit].add(each.label)
    if asked and not labels:
        raise ArenaError(
            "--pooling needs to know whose each recording is. Name a column of the table with "
            "--patient-column or --visit-column, or the patients' folders with --patient-level."
        )
    mixed = [visit for visit, each in labels.items() if len(each) > 1]
    if asked == "mean" and mixed:
        raise ArenaError(
            f"--pooling mean needs one label for each visit, and these have more: {some(mixed)}. "
            "With --pooling any, a visit takes the gravest label of its recordings."
        )
    patients = [each.patient for each in found if each.patient]
    if not labels and len(set(patients)) < len(patients):
        log.info("Each recording is scored by itself. --pooling any scores each patient once.")
    if asked or not labels:
        return asked
    if mixed:
        log.info("Some visits have recordings of different classes, so --pooling is 'any'.")
        return "any"
    log.info("Each visit's recordings have one class, so --pooling is 'mean'.")
    return "mean"


def name_visits(found: Sequence[Labelled], entries: Sequence[Entry]) -> list[str]:
    """Each recording's visit. One that names none is a visit by itself."""
    pairs = list(zip(found, entries, strict=True))
    if alone := [each.file for each in found if not each.visit]:
        log.warning("These recordings name no visit, so each is scored alone: %s.", some(alone))
    return [each.visit or f"recording {entry.record}" for each, entry in pairs]


def gravest_of_visits(
    entries: Sequence[Entry], visits: Sequence[str], classes: Sequence[str]
) -> dict[str, Entry]:
    """For each visit, a recording that has the visit's class."""
    pairs = zip(visits, entries, strict=True)
    return dict(sorted(pairs, key=lambda pair: classes.index(pair[1].label)))


def draw_visits(
    entries: Sequence[Entry],
    visits: Sequence[str],
    gravest: dict[str, Entry],
    folds: int,
    seed: int,
) -> list[Row]:
    """Folds that are stratified by the visits' classes, since visits are what is scored."""
    drawn = dict(zip(gravest, draw(list(gravest.values()), folds, seed), strict=True))
    return [
        Row(*entry[:4], drawn[visit].fold, entry.sha256, visit, drawn[visit].label)
        for entry, visit in zip(entries, visits, strict=True)
    ]
