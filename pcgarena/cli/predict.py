"""The predict command."""

import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option, Typer

from pcgarena.cli import options as o
from pcgarena.cli import output, stream
from pcgarena.errors import ArenaError

if TYPE_CHECKING:
    from pcgarena.inference.answer import Answer, Visit
    from pcgarena.inference.bundle import Bundle

Answers = list[tuple[Path, "Answer"]]
_LITTER = "a file that macOS or Windows keeps beside others"
# A file that is left out for any other reason may hold one of the patient's recordings.
_NO_RECORDING = ("not audio", _LITTER)

app = Typer()


@app.command()
def predict(
    files: Annotated[
        list[Path],
        Argument(
            metavar="[BUNDLE] FILE...",
            help="Recordings, folders of them, or - for live sound on standard input. With no "
            "bundle first, the shipped one is used.",
        ),
    ],
    model: Annotated[
        str | None,
        Option(metavar="NAME", help="A model of the zoo, or a bundle's file, to classify with."),
    ] = None,
    visit: Annotated[
        bool, Option("--visit", help="The recordings are one patient's. Answer for them all too.")
    ] = False,
    json: o.Json = False,
    beats: Annotated[
        Path | None,
        Option(metavar="FILE.csv", help="Write where each S1, systole, S2 and diastole lies."),
    ] = None,
    rate: stream.Rate = None,
    channels: stream.Channels = None,
    encoding: stream.Encoding = None,
    every: stream.Every = None,
) -> None:
    """Classify recordings, and find their beats. This is research software, not a diagnosis."""
    from pcgarena import audio
    from pcgarena.inference.answer import visit_of
    from pcgarena.inference.bundle import DISCLAIMER

    if beats:
        _check_beats_file(beats)
    bundle, files = _bundle_and_files(files, model)
    if Path("-") in files:
        if len(files) > 1 or beats or visit:
            raise ArenaError("- is a live stream. It takes no other file, --beats or --visit.")
        return stream.listen(bundle, rate, channels, encoding, every, json)
    if (rate, channels, encoding, every) != (None,) * 4:
        raise ArenaError("--rate, --channels, --encoding and --every are for a live stream: -.")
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
    order = [*recordings, *(file for file in errors if file not in recordings)]
    patient = None
    if visit:
        unread = [file for file, reason in left_out.items() if reason not in _NO_RECORDING]
        answered = dict(answers)
        each = {str(file): answered.get(file) for file in (*order, *unread)}
        patient = visit_of(each, bundle.manifest.classes)
    if json:
        rows = {file: answer.model_dump() for file, answer in answers}
        rows |= {file: {"error": message} for file, message in errors.items()}
        output.show_json(
            {
                "disclaimer": disclaimer,
                "model": bundle.manifest.model,
                "task": bundle.manifest.task,
                "about": bundle.about,
                "recordings": [{"file": str(file), **rows[file]} for file in order],
                "left_out": [{"file": str(f), "reason": why} for f, why in left_out.items()],
            }
            | ({"visit": patient} if patient else {})
        )
    elif answers:
        _show_table(answers, bundle.manifest.classes)
        _show_advice(answers)
        if patient:
            _show_visit(patient)
        print(f"\n{output.printable(bundle.about)}\n{disclaimer}")
    elif patient:
        _show_visit(patient)
    if beats and answers:
        _write_beats(answers, beats)
    raise Exit(2 if errors else 0)


def _bundle_and_files(named: list[Path], model: str | None) -> tuple["Bundle", list[Path]]:
    from pcgarena.inference.bundle import read_bundle, shipped_bundle

    first, *rest = named
    if not _names_a_model(first, followed=bool(rest)):
        return shipped_bundle() if model is None else read_bundle(model), named
    if model is not None:
        raise ArenaError(f"Both --model {model} and {first} name a model. Leave one out.")
    if not rest:
        raise ArenaError("Name a recording, or a folder of them, after the bundle.")
    return read_bundle(first), rest


def _names_a_model(path: Path, followed: bool) -> bool:
    import zipfile

    from pcgarena.inference import zoo
    from pcgarena.inference.bundle import SUFFIX

    if path.suffix.lower() in (SUFFIX, ".onnx"):
        return True
    if followed and not os.path.lexists(path):
        return str(path) in zoo.bundles()
    # A bundle may have been renamed, and so may a recording, so the contents decide.
    if not followed or not path.is_file() or not zipfile.is_zipfile(path):
        return False
    return path.suffix.lower() != ".npz"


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
            left_out[path] = _LITTER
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


def _show_advice(answers: Answers) -> None:
    lines = [f"{file}: {answer.advice}." for file, answer in answers if answer.advice]
    if lines:
        print("\nWhat to do", *map(output.printable, lines), sep="\n")


def _show_visit(visit: "Visit") -> None:
    line = f"The patient: {visit.verdict}"
    if visit.found_in:
        line += f", from {', '.join(visit.found_in)}"
    if visit.reason:
        line += f", since {visit.reason}"
    elif visit.not_judged:
        line += f". {', '.join(visit.not_judged)} could not be judged"
    print("\n" + output.printable(f"{line}."))


def _check_beats_file(path: Path) -> None:
    """Refuse early, so that `--beats a.wav b.wav` cannot write over a recording."""
    if path.is_dir():
        raise ArenaError(f"--beats needs a file's name, and {path} is a folder.")
    if path.suffix.lower() != ".csv":
        raise ArenaError(f"--beats needs the name of a .csv file to write, not '{path.name}'.")


def _write_beats(answers: Answers, path: Path) -> None:
    from pcgarena.sheets import to_sheet
    from pcgarena.storage import write_file

    rows = ((str(file), *segment) for file, answer in answers for segment in answer.beats)
    write_file(path, to_sheet(("file", "start", "end", "state"), rows))
    print(output.printable(f"Wrote {path}"), file=sys.stderr)
