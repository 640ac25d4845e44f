"""task new and task audit."""

import shlex
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from typer import Argument, Context, Exit, Option, Typer

from pcgarena.cli import options as o
from pcgarena.cli import output
from pcgarena.errors import ArenaError, some

if TYPE_CHECKING:
    from pcgarena.harness.audit import Audit

app = Typer(help="Make a task from your own recordings, or audit one.", no_args_is_help=True)


def _show(audit: "Audit", json: bool) -> None:
    if json:
        return output.show_json(audit.model_dump(mode="json") | {"leaks": audit.leaks})
    _show_leaks(audit)
    print()
    _show_folds(audit)
    print("\nThese controls never hear the heart. A model should beat them.")
    metrics = dict.fromkeys(
        (audit.ranked_by, "accuracy", "balanced_accuracy", "auc", "ap", "source_auc")
    )
    output.show_table(
        ("control", *metrics),
        (
            (name, *(output.number(scores[metric].value) for metric in metrics))
            for name, scores in audit.controls.items()
        ),
    )
    if shortcut := audit.shortcut:
        description = output.printable(shortcut.description)
        print(f"The best known shortcut gets {audit.ranked_by} {shortcut.value:.3f}: {description}")


def _show_leaks(audit: "Audit") -> None:
    visits = f" of {audit.visits:,} visits" if audit.visits else ""
    groups, pairs = audit.groups_across_folds, [f"{a} and {b}" for a, b in audit.pairs_across_folds]
    unscored = []
    if audit.unscored:
        unscored.append(f"{audit.unscored:,} recordings are answered but not scored.")
    lines = [
        f"{audit.task}: {audit.recordings:,} recordings{visits} in {audit.groups:,} groups",
        *unscored,
        f"Groups that span folds: {len(groups):,}. {some(groups)}",
        f"Pairs that share audio: {audit.pairs_sharing_samples:,}, of which {len(pairs):,} span "
        f"folds. {some(pairs)}",
        "THE TASK LEAKS." if audit.leaks else "No leakage found.",
        "The audit looked for:",
        *(f"  - {each}" for each in audit.looked_for),
        "It can miss a short or heavily altered copy, and it cannot hear that two different "
        "recordings are of one patient.",
    ]
    if audit.about_groups:
        lines.append(f"About the groups: {audit.about_groups}")
    for line in lines:
        print(output.printable(line).rstrip())


def _show_folds(audit: "Audit") -> None:
    parts = {str(fold): balance for fold, balance in audit.folds.items()}
    if audit.train_only:
        parts["train only"] = audit.train_only
    first = next(iter(parts.values()))
    header = ["fold", "recordings", "groups", "|", *first.classes, "|", *first.sources]
    if first.visits:
        header += ["|", *(f"{name} visits" for name in first.visits)]
    rows = []
    for name, b in parts.items():
        row = [name, b.recordings, b.groups, "|", *b.classes.values(), "|", *b.sources.values()]
        rows.append([*row, "|", *b.visits.values()] if b.visits else row)
    output.show_table(header, rows)


@app.command()
def audit(
    task: Annotated[str, Argument(help="A task's name, or its folder.")],
    data: o.Data = None,
    json: o.Json = False,
) -> None:
    """Look for leakage and shortcuts. The exit status is 1 if the task leaks."""
    from pcgarena.harness.audit import audit

    _show(found := audit(task, data), json)
    raise Exit(int(found.leaks))


