"""predict: of files, or of a live stream on standard input."""

import json as json_module
import os
import sys
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option, Typer

from pcgarena.cli import options as o
from pcgarena.cli import output
from pcgarena.errors import ArenaError
from pcgarena.messages import printable

if TYPE_CHECKING:
    from pcgarena.bundle.files import Bundle
    from pcgarena.verdict.files import Answered
    from pcgarena.verdict.stream import Update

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
    rate: Annotated[
        int | None, Option(metavar="HZ", help="With -: the rate of raw samples.")
    ] = None,
    channels: Annotated[
        int | None, Option(min=1, max=64, help="With -: the channels of raw samples. By default 1.")
    ] = None,
    encoding: Annotated[
        str | None, Option(metavar="NAME", help="With -: that of raw samples. By default S16_LE.")
    ] = None,
    every: Annotated[
        float | None,
        Option(metavar="SECONDS", help="With -: the sound between answers. By default 5."),
    ] = None,
) -> None:
    """Classify recordings, and find their beats. This is research software, not a diagnosis."""
    from pcgarena.verdict.answer import DISCLAIMER, about
    from pcgarena.verdict.files import answer_files
    from pcgarena.verdict.predict import open_bundle

    if _names_a_model(files[0], followed=len(files) > 1):
        if model is not None:
            raise ArenaError(f"Both --model {model} and {files[0]} name a model. Leave one out.")
        model, files = str(files[0]), files[1:]
    if not files:
        raise ArenaError("Name a recording, or a folder of them, after the bundle.")
    bundle = open_bundle(model)
    closing = f"{printable(about(bundle))}\n{DISCLAIMER}"
    if Path("-") in files:
        if len(files) > 1 or beats or visit:
            raise ArenaError("- is a live stream. It takes no other file, --beats or --visit.")
        print(closing, file=sys.stderr)
        return _listen(bundle, rate, channels or 1, encoding or "S16_LE", every, json)
    if (rate, channels, encoding, every) != (None,) * 4:
        raise ArenaError("--rate, --channels, --encoding and --every are for a live stream: -.")
    answered = answer_files(files, bundle, beats)
    for file, reason in answered.left_out.items():
        print(printable(f"Left out {file}: {reason}."), file=sys.stderr)
    for message in answered.errors.values():
        print(f"Error: {printable(message)}", file=sys.stderr)
    if json:
        output.show_json(answered.as_json() | ({"visit": answered.visit} if visit else {}))
    elif answered.answers or visit:
        shown = [*_tables(answered), printable(answered.visit)] if visit else _tables(answered)
        print("\n\n".join([*shown, closing]))
    raise Exit(2 if answered.errors else 0)


def _names_a_model(path: Path, followed: bool) -> bool:
    import zipfile

    from pcgarena.bundle import zoo

    if path.suffix.lower() in (zoo.SUFFIX, ".onnx"):
        return True
    if followed and not os.path.lexists(path):
        return str(path) in zoo.bundles()
    # A bundle may have been renamed, and so may a recording, so the contents decide.
    return (
        followed and path.is_file() and zipfile.is_zipfile(path) and path.suffix.lower() != ".npz"
    )


def _tables(answered: "Answered") -> list[str]:
    from pcgarena.tabular import Table

    rows = [
        {
            "file": str(file),
            "class": answer.verdict,
            **{
                f"p_{name}": output.number(p if answer.heartbeat else None)
                for name, p in answer.probabilities.items()
            },
            "heart rate": output.number(answer.heart_rate, ".0f"),
            "ms": f"{answer.milliseconds:.1f}",
            "band energy ratio": f"{answer.band_energy_ratio:.2f}",
            "warnings": "; ".join(answer.warnings),
        }
        for file, answer in answered.answers.items()
    ]
    advice = [printable(f"{file}: {x.advice}.") for file, x in answered.answers.items() if x.advice]
    tables = [Table.of(rows).text()] if rows else []
    return [*tables, "\n".join(["What to do", *advice])] if advice else tables


def _listen(
    bundle: "Bundle",
    rate: int | None,
    channels: int,
    encoding: str,
    every: float | None,
    json: bool,
) -> None:
    from pcgarena.audio.pipe import Pipe, raw_layout
    from pcgarena.verdict.stream import EVERY_SECONDS, Stream

    raw = None if rate is None else raw_layout(rate, channels, encoding)
    if sys.stdin is None or sys.stdin.isatty():
        raise ArenaError(
            "- reads sound from a pipe, as in: arecord -f S16_LE -r 8000 | pcgarena predict -"
        )
    pipe = Pipe(sys.stdin.buffer, raw)  # type: ignore[arg-type]
    if rate not in (None, pipe.layout.rate):
        raise ArenaError(
            f"--rate is {rate}, but the WAV header says {pipe.layout.rate} Hz. Leave --rate out."
        )
    stream = Stream(pipe.layout.rate, bundle, every=EVERY_SECONDS if every is None else every)
    # Ctrl-C is how a live recording ends.
    with suppress(KeyboardInterrupt):
        for chunk in pipe:
            for update in stream.feed(chunk):
                _show_update(update, json, final=False)
    _show_update(stream.answer(), json, final=True)


def _show_update(update: "Update", json: bool, final: bool) -> None:
    if json:
        fields = {"seconds": update.seconds, "final": final} | update.model_dump(mode="json")
        return print(json_module.dumps(fields), flush=True)
    parts = [f"{update.seconds:7.1f} s", f"{'final: ' if final else ''}{update.verdict}"]
    if update.heartbeat:
        parts += [f"p_{name} {p:.3f}" for name, p in update.probabilities.items()]
        parts.append(f"heart rate {output.number(update.heart_rate, '.0f')}")
    if update.advice:
        parts.append(f"({update.reason}: {update.advice})")
    if final:
        parts += [f"({x})" for x in update.warnings if not x.startswith(f"{update.verdict}:")]
    print("  ".join(map(printable, parts)), flush=True)
