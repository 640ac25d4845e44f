"""new and check."""

from pathlib import Path
from typing import Annotated, Literal

from typer import Argument, Exit, Option, Typer

from pcgarena.cli import options as o
from pcgarena.cli import output
from pcgarena.errors import ArenaError

app = Typer()


@app.command(short_help="Start a model of your own from a template.")
def new(
    name: str,
    template: Annotated[
        str, Option(help="flax, sklearn, plain, torch, keras or encoder.")
    ] = "flax",
    author: Annotated[str, Option(help="Your name, for the card.")] = "Anonymous",
) -> None:
    """Start a submission in submissions/NAME, which runs as it stands."""
    from pcgarena.models.scaffold import new_submission

    folder = new_submission(name, template, author).as_posix()
    print(f"Wrote {folder}/model.py and model.toml. Fill in the card, and then:")
    print(f"  pcgarena check {folder}\n  pcgarena eval --task pascal {folder}")


def _clinics_report(folder: Path) -> tuple[Literal["passed", "failed"], str]:
    from pcgarena.clinic.published import check_folder

    try:
        report = check_folder(folder)
    except ArenaError as error:
        return "failed", str(error)
    models, patients = len(report.summary.models), report.summary.patients
    counts = f"{patients:,} patients and {models} models, {models - len(report.not_blind)} blind"
    return "passed", f"{report.title}: {counts}"


@app.command()
def check(
    model: Annotated[
        str, Argument(help="A model's folder or name, or a clinic's report's folder.")
    ],
    tasks: Annotated[
        list[str] | None,
        Option(
            "--task", "-t", help="Permute labels on this task. By default, on all that are here."
        ),
    ] = None,
    data: o.Data = None,
    time_limit: o.TimeLimit = 600,
    memory_limit: o.MemoryLimit = 12,
    json: o.Json = False,
) -> None:
    """Run the checks that a pull request runs. The exit status is 1 if any fails."""
    from pcgarena.clinic.published import is_clinic_folder
    from pcgarena.harness.check import Finding, check
    from pcgarena.harness.plan.job import Limits

    folder, limits = Path(model).expanduser(), Limits(time_limit, memory_limit)
    shelved = folder.absolute().parent.parts[-2:] == ("leaderboard", "clinics")
    if not (folder / "model.toml").exists() and (shelved or is_clinic_folder(folder)):
        findings = [Finding("clinic's report", *_clinics_report(folder))]
    else:
        findings = list(check(model, tasks or (), data=data, limits=limits))
    passed = all(finding.status != "failed" for finding in findings)
    if json:
        output.show_json({"passed": passed, "checks": [each._asdict() for each in findings]})
    else:
        output.show_table(("check", "status", "detail"), findings)
    raise Exit(0 if passed else 1)