@app.command()
def new(
    context: Context,
    name: str,
    audio: Annotated[Path, Option(help="The recordings. Without --labels, one folder per class.")],
    labels: Annotated[Path | None, Option(help="A CSV or .xlsx table of files and labels.")] = None,
    out: Annotated[Path | None, Option(help="The task's folder. By default, ./NAME.")] = None,
    file_column: Annotated[
        str | None, Option(help="A column's name, or its number from 1. Several take commas.")
    ] = None,
    label_column: Annotated[str | None, Option(help="The column of the classes.")] = None,
    disease_columns: Annotated[
        list[str] | None, Option(help="One column of 0 and 1 for each disease, as in AS,MR.")
    ] = None,
    healthy_column: Annotated[str | None, Option(help="A column in which 1 means healthy.")] = None,
    patient_column: Annotated[str | None, Option(help="The column of the patients' ids.")] = None,
    other_id_column: Annotated[
        list[str] | None, Option(help="A column with another id of the same patient.")
    ] = None,
    ignore_column: Annotated[
        list[str] | None, Option(help="A column that must not be used, whatever its name.")
    ] = None,
    sheet: Annotated[str | None, Option(help="The workbook's sheet that holds the labels.")] = None,
    details: Annotated[
        Path | None, Option(help="A second table, of the patients' age and so on, joined by id.")
    ] = None,
    details_column: Annotated[str | None, Option(help="That table's column of ids.")] = None,
    details_by: Annotated[
        Literal["patient", "visit", "file"] | None, Option(help="Whose ids that column holds.")
    ] = None,
    details_sheet: Annotated[str | None, Option(help="The sheet that holds that table.")] = None,
    source_column: Annotated[
        str | None, Option(help="The column of the clinics or devices.")
    ] = None,
    visit_column: Annotated[
        str | None, Option(help="Score visits, which this column names, and not recordings.")
    ] = None,
    pooling: Annotated[
        Literal["any", "mean"] | None,
        Option(help="One answer for each patient or visit: the gravest recording's, or the mean."),
    ] = None,
    class_level: Annotated[
        int | None, Option(min=1, help="Which folders are the classes. 1 is just under --audio.")
    ] = None,
    patient_level: Annotated[
        int | None, Option(min=0, help="Which folders are the patients. 0 says that none are.")
    ] = None,
    positive: Annotated[str | None, Option(help="Which of two classes is the disease.")] = None,
    classes: Annotated[
        str | None, Option(help="Every class from mildest to gravest, with commas between.")
    ] = None,
    healthy_class: Annotated[list[str] | None, Option(help="A class that is healthy.")] = None,
    no_healthy_class: Annotated[
        bool, Option("--no-healthy-class", help="Every class is a disease.")
    ] = False,
    despite_names: Annotated[
        bool, Option("--despite-names", help="Accept a disease whose name says healthy.")
    ] = False,
    ignore_label: Annotated[
        list[str] | None, Option(help="A label that is no class. Its recordings are left out.")
    ] = None,
    skip_bad: Annotated[
        bool, Option("--skip-bad", help="Leave out what is missing, unreadable or in doubt.")
    ] = False,
    folds: Annotated[int, Option(min=2, help="How many folds to draw.")] = 5,
    seed: Annotated[int, Option(help="The seed of the draw.")] = 0,
    rate: Annotated[
        int | None,
        Option(
            min=1000, max=192_000, help="Hertz. By default the files' lowest, within 2 to 8 kHz."
        ),
    ] = None,
    json: o.Json = False,
) -> None:
    """Draw grouped folds for your own recordings, and audit them."""
    from pcgarena.harness.audit import audit
    from pcgarena.tasks.own.make import make_task
    from pcgarena.tasks.own.request import Unstated

    defaults = {parameter.name: parameter.default for parameter in context.command.params}
    given = {k: v for k, v in context.params.items() if v not in (defaults[k], (), [])}
    options = {k: v for k, v in given.items() if k not in ("name", "audio", "out", "json")}
    try:
        paths = {"labels": labels, "details": details}
        task, pairs = make_task(name, audio, out := out or Path(name), **options | paths)
    except Unstated as error:
        command = ["pcgarena", "task", "new", given.pop("name")]
        raise ArenaError(error.worded(command, given)) from error
    _show(audit(task, pairs=pairs), json)
    if not json:
        folder = shlex.quote(out.as_posix())
        print(f"\nTo try every trained model on it: pcgarena clinic --task {folder}")
        print(f"Next: pcgarena eval --task {folder} baselines/wcnn")
