"""leaderboard."""

import socket
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Context, Option, Typer

from pcgarena import paths
from pcgarena.cli import options as o
from pcgarena.errors import ArenaError

if TYPE_CHECKING:
    from pcgarena.board.reading import Sources

app = Typer()

_HOST = "127.0.0.1"
_STREAMLIT = {
    "server.address": _HOST,
    "browser.serverAddress": _HOST,
    "server.maxUploadSize": "25",
    "server.headless": "true",
    "server.fileWatcherType": "none",
    "browser.gatherUsageStats": "false",
    "client.toolbarMode": "viewer",
    "runner.postScriptGC": "false",
    "theme.light.primaryColor": "#1f72ad",
    "theme.dark.primaryColor": "#5db0e8",
}


def _serve(port: int, sources: "Sources", bundle: Path | None) -> None:
    from streamlit.web.cli import main

    from pcgarena.web.app import warm_up

    arguments = [f"--local={'show' if sources.local else 'offer'}"]
    arguments += [f"--results={folder}" for folder in sources.folders]
    if bundle:
        bundle = bundle.resolve()
        arguments.append(f"--bundle={bundle}")
    with socket.socket() as probe:
        probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, sys.platform != "win32")
        try:
            probe.bind((_HOST, port))
        except OSError as error:
            raise ArenaError(f"Port {port} is not free. Choose another with --port.") from error
    warm_up(sources, bundle)
    flags = [f"--{name}={value}" for name, value in (_STREAMLIT | {"server.port": port}).items()]
    main(["run", str(paths.shipped("leaderboard", "app.py")), *flags, "--", *arguments])


# `--with` takes several runs, of which all but the first come as extra arguments.
@app.command(context_settings={"allow_extra_args": True})
def leaderboard(
    context: Context,
    form: Annotated[
        str | None,
        Option("--format", help="Print it as markdown, csv, latex or json, or cite it in bibtex."),
    ] = None,
    task: Annotated[
        str | None, Option("--task", "-t", help="Print this task's table, not the overview.")
    ] = None,
    columns: Annotated[
        list[str] | None,
        Option("--columns", help="Print only these columns, as in rank,title,score,low,high."),
    ] = None,
    local: Annotated[
        bool, Option("--local", help="Show your own runs beside the published ones.")
    ] = False,
    folders: Annotated[
        list[Path] | None,
        Option("--results", exists=True, file_okay=False, help="A further folder of results."),
    ] = None,
    bundle: Annotated[
        Path | None, Option(help="A bundle for the Listen page, in place of the shipped one.")
    ] = None,
    port: Annotated[int, Option(min=1, max=65535)] = 8501,
    json: o.Json = False,
    runs: Annotated[
        list[str] | None,
        Option(
            "--with",
            metavar="RUN ...",
            help="Set your own runs among the task's rows: results' folders, or models' names.",
        ),
    ] = None,
    recipe: Annotated[
        str | None, Option(help="Print only the models under the 'shared' recipe, or their 'own'.")
    ] = None,
    figure: Annotated[
        Path | None, Option(help="Draw the task's ranking in this .pdf, .svg or .png file.")
    ] = None,
) -> None:
    """Serve the leaderboard on 127.0.0.1, or print it."""
    from pcgarena.board.exports import written
    from pcgarena.board.leaderboard import figure_format, require_task, table_of
    from pcgarena.board.ranking import Ranking
    from pcgarena.board.reading import Sources
    from pcgarena.storage import write_file

    if context.args and not runs:
        raise ArenaError(
            f"'{context.args[0]}' needs an option before it, such as --task or --with."
        )
    print(f"Using the leaderboard in {paths.leaderboard()}", file=sys.stderr)
    sources = Sources(local, tuple(folder.resolve() for folder in folders or ()))
    if not (form or json or task or columns or runs or recipe or figure):
        return _serve(port, sources, bundle)
    require_task(task, **{"--with": runs, "--recipe": recipe, "--figure": figure})
    drawn_as = figure_format(figure) if figure else ""
    shown = table_of(sources, task, [*runs, *context.args] if runs else None, recipe)
    text = written(shown, "json" if json else (form or "markdown").lower(), columns or ())
    if figure and isinstance(shown, Ranking):
        write_file(figure, shown.figure(drawn_as))
        print(f"Wrote {figure}", file=sys.stderr)
    print(text, end="")
