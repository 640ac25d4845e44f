"""zoo and clinic: the trained models that ship, and trying them all on a clinic's patients."""

import sys
from pathlib import Path
from typing import Annotated

from typer import Option, Typer

from pcgarena.cli import options as o
from pcgarena.cli import output

app = Typer()


@app.command()
def zoo(
    add: Annotated[
        list[Path] | None,
        Option(metavar="FILE", help="For maintainers: first add a published model's bundle."),
    ] = None,
    json: o.Json = False,
) -> None:
    """List the trained models that ship with pcgarena."""
    from pcgarena.harness import zoo as the_zoo
    from pcgarena.inference.zoo import history

    for file in add or ():
        if the_zoo.add(file) is None:
            print(f"{file} is too large for the zoo, and was left out.", file=sys.stderr)
    models = the_zoo.zoo()
    if json:
        return output.show_json(models)
    output.show_table(
        ("name", "parameters", "size", "added", "sha256"),
        (
            (
                each["name"],
                f"{each['parameters']:,}",
                f"{each['bytes'] / 1024:,.0f} kB",
                (each["added"] or "-")[:10],
                each["sha256"][:16],
            )
            for each in models
        ),
    )
    print(f"\nEach was trained on {history().task}. A name works wherever a bundle's file does.")
