"""zoo and clinic: the trained models that ship, and trying them all on a clinic's patients."""

import sys
import textwrap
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
    from pcgarena.bundle.zoo import history
    from pcgarena.harness import zoo as the_zoo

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
                f"{each['bytes'] / 1000:,.0f} kB",
                (each["added"] or "-")[:10],
                each["sha256"][:16],
            )
            for each in models
        ),
    )
    print(f"\nEach was trained on {history().task}. A name works wherever a bundle's file does.")


@app.command(short_help="Try the zoo on your patients, and write a report.")
def clinic(
    task: o.Task,
    out: Annotated[Path | None, Option(help="A folder. By default, TASK-report.")] = None,
    models: Annotated[
        list[str] | None,
        Option("--model", help="Only this model of the zoo, or this .pcgb file. May be repeated."),
    ] = None,
    pairs: Annotated[
        list[str] | None,
        Option("--map", metavar="normal=CLASS", help="Count CLASS as normal, or as abnormal."),
    ] = None,
    sensitivity: Annotated[
        str | None, Option(metavar="SHARE", help="Find the threshold for this, such as 0.9.")
    ] = None,
    prevalence: Annotated[
        str | None, Option(metavar="SHARE", help="Give the predictive values at this prevalence.")
    ] = None,
    adapt: Annotated[
        bool, Option("--adapt", help="Fit a small head on your patients, and say if it helps.")
    ] = False,
    save: Annotated[
        Path | None,
        Option(metavar="FILE.pcgb", help="Write the best model with its new threshold."),
    ] = None,
    share: Annotated[
        list[str] | None,
        Option(metavar="COLUMN", help="Put a column's groups in summary.json. May be repeated."),
    ] = None,
    diagnosis: Annotated[
        list[str] | None,
        Option(
            metavar="COLUMN", help="It describes the disease: do not score it. May be repeated."
        ),
    ] = None,
    private: Annotated[
        list[str] | None,
        Option(metavar="COLUMN", help="Keep even its AUC out of summary.json. May be repeated."),
    ] = None,
    jobs: Annotated[int | None, Option(min=1, help="Processes. By default, up to three.")] = None,
    data: Annotated[Path | None, Option(help="Where the recordings are, if they moved.")] = None,
    json: o.Json = False,
) -> None:
    """Try every model of the zoo on your patients, and write a report."""
    from pcgarena.clinic import run as the_report
    from pcgarena.scoring.display import describe_estimate

    report = the_report.clinic(
        task,
        out,
        models=models,
        map=pairs or (),
        sensitivity=sensitivity,
        prevalence=prevalence,
        adapt=adapt,
        save=save,
        share=share or (),
        private=private or (),
        diagnosis=diagnosis or (),
        jobs=jobs,
        data=data,
    )
    if json:
        return output.show_json(report.as_json())
    print("\n\n".join(map(_wrapped, report.findings)) + "\n")
    summary, metrics = report.summary, ("auc", "sensitivity", "specificity")
    output.show_table(
        ("model", *metrics),
        (
            (name, *(describe_estimate(getattr(model, metric)) for metric in metrics))
            for name, model in summary.models.items()
        ),
    )
    page, patients, shared, *saved = map(output.printable, report.files)
    print(f"\nWrote {page} and {patients}, which are for you alone.")
    for file in saved:
        best = next(iter(summary.models))
        print(f"Wrote {file}: {best} with a threshold of {report.thresholds[best]:.15g}.")
    print(f"Wrote {shared}. Anyone whom you send it would see:")
    print("\n".join(_wrapped(line, "  - ", "    ") for line in report.shared))


def _wrapped(text: str, first: str = "", others: str = "") -> str:
    return textwrap.fill(
        text, 100, initial_indent=first, subsequent_indent=others, break_on_hyphens=False
    )
