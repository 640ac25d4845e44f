"""The seeds of one run, which share a folder: one at its top, and any others in `seed-N/`."""

import logging
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from pcgarena.errors import ArenaError
from pcgarena.results import PREDICTIONS, RESULT, Result, beside, read_result, read_with_predictions

log = logging.getLogger(__name__)


def seed_folders(folder: Path) -> list[Path]:
    """The folders that hold a result: this one first, if it does, and then its `seed-N/`."""
    return [each for each in (folder, *sorted(folder.glob("seed-*"))) if (each / RESULT).is_file()]


def read_seeds(folder: Path) -> list[Result]:
    """Each seed's result, by rising seed. They need not all be of one run."""
    found: dict[int, Result] = {}
    for each in seed_folders(folder):
        try:
            result = read_with_predictions(each)
        except ArenaError as error:
            if each == folder:
                raise
            log.warning("%s is left out: %s", each, error)
        else:
            found.setdefault(result.seed, result)
    return [found[seed] for seed in sorted(found)]


def join_seeds(found: Iterable[Result]) -> Result:
    """The first result, with those of the others that differ from it only in their seed."""
    first, *others = found
    if first.ignores_seed:
        return first
    for other in others:
        if not other.is_seed_of(first):
            why = "has other folds" if other.folds != first.folds else "is of another model or task"
            log.warning("Seed %d is left out: beside seed %d, it %s.", other.seed, first.seed, why)
    return first.with_seeds([other for other in others if other.is_seed_of(first)])


def make_room(folder: Path, seed: int, alone: bool) -> Path:
    """Where a seed's result goes in a user's folder, so that it replaces no other seed's.

    Seed 0 goes at the top, and moves any other seed out of there. A seed that was run `alone` goes
    at the top too, if the folder has no result yet.
    """
    top = None
    with suppress(ArenaError):
        top = read_result(folder / RESULT).seed
    if top == seed or (alone and not seed_folders(folder)):
        return folder
    if top and seed == 0:
        (aside := beside(folder, top)).mkdir(exist_ok=True)
        for name in (PREDICTIONS, RESULT):
            with suppress(FileNotFoundError):
                (folder / name).replace(aside / name)
        log.info("Moved seed %d to %s", top, aside)
    return beside(folder, seed)
