"""`predict -`: a line for each answer, as sound arrives on standard input."""

import json as json_module
import sys
from contextlib import suppress
from typing import TYPE_CHECKING, Annotated

from typer import Option

from pcgarena.cli import output
from pcgarena.errors import ArenaError

if TYPE_CHECKING:
    from pcgarena.inference.bundle import Bundle
    from pcgarena.inference.stream import Update

Rate = Annotated[int | None, Option(metavar="HZ", help="With -: the rate of raw samples.")]
Channels = Annotated[
    int | None, Option(min=1, max=64, help="With -: the channels of raw samples. By default 1.")
]
Encoding = Annotated[
    str | None, Option(metavar="NAME", help="With -: that of raw samples. By default S16_LE.")
]
Every = Annotated[
    float | None, Option(metavar="SECONDS", help="With -: the sound between answers. By default 5.")
]


def listen(
    bundle: "Bundle",
    rate: int | None,
    channels: int | None,
    encoding: str | None,
    every: float | None,
    json: bool,
) -> None:
    from pcgarena.inference.bundle import DISCLAIMER
    from pcgarena.inference.pipe import Pipe, raw_layout
    from pcgarena.inference.stream import EVERY_SECONDS, Stream

    raw = None if rate is None else raw_layout(rate, channels or 1, encoding or "S16_LE")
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
    synthetic = " This bundle was trained on synthetic data." if bundle.manifest.synthetic else ""
    print(f"{output.printable(bundle.about)}\n{DISCLAIMER}{synthetic}", file=sys.stderr)
    # Ctrl-C is how a live recording ends.
    with suppress(KeyboardInterrupt):
        for chunk in pipe:
            for update in stream.feed(chunk):
                _show(update, json, final=False)
    _show(stream.answer(), json, final=True)


def _show(update: "Update", json: bool, final: bool) -> None:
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
    print("  ".join(map(output.printable, parts)), flush=True)
