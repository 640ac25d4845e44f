"""The command line: parse, call, print. Commands import their work late, so `--help` is quick."""

import atexit
import gc
import sys
import traceback
from collections.abc import Sequence
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from pcgarena import __version__, messages
from pcgarena.cli import (
    board,
    bundles,
    catalogue,
    clinic,
    data,
    evaluate,
    predict,
    robustness,
    score,
    submit,
    task,
    train,
)
from pcgarena.errors import ArenaError


class _Commands(TyperGroup):
    """Typer keeps the last value of a repeated option, and drops the others without a word."""

    def resolve_command(self, ctx: Any, args: list[str]) -> Any:
        command: Any = self
        rest = list(args)
        while rest and rest[0] in getattr(command, "commands", ()):
            command = command.commands[rest.pop(0)]
        lenient = command.context_class(command, parent=ctx, resilient_parsing=True)
        given = command.make_parser(lenient).parse_args(rest)[2]
        for option in given:
            if given.count(option) > 1 and not (option.multiple or option.is_flag):
                raise ArenaError(f"{option.opts[0]} takes one value. Give it only once.")
        return super().resolve_command(ctx, args)


app = typer.Typer(
    cls=_Commands,
    help="A patient-grouped benchmark for heart-sound classification.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
for commands in (
    evaluate,
    score,
    train,
    catalogue,
    predict,
    clinic,
    robustness,
    bundles,
    submit,
    board,
):
    app.add_typer(commands.app)
app.add_typer(data.app, name="data")
app.add_typer(task.app, name="task")


def _version(asked: bool) -> None:
    if asked:
        print(f"pcgarena {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None: ...


def main(arguments: Sequence[str] | None = None) -> None:
    # Imports make many objects and little garbage. Searching them slows a command's start and end.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    for stream in (sys.stdout, sys.stderr):
        # A Windows pipe cannot encode every file name.
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    try:
        with messages.on_standard_error():
            app(arguments, prog_name="pcgarena")
    except (ArenaError, OSError) as error:
        if "--debug" in (sys.argv if arguments is None else arguments) and _in_a_model(error):
            raise
        cause: object = error
        if isinstance(error, OSError) and error.filename:
            cause = f"{error.filename}: {error.strerror}."
        messages.tell(f"Error: {cause}")
        sys.exit(2)


def _in_a_model(error: Exception) -> bool:
    """Whether it was raised while a fold ran in this process."""
    return any(f.name == "fit_and_predict" for f in traceback.extract_tb(error.__traceback__))
