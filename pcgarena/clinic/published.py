"""Clinics' reports, published or kept on this machine, and whether each is blind."""

import logging
import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from functools import cached_property
from pathlib import Path

from pcgarena import paths, schema
from pcgarena.bundle import zoo
from pcgarena.clinic.summary import ClinicCard, Summary
from pcgarena.errors import ArenaError, some
from pcgarena.storage import digest, write_file
from pcgarena.tasks.card import NAME_PATTERN

SUMMARY, CARD = "summary.json", "clinic.toml"
_MAX_BYTES = {SUMMARY: 8 * 2**20, CARD: 16 * 2**10}

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Report:
    """Every figure in it is self-reported: the project's workflow does not have the recordings."""

    # Its folder's name, or for one on this machine its task's.
    name: str
    summary: Summary
    # None for a report on this machine.
    card: ClinicCard | None

    @cached_property
    def not_blind(self) -> dict[str, str]:
        """For each model that it does not test blind, the reason. Its card's is believed."""
        summary, history, stated = self.summary, zoo.history(), self.card and self.card.not_blind
        reasons = {x: stated or why_not_blind(summary, x, history) for x in summary.models}
        return {model: why for model, why in reasons.items() if why}

    @property
    def title(self) -> str:
        return self.card.title if self.card else self.name

    @property
    def limits(self) -> tuple[str, ...]:
        return self.card.limits if self.card else ()

    def is_blind(self, model: str) -> bool:
        return model in self.summary.models and model not in self.not_blind


def why_not_blind(summary: Summary, name: str, history: zoo.History) -> str | None:
    """Blind means that the bundle was frozen first, and that nobody could tune it on this data."""
    model = summary.models[name]
    entry = history.entry(model.sha256)
    if entry is None or entry.name != name:
        return "its bundle was never in the zoo under this name"
    # A summary gives only its day, so on that day the clinic's own zoo settles the order.
    if entry.at.astimezone(UTC).date() > summary.made or not model.in_zoo:
        return "its bundle joined the zoo after the report"
    if model.heard != 0:
        return "it was trained on some of these recordings"
    if summary.public_recordings or summary.synthetic:
        return "some of these recordings are the benchmark's own"
    return None


def is_clinic_folder(path: Path) -> bool:
    """Whether this is meant as a clinic's report, or as one of its two files."""
    return path.name in (SUMMARY, CARD) or any((path / name).is_file() for name in (SUMMARY, CARD))


def _read(folder: Path) -> Report:
    names = {file.name for file in folder.iterdir()} - {".DS_Store", "Thumbs.db", "desktop.ini"}
    if others := sorted(names - {SUMMARY, CARD}):
        raise ArenaError(
            f"{folder} must hold {SUMMARY} and {CARD} alone, but also has {some(others)}. "
            "patients.csv and report.html tell of single patients, and must stay with the clinic. "
            f"Copy {SUMMARY} to a new folder, leaderboard/clinics/NAME, and write its card there."
        )
    for name, limit in _MAX_BYTES.items():
        if name not in names:
            raise ArenaError(f"{folder} has no {name}. docs/your-patients.md describes both files.")
        if (folder / name).is_symlink() or (folder / name).stat().st_size > limit:
            raise ArenaError(f"{folder / name} must be a plain file of at most {limit >> 10:,} kB.")
    if not re.fullmatch(NAME_PATTERN, folder.resolve().name):
        raise ArenaError(f"Name {folder} with up to 64 letters, digits, '.', '-' or '_'.")
    summary, card = schema.load(Summary, folder / SUMMARY), schema.load(ClinicCard, folder / CARD)
    if summary.why_private:
        raise ArenaError(f"{folder / SUMMARY} cannot be published: {summary.why_private}.")
    if summary.made > (datetime.now(UTC) + timedelta(hours=1)).date():
        raise ArenaError(f"{folder / SUMMARY} is dated {summary.made}, which is yet to come.")
    return Report(folder.resolve().name, summary, card)


def check_folder(folder: Path) -> Report:
    """Read a report that is to be published, and refuse anything but a sound summary and card."""
    folder = (folder.parent if folder.name in (SUMMARY, CARD) else folder).absolute()
    if not folder.is_dir():
        raise ArenaError(f"{folder} is not a folder.")
    report = _read(folder)
    summary, is_public = report.summary, report.card and report.card.repeat
    has_columns = summary.controls or any(model.by for model in summary.models.values())
    if summary.format_version == 1 and has_columns and not is_public:
        raise ArenaError(
            f"{folder / SUMMARY} is from a release that shared every column, unrounded, and may "
            "give a patient away. Run `pcgarena clinic` again, with --share for any groups."
        )
    if summary.format_version > 1 and re.search(r"(value|low|high)\W+\d\.\d{4}", summary.to_json()):
        raise ArenaError(f"{folder / SUMMARY} has scores of over three decimals, so it was edited.")
    return report


def published(problems: list[str]) -> list[Report]:
    """The reports under leaderboard/clinics, the largest first. Bad ones go in `problems`."""
    reports = []
    for folder in sorted(filter(Path.is_dir, (paths.leaderboard() / "clinics").glob("[!.]*"))):
        try:
            reports.append(_read(folder))
        except ArenaError as error:
            problems.append(str(error))
    return sorted(reports, key=lambda report: -report.summary.patients)


def keep_report(task: str, fingerprint: str, summary: Summary) -> None:
    """Keep a summary for the local leaderboard, in place of any there with no other model."""

    def place(kept: Summary) -> Path:
        key = digest(task, fingerprint, sorted(kept.models))
        return paths.cache("clinics", "reports", key, f"{task}.json")

    try:
        write_file(place(summary), summary.to_json())
    except OSError as error:  # The scores matter more than their place on the leaderboard.
        log.warning("The local leaderboard will not show this run: %s.", error)
    for file in paths.cache("clinics").glob("reports/*/*.json"):
        with suppress(ArenaError, OSError):
            older = schema.load(Summary, file)
            if file == place(older) and older.models.keys() < summary.models.keys():
                file.unlink()


def local_reports(problems: list[str]) -> list[Report]:
    """The reports that `clinic` made on this machine, the newest first."""
    reports, files = [], paths.cache("clinics").glob("reports/*/*.json")
    for file in sorted(files, key=lambda file: -file.stat().st_mtime_ns):
        try:
            reports.append(Report(file.stem, schema.load(Summary, file), None))
        except ArenaError as error:
            problems.append(str(error))
    return reports
