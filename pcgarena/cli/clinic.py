"""zoo and clinic."""

from typer import Typer

app = Typer()
