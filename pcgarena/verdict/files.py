"""Answer files and folders, for `predict` and for Listen, and account for every file."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from pcgarena import audio
from pcgarena.bundle.files import Bundle
from pcgarena.data.listing import list_audio
from pcgarena.errors import ArenaError
from pcgarena.sheets import to_sheet
from pcgarena.storage import Outputs
from pcgarena.verdict.answer import DISCLAIMER, Answer, Visit, about, visit_of
from pcgarena.verdict.panel import Panel, answer_all

_LITTER = "a file that macOS or Windows keeps beside others"
_BEATS_HEADER = ("file", "start", "end", "state")
_OUTPUTS = Outputs("predict")


@dataclass(frozen=True)
class Answered:
    bundle: Bundle
    # For each recording, its answer or else why it could not be read.
    results: dict[Path, Answer | str] = field(default_factory=dict)
    left_out: dict[Path, str] = field(default_factory=dict)

    @property
    def answers(self) -> dict[Path, Answer]:
        return {file: each for file, each in self.results.items() if isinstance(each, Answer)}

    @property
    def errors(self) -> dict[Path, str]:
        return {file: each for file, each in self.results.items() if isinstance(each, str)}

    @property
    def visit(self) -> Visit:
        """As one patient's. A file that was left out counts, unless it is surely no recording."""
        unread = [file for file, why in self.left_out.items() if why not in ("not audio", _LITTER)]
        verdicts = dict.fromkeys(map(str, [*self.results, *unread]))
        verdicts |= {str(file): answer.verdict for file, answer in self.answers.items()}
        return visit_of(verdicts, self.bundle.manifest)

    def as_json(self) -> dict[str, object]:
        return {
            "disclaimer": DISCLAIMER,
            "model": self.bundle.manifest.model,
            "task": self.bundle.manifest.task,
            "about": about(self.bundle),
            "recordings": [
                {"file": str(file)} | ({"error": x} if isinstance(x, str) else x.model_dump())
                for file, x in self.results.items()
            ],
            "left_out": [{"file": str(file), "reason": why} for file, why in self.left_out.items()],
        }


def answer_files(named: Sequence[Path], bundle: Bundle, beats: Path | None = None) -> Answered:
    """`beats` is a CSV file to write them to."""
    answered, files, empty = Answered(bundle), list[Path](), dict[Path, str]()
    for path in named:
        if path.is_dir():
            try:
                listing = list_audio(path)
                files += listing.files
                answered.left_out.update(listing.left_out)
            except ArenaError as error:
                empty[path] = str(error)
        elif audio.is_litter(path):
            answered.left_out[path] = _LITTER
        else:
            files.append(path)
    if beats:
        if beats.suffix.lower() != ".csv":
            raise ArenaError(f"--beats needs the name of a .csv file to write, not '{beats.name}'.")
        _OUTPUTS.require(beats, files)
    if not files:
        nothing = "There is no recording here, only files that macOS keeps beside them."
        raise ArenaError(" ".join(empty.values()) or nothing)
    results = answer_all(_answer, files, [bundle], total=len(files), jobs=1)
    answered.results.update(dict(zip(files, results, strict=True)) | empty)
    if beats and answered.answers:
        rows = ((str(file), *beat) for file, x in answered.answers.items() for beat in x.beats)
        _OUTPUTS.write({beats: to_sheet(_BEATS_HEADER, rows)})
    return answered


def _answer(panel: Panel, file: Path) -> Answer | str:
    try:
        (opinion,) = panel.opinions(audio.read(file, quiet=True), str(file))
    except ArenaError as error:
        return str(error)
    return opinion.answer(panel.bundles[0].manifest)
