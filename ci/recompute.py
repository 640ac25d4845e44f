"""Recompute the published scores from their predictions, and flag results that are out of date.

Recomputing every interval takes minutes, so a result that has passed and has not changed since is
skipped. The first result of each task is always recomputed, to notice a change in a library.
"""

import argparse
import os
import sys
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from functools import partial
from multiprocessing import get_context
from pathlib import Path

from ci import ledger
from pcgarena import paths, results
from pcgarena.device.machine import ONE_THREAD
from pcgarena.errors import ArenaError
from pcgarena.harness import verify
from pcgarena.results import marks


def _first_of_each_task(folders: list[Path], root: Path) -> list[Path]:
    firsts: dict[str, Path] = {}
    for folder in folders:
        firsts.setdefault(folder.relative_to(root).as_posix().partition("/")[0], folder)
    return list(firsts.values())


def _check(folder: Path, root: Path, refresh: bool) -> list[str]:
    if refresh:
        with suppress(ArenaError):  # It is reported below.
            return verify.problems(folder, root, verify.refresh(folder))
    return verify.problems(folder, root)


def _check_all(folders: list[Path], root: Path, refresh: bool) -> list[list[str]]:
    check = partial(_check, root=root, refresh=refresh)
    if len(folders) < 4:
        return [check(folder) for folder in folders]
    # With a process on every core, NumPy's own threads only get in each other's way.
    os.environ.update(ONE_THREAD)
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        return list(pool.map(check, folders))


def recompute(root: Path, *, everything: bool, refresh: bool, record: bool) -> bool:
    """Print what is wrong, and return whether all is well."""
    names = (results.RESULT, results.PREDICTIONS)
    folders = sorted({file.parent for name in names for file in root.rglob(name)})
    passed = set() if everything else ledger.read(root)
    new = [folder for folder in folders if ledger.evidence(folder, root) not in passed]
    chosen = sorted({*new, *_first_of_each_task(folders, root)})
    found = zip(chosen, _check_all(chosen, root, refresh), strict=True)
    wrong = {folder: problems for folder, problems in found if problems}
    for folder, problems in wrong.items():
        for problem in problems:
            print(f"{folder.relative_to(root).as_posix()}: {problem}.")
    print(
        f"{len(folders) - len(wrong)} of {len(folders)} results are current. {len(chosen)} were "
        f"recomputed now, and {len(folders) - len(chosen)} are unchanged since they last passed."
    )
    if record or (refresh and passed):
        ledger.write(root, (folder for folder in folders if folder not in wrong))
    elif len(new) > 50 and not everything:
        print("To make this quick again, run `python -m ci.recompute --record` and commit.")
    return not wrong


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("results", nargs="?", type=Path, default=paths.leaderboard() / "results")
    parser.add_argument(
        "--refresh",
        action="store_true",
        help="first rewrite each result's scores from its predictions, and its prose from its card",
    )
    parser.add_argument("--all", action="store_true", help="skip no result")
    parser.add_argument("--record", action="store_true", help=f"note what passed in {ledger.NAME}")
    given = parser.parse_args(arguments)
    if not given.results.is_dir():
        parser.error(f"{given.results} is not a folder of results")
    marks.read_marks(given.results.parent)
    well = recompute(
        given.results, everything=given.all, refresh=given.refresh, record=given.record
    )
    return 0 if well else 1


if __name__ == "__main__":
    sys.exit(main())
