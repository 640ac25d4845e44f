"""Check what a user asks of `clinic`, before the long work begins."""

import os
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from pcgarena.clinic.adapting import FEWEST_TO_ADAPT
from pcgarena.clinic.cohort import Cohort
from pcgarena.clinic.columns import columns_of, short_name
from pcgarena.errors import ArenaError, some, suggest
from pcgarena.inference import zoo
from pcgarena.inference.bundle import SUFFIX, Bundle, read_bundle
from pcgarena.inference.exported import Exported
from pcgarena.sheets import fold_case, parse_number

Models = str | os.PathLike[str] | Sequence[str | os.PathLike[str]] | None


def share(given: float | str | None, option: str, example: str, may_be_one: bool) -> float | None:
    """A share from a number or from text such as "90%"."""
    if given is None:
        return None
    try:
        value = parse_number(str(given))
    except ValueError:
        value = -1
    if not (0 < value < 1 or (may_be_one and value == 1)):
        raise ArenaError(f"--{option} takes a share between 0 and 1, as in {example}, not {given}.")
    return value


def bundles_of(models: Models) -> dict[str, Bundle]:
    """The whole zoo, or these names and files. One from elsewhere takes its file's name."""
    given = [models] if isinstance(models, str | os.PathLike) else models or ()
    in_zoo, history, bundles = zoo.bundles(), zoo.history(), dict[str, Bundle]()
    files = [zoo.locate(part) for each in given for part in _parts(each)] or list(in_zoo.values())
    if not files:
        raise ArenaError(f"The zoo in {zoo.folder()} is empty. Name a bundle with --model FILE.")
    for file in files:
        bundle = read_bundle(file)
        if len(classes := bundle.manifest.classes) != 2:
            raise ArenaError(
                f"{file} answers with {some(classes)}, and `clinic` needs two classes. "
                "`pcgarena test` takes any number, with --map."
            )
        if any(bundle.sha256 == each.sha256 for each in bundles.values()):
            continue
        entry = history.entry(bundle.sha256)
        stem = re.sub(r"[^\w.-]+", "_", file.stem).strip(".-")[:40] or "bundle"
        name = entry.name if entry else stem
        # Only the zoo's own bundle may go by a name of the zoo.
        while name in bundles or (name in in_zoo and not entry):
            name += "-own"
        bundles[name] = bundle
    return bundles


def _parts(model: str | os.PathLike[str]) -> list[str]:
    """Names may be given with commas between them. A file's name may hold a comma."""
    text = os.fspath(model)
    return [text] if os.path.isfile(text) else [p.strip() for p in text.split(",") if p.strip()]  # noqa: PTH113


def require_enough(cohort: Cohort, sensitivity: bool, adapt: bool) -> None:
    ill, healthy = int(cohort.ill.sum()), int((~cohort.ill).sum())
    for option, asked, fewest in (
        ("sensitivity", sensitivity, 2),
        ("adapt", adapt, FEWEST_TO_ADAPT),
    ):
        if asked and min(ill, healthy) < fewest:
            raise ArenaError(
                f"--{option} is scored on patients whom it was not fitted on, and needs at least "
                f"{fewest} with the disease and {fewest} without. There are {ill} and {healthy}."
            )


def require_columns(cohort: Cohort, private: Sequence[str]) -> None:
    """A slip in a private column's name would share the column."""
    if private:
        columns, unused = columns_of(cohort)
        known = [*(column.name for column in columns), *unused]
        for name in private:
            if not {fold_case(name), fold_case(short_name(name))} & set(map(fold_case, known)):
                hint = suggest(name, known)
                raise ArenaError(
                    f"--private names '{name}', and there is no such column. {hint}".strip()
                )


def require_savable(save: Path, sensitivity: float | None, bundles: Iterable[Bundle]) -> None:
    if any(isinstance(bundle, Exported) for bundle in bundles):
        raise ArenaError("--save needs bundles, not exported files. Export the one that it saves.")
    if sensitivity is None:
        raise ArenaError("--save writes a bundle with a new threshold, so it needs --sensitivity.")
    if save.suffix.lower() != SUFFIX:
        raise ArenaError(f"--save takes a file whose name ends in {SUFFIX}, not {save}.")
    if save.resolve().parent == zoo.folder().resolve():
        raise ArenaError(f"{save} would be in the zoo. Give --save a place of your own.")


def require_ours(patients: Path) -> None:
    """A clinic's own table may well be called patients.csv, and must not be written over."""
    if patients.is_file():
        with patients.open("rb") as file:
            if b"recordings,not_judged,p_" not in file.readline().replace(b";", b","):
                raise ArenaError(
                    f"{patients} is not from an earlier report, and would be lost. Choose another "
                    "folder with --out."
                )
