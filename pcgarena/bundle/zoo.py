"""The zoo: the trained bundles that ship, found by name, and the record of when each one came."""

import os
import re
from pathlib import Path
from typing import Literal

from pydantic import AwareDatetime, Field

from pcgarena import paths, schema
from pcgarena.errors import ArenaError, suggest
from pcgarena.tasks.card import NAME_PATTERN, Name

MAX_BYTES = 2 * 2**20
HISTORY = "history.json"
SUFFIX = ".pcgb"


class Added(schema.Frozen):
    name: Name
    sha256: str = Field(pattern="^[0-9a-f]{64}$")
    at: AwareDatetime


class History(schema.Frozen):
    """history.json. `added` only ever grows, so a bundle that was replaced is still known."""

    format_version: Literal[1]
    # The task that every bundle is trained on, with seed 0.
    task: Name
    added: tuple[Added, ...] = ()
    # The bytes of each bundle that was made and is over the limit.
    too_large: dict[str, int] = {}

    def entry(self, sha256: str) -> Added | None:
        """When a bundle first came into the zoo, and under which name. None if it never did."""
        return next((each for each in self.added if each.sha256 == sha256), None)


def folder() -> Path:
    """The zoo of the working folder's leaderboard, or else the one that ships."""
    here = paths.leaderboard() / "zoo"
    return here if (here / HISTORY).is_file() else paths.shipped("leaderboard", "zoo")


def history(zoo: Path | None = None) -> History:
    return schema.load(History, (zoo or folder()) / HISTORY)


def bundles(zoo: Path | None = None) -> dict[str, Path]:
    """Each model's name, with its bundle's file."""
    return {path.stem: path for path in sorted((zoo or folder()).glob(f"*{SUFFIX}"))}


def locate(name_or_path: str | os.PathLike[str]) -> Path:
    """The file of a bundle, given its path or a model's name in the zoo. A file comes first.

    What can only be a path is returned even if it is missing, for the caller to refuse.
    """
    path = Path(os.path.expanduser(name_or_path))  # noqa: PTH111  # Path's raises on ~nobody.
    if os.path.isfile(path) or path.suffix.lower() == SUFFIX:  # noqa: PTH113  # As on long names.
        return path
    on_a_shelf = path.parent.as_posix() in (".", "baselines", "submissions", "controls")
    if not on_a_shelf or not re.fullmatch(NAME_PATTERN, path.name):
        return path
    known = bundles()
    for name in (path.name, *(each for each in known if each.casefold() == path.name.casefold())):
        if name in known:
            return known[name]
    raise ArenaError(why_missing(path.name))


def is_surely_too_large(parameters: int) -> bool:
    """Each takes four bytes, and trained weights compress by far less than a third."""
    return 4 * parameters > 1.5 * MAX_BYTES


def why_missing(name: str) -> str:
    """Why a model is not in the zoo, and what to do about it."""
    from pcgarena.models.catalogue import model_folders
    from pcgarena.models.controls import CONTROLS

    record = history()
    if name in CONTROLS:
        return (
            f"{name} is not in the zoo: it is a control, which never hears the sound and has no "
            f"bundle. `pcgarena eval controls/{name} --task {record.task}` scores it."
        )
    result = folder().parent / "results" / record.task / name / "result.json"
    models = {each.name for each in model_folders().values()}
    published = result.is_file()
    if name not in models and not published and not Path(name, "model.toml").is_file():
        hint = suggest(name, {*bundles(), *models})
        return f"There is no file '{name}', and no such model in the zoo. {hint}".strip()
    cost = schema.read_document(result).get("cost", {}) if published else {}
    if lacking := cost.get("not_timed") or (not cost.get("parameters") and cost.get("reason")):
        return (
            f"{name} is not in the zoo, and can have no bundle: {lacking.rstrip('.')}. "
            f"`pcgarena eval {name} --task {record.task}` trains and scores it."
        )
    limit = f"the zoo's limit of {MAX_BYTES >> 20} MB"
    if name in record.too_large:
        cause = f"its bundle of {record.too_large[name] / 2**20:.1f} MB is too large for {limit}"
    elif is_surely_too_large(cost.get("parameters") or 0):
        cause = f"with {cost['parameters']:,} parameters, its bundle is too large for {limit}"
    elif published:
        cause = "its bundle has not been added"
    else:
        cause = f"it has not been trained and published on {record.task}"
    return (
        f"{name} is not in the zoo: {cause}. `pcgarena train {name} --task {record.task} "
        f"--out {name}{SUFFIX}` trains it, and that file then works in place of the name."
    )
