"""The predict command."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option, Typer

from pcgarena.cli import options as o
from pcgarena.cli import output
from pcgarena.errors import ArenaError

if TYPE_CHECKING:
    from pcgarena.inference.answer import Answer
    from pcgarena.inference.bundle import Bundle

Answers = list[tuple[Path, "Answer"]]


app = Typer()


@app.command()
def predict(
    files: Annotated[
        list[Path],
        Argument(
            metavar="[BUNDLE] FILE...",
            help="Recordings, or folders of them. With no bundle first, the shipped one is used.",
        ),
    ],
    json: o.Json = False,
    beats: Annotated[
        Path | None,
        Option(metavar="FILE.csv", help="Write where each S1, systole, S2 and diastole lies."),
    ] = None,
) -> None:
    """Classify recordings, and find their beats. This is research software, not a diagnosis."""
    from pcgarena import audio
    from pcgarena.inference.bundle import DISCLAIMER

    if beats:
        _check_beats_file(beats)
    bundle, files = _bundle_and_files(files)
    recordings, left_out, errors = _find_recordings(files)
    if not recordings:
        raise ArenaError(" ".join(errors.values()))
    answers: Answers = []
    for file in recordings:
        try:
            answers.append((file, bundle.classify(audio.read(file, quiet=True), str(file))))
        except ArenaError as error:
            errors[file] = str(error)
    for file, reason in left_out.items():
        print(output.printable(f"Left out {file}: {reason}."), file=sys.stderr)
    for message in errors.values():
        print(f"Error: {output.printable(message)}", file=sys.stderr)
    disclaimer = DISCLAIMER
    if bundle.manifest.synthetic:
        disclaimer += " This bundle was trained on synthetic data."
    if json:
        rows = {file: answer.model_dump() for file, answer in answers}
        rows |= {file: {"error": message} for file, message in errors.items()}
        order = [*recordings, *(file for file in errors if file not in recordings)]
        output.show_json(
            {
                "disclaimer": disclaimer,
                "model": bundle.manifest.model,
                "task": bundle.manifest.task,
                "about": bundle.about,
                "recordings": [{"file": str(file), **rows[file]} for file in order],
                "left_out": [{"file": str(f), "reason": why} for f, why in left_out.items()],
            }
        )
    elif answers:
        _show_table(answers, bundle.manifest.classes)
        print(f"\n{output.printable(bundle.about)}\n{disclaimer}")
    if beats and answers:
        _write_beats(answers, beats)
    raise Exit(2 if errors else 0)


def _bundle_and_files(named: list[Path]) -> tuple["Bundle", list[Path]]:
    import zipfile

    from pcgarena.inference.bundle import SUFFIX, read_bundle, shipped_bundle

    first, *rest = named
    # A bundle may have been renamed, and so may a recording, so the contents decide.
    renamed = rest and first.is_file() and zipfile.is_zipfile(first)
    if first.suffix.lower() != SUFFIX and not renamed:
        return shipped_bundle(), named
    if not rest:
        raise ArenaError("Name a recording, or a folder of them, after the bundle.")
    return read_bundle(first), rest


def _find_recordings(named: list[Path]) -> tuple[list[Path], dict[Path, str], dict[Path, str]]:
    """The files to read, each left-out file's reason, and the error of each folder with none."""
    from pcgarena import audio
    from pcgarena.data.listing import list_audio

    recordings: list[Path] = []
    left_out: dict[Path, str] = {}
    errors: dict[Path, str] = {}
    for path in named:
        if path.is_dir():
            try:
                listing = list_audio(path)
            except ArenaError as error:
                errors[path] = str(error)
                continue
            recordings += listing.files
            left_out |= listing.left_out
        elif audio.is_litter(path):
            left_out[path] = "a file that macOS or Windows keeps beside others"
        else:
            recordings.append(path)
    if not recordings and not errors:
        raise ArenaError("There is no recording here, only files that macOS keeps beside them.")
    return recordings, left_out, errors


def _show_table(answers: Answers, classes: tuple[str, ...]) -> None:
    header = ("file", "class", *(f"p_{name}" for name in classes), "heart rate", "ms")
    rows = (
        (
            file,
            answer.verdict,
            *(
                output.number(p if answer.heartbeat else None)
                for p in answer.probabilities.values()
            ),
            output.number(answer.heart_rate, ".0f"),
            f"{answer.milliseconds:.1f}",
            f"{answer.band_energy_ratio:.2f}",
            "; ".join(answer.warnings),
        )
        for file, answer in answers
    )
    output.show_table((*header, "band energy ratio", "warnings"), rows)


def _check_beats_file(path: Path) -> None:
    """Refuse early, so that `--beats a.wav b.wav` cannot write over a recording."""
    if path.is_dir():
        raise ArenaError(f"--beats needs a file's name, and {path} is a folder.")
    if path.suffix.lower() != ".csv":
        raise ArenaError(f"--beats needs the name of a .csv file to write, not '{path.name}'.")


def _write_beats(answers: Answers, path: Path) -> None:
    from pcgarena.sheets import to_csv
    from pcgarena.storage import write_file

    rows = ((str(file), *segment) for file, answer in answers for segment in answer.beats)
    write_file(path, to_csv(("file", "start", "end", "state"), rows))
    print(output.printable(f"Wrote {path}"), file=sys.stderr)
