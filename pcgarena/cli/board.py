"""leaderboard."""

import socket
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option, Typer

from pcgarena import paths
from pcgarena.cli import options as o
from pcgarena.errors import ArenaError

if TYPE_CHECKING:
    from pcgarena.standings.entries import Sources

app = Typer()

_HOST = "127.0.0.1"
_STREAMLIT = {
    "server.address": _HOST,
    "browser.serverAddress": _HOST,
    "server.headless": "true",
    "server.fileWatcherType": "none",
    "browser.gatherUsageStats": "false",
    "client.toolbarMode": "viewer",
    "runner.postScriptGC": "false",
    "theme.light.primaryColor": "#1f72ad",
    "theme.dark.primaryColor": "#5db0e8",
}


def _print(form: str, task: str | None, columns: list[str], sources: "Sources") -> None:
    from pcgarena.reports.printing import check_format, overall_text, task_text
    from pcgarena.reports.tables import task_key
    from pcgarena.standings.entries import load_board

    check_format(form, columns)
    board = load_board(sources)
    for problem in board.problems:
        print(f"Left out: {problem}", file=sys.stderr)
    if task is None:
        print(overall_text(board, form, columns), end="")
    else:
        print(task_text(board, task_key(board, task), form, columns), end="")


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


@app.command()
def leaderboard(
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
) -> None:
    """Serve the leaderboard on 127.0.0.1, or print it."""
    from pcgarena.standings.entries import Sources

    print(f"Using the leaderboard in {paths.leaderboard()}", file=sys.stderr)
    sources = Sources(local, tuple(folder.resolve() for folder in folders or ()))
    if form or json or task or columns:
        _print("json" if json else (form or "markdown").lower(), task, columns or [], sources)
    else:
        _serve(port, sources, bundle)
