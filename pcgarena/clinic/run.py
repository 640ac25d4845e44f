"""Try every model on a clinic's patients, and write the report, the answers and the summary."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_limits

from pcgarena import messages
from pcgarena.clinic import request
from pcgarena.clinic.cohort import ABNORMAL, NORMAL, cohort_of
from pcgarena.clinic.findings import findings
from pcgarena.clinic.listening import listen
from pcgarena.clinic.page import page
from pcgarena.clinic.sharing import summarise
from pcgarena.clinic.study import Study
from pcgarena.clinic.summary import Summary
from pcgarena.clinic.thresholds import with_threshold
from pcgarena.errors import ArenaError
from pcgarena.results import TaskInfo, clinics
from pcgarena.scoring.class_map import ClassMap
from pcgarena.sheets import to_sheet
from pcgarena.storage import require_writable, write_files
from pcgarena.tasks.task import Task, load_task

REPORT, PATIENTS = "report.html", "patients.csv"

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class ClinicReport:
    """`summary` has every key of summary.json, and `findings` is the answer in plain words."""

    summary: Summary
    findings: tuple[str, ...]
    # Each model's threshold for the sensitivity that was asked for.
    thresholds: dict[str, float]
    files: tuple[Path, ...]

    def as_json(self) -> dict[str, Any]:
        return self.summary.model_dump(mode="json") | {
            "findings": list(self.findings),
            "thresholds": self.thresholds,
            "files": [str(file) for file in self.files],
        }

    def __repr__(self) -> str:
        return "\n".join(map(messages.printable, self.findings))


def clinic(
    task: str | Path | Task,
    out: str | Path | None = None,
    *,
    models: request.Models = None,
    map: ClassMap = (),
    sensitivity: float | str | None = None,
    prevalence: float | str | None = None,
    adapt: bool = False,
    save: str | Path | None = None,
    private: Sequence[str] = (),
    jobs: int | None = None,
    data: str | Path | None = None,
    progress: bool = True,
) -> ClinicReport:
    """Try every model of the zoo on a task's patients. It needs no JAX, corpus or network.

    It writes report.html, patients.csv and summary.json. Only the summary is fit to share.

    Args:
        task: Your task's folder, from `pcgarena task new`.
        out: The folder for the three files. By default, TASK-report.
        models: Names in the zoo, or .pcgb files, in place of the whole zoo.
        map: Which of the task's classes are "normal" and "abnormal", where their names do not say.
        sensitivity: Find each model's threshold for this sensitivity, such as 0.9.
        prevalence: Give the predictive values where this share of patients has the disease.
        adapt: Fit a small head on each model's features, and say whether it helps.
        save: A .pcgb file for the best model, with its threshold for `sensitivity`.
        private: Columns that the summary must not mention.
        jobs: Processes to answer with. By default, one for each core, up to three.
        data: A folder to search for the recordings, if they have moved.
        progress: Whether to show progress on standard error.
    """
    target = request.share(sensitivity, "sensitivity", "0.9 or 90%", may_be_one=True)
    prior = request.share(prevalence, "prevalence", "0.05 or 5%", may_be_one=False)
    if jobs is not None and jobs < 1:
        raise ArenaError(f"jobs must be at least 1, not {jobs}.")
    cohort = cohort_of(task := load_task(task), map)
    private = [private] if isinstance(private, str) else private
    request.require_enough(cohort, bool(target), adapt)
    request.require_columns(cohort, private)
    folder = Path(out or f"{task.name}-report").expanduser()
    files = [folder / name for name in (REPORT, PATIENTS, clinics.SUMMARY)]
    bundles = request.bundles_of(models)
    if save:
        request.require_savable(save := Path(save).expanduser(), target, bundles.values())
        files.append(save)
    for file in files:
        require_writable(file)
    request.require_ours(files[1])
    # The arrays are small, and BLAS's idle threads would spin on the workers' cores.
    with messages.shown(progress), threadpool_limits(1):
        heard = listen(cohort, bundles, data, jobs, features=adapt)
        log.info("Scoring %s patients", f"{len(cohort.ill):,}")
        study = Study(cohort, bundles, heard, target, prior)
        summary = summarise(study, private)
    contents: list[str | bytes] = [page(study, summary), _patients(study), summary.to_json()]
    thresholds = {m.name: m.threshold for m in study.models if m.threshold is not None}
    if save:
        contents.append(with_threshold(study.best.bundle, thresholds[study.best.name]).to_bytes())
    write_files(dict(zip(files, contents, strict=True)))
    clinics.keep_report(TaskInfo.of(task), summary)
    said = tuple(f"{each.lead} {each.rest}".strip() for each in findings(study))
    return ClinicReport(summary, said, thresholds, tuple(files))


def _patients(study: Study) -> str:
    cohort = study.cohort
    columns: list[tuple[str, Sequence[object]]] = [
        ("patient", cohort.names),
        ("label", [ABNORMAL if ill else NORMAL for ill in cohort.ill]),
        ("recordings", cohort.count(cohort.everything).tolist()),
        ("not_judged", cohort.count(~study.heard.judged).tolist()),
    ]
    for model in study.models:
        columns.append((f"p_{model.name}", [float(f"{p:.9g}") for p in model.scores]))
        columns.append((f"verdict_{model.name}", model.verdicts.tolist()))
    header, values = zip(*columns, strict=True)
    return to_sheet(header, zip(*values, strict=True))
