"""Try every model on a clinic's patients, and write the report, the answers and the summary."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_limits

from pcgarena import messages
from pcgarena.audio import Recording
from pcgarena.bundle import zoo
from pcgarena.bundle.files import Bundle, Exported, read_bundle
from pcgarena.clinic import fitting, page, published, sharing
from pcgarena.clinic.cohort import ABNORMAL, NORMAL, Cohort
from pcgarena.clinic.study import Answers, Study, TriedModel
from pcgarena.clinic.summary import Summary
from pcgarena.errors import ArenaError, some
from pcgarena.harness.bundles import recordings_of
from pcgarena.harness.class_map import ClassMap
from pcgarena.sheets import parse_number, to_sheet
from pcgarena.storage import Outputs
from pcgarena.tasks.task import Task, load_task
from pcgarena.verdict.panel import Panel, answer_all

_FILES = ("report.html", "patients.csv", published.SUMMARY)
_OUTPUTS = Outputs("clinic")


@dataclass(frozen=True)
class ClinicReport:
    """`summary` has every key of summary.json, and `findings` is the answer in plain words."""

    summary: Summary
    findings: tuple[str, ...]
    # What summary.json tells anyone who is sent it.
    shared: tuple[str, ...]
    # The threshold for the sensitivity that was asked for, of each model that has one.
    thresholds: dict[str, float]
    files: tuple[Path, ...]

    def as_json(self) -> dict[str, Any]:
        more = {"findings": list(self.findings), "thresholds": self.thresholds}
        return self.summary.model_dump(mode="json") | more | {"files": list(map(str, self.files))}

    def __repr__(self) -> str:
        return "\n".join(self.findings)


def clinic(
    task: str | Path | Task,
    out: str | Path | None = None,
    *,
    models: str | Path | Sequence[str | Path] | None = None,
    map: ClassMap = (),
    sensitivity: float | str | None = None,
    prevalence: float | str | None = None,
    adapt: bool = False,
    save: str | Path | None = None,
    share: Sequence[str] = (),
    private: Sequence[str] = (),
    diagnosis: Sequence[str] = (),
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
        map: Which of the task's classes are "normal" and "abnormal", in place of its card's.
        sensitivity: Find each model's threshold for this sensitivity, such as 0.9.
        prevalence: Give the predictive values where this share of patients has the disease.
        adapt: Fit a small head on each model's features, and say whether it helps.
        save: A .pcgb file for the best model, with its threshold for `sensitivity`.
        share: Columns whose groups the summary may hold.
        private: Columns that the summary must not mention.
        diagnosis: Columns that describe the disease, and so are not scored as controls.
        jobs: Processes to answer with.
        data: A folder to search for the recordings, if they have moved.
        progress: Whether to show progress on standard error.
    """
    target, prior = _share(sensitivity, "sensitivity"), _share(prevalence, "prevalence")
    cohort = Cohort(task := load_task(task), map)
    _require_enough(cohort, target, adapt)
    withheld, stated = cohort.named(private), [column.name for column in cohort.named(diagnosis)]
    shared = [sharing.shareable(cohort, column, withheld) for column in cohort.named(share)]
    given = [models] if isinstance(models, str | Path) else models or list(zoo.bundles().values())
    folder, files = Path(out or f"{task.name}-report").expanduser(), [zoo.locate(x) for x in given]
    outputs, bundles = [folder / name for name in _FILES], _bundles(files)
    if save:
        _require_savable(save := Path(save).expanduser(), target, list(bundles.values()))
        outputs.append(save)
    for file in outputs:
        _OUTPUTS.require(file, files)
    records, panel = [row.record for row in cohort.rows], list(bundles.values())
    # The arrays are small, and BLAS's idle threads would spin on the workers' cores.
    with messages.shown(progress), threadpool_limits(1):
        sounds, ask = recordings_of(task, set(records), data), partial(_answer, adapt)
        found = dict[str, Answers](answer_all(ask, sounds, panel, total=len(records), jobs=jobs))
        study = Study(cohort, bundles, [found[name] for name in records], stated, target, prior)
        summary = sharing.summarise(study, shared, withheld)
        html, findings, told = page.written(study, summary, [column.name for column in shared])
    to_send = sharing.blurred(summary, blank=summary.has_too_few).to_json()
    _OUTPUTS.write(dict(zip(outputs, (html, _patients(study), to_send), strict=False)))
    published.keep_report(task.name, task.fingerprint, summary)
    if save:
        _save(study.best, Path(save))
    thresholds = {model.name: model.threshold for model in study.models if model.threshold}
    return ClinicReport(summary, findings, told, thresholds, tuple(outputs))


def _share(given: float | str | None, option: str) -> float | None:
    with suppress(ValueError):
        if (value := None if given is None else parse_number(str(given))) is None or 0 < value < 1:
            return value
    raise ArenaError(f"--{option} takes a share between 0 and 1, as in 0.9 or 90%, not {given}.")


def _require_enough(cohort: Cohort, target: float | None, adapt: bool) -> None:
    ill, fewest = int(cohort.ill.sum()), fitting.FEWEST_TO_ADAPT
    if target and ill < (needed := fitting.patients_needed(target)):
        raise ArenaError(
            f"A threshold for a sensitivity of {target:g} needs at least {needed:,} patients with "
            f"the disease, and this task has {ill:,}. Add patients, or ask for a lower one."
        )
    if adapt and cohort.fewest < fewest:
        raise ArenaError(f"--adapt needs at least {fewest} patients of each kind, ill and healthy.")


def _require_savable(save: Path, target: float | None, bundles: Sequence[Bundle]) -> None:
    if any(isinstance(bundle, Exported) for bundle in bundles):
        raise ArenaError("--save needs bundles, not exported files. Export the one that it saves.")
    if target is None:
        raise ArenaError("--save writes a bundle with a new threshold, so it needs --sensitivity.")
    if save.suffix.lower() != zoo.SUFFIX:
        raise ArenaError(f"--save takes a file whose name ends in {zoo.SUFFIX}, not {save}.")
    if save.resolve().parent == zoo.folder().resolve():
        raise ArenaError(f"{save} would be in the zoo. Give --save a place of your own.")


def _bundles(files: Sequence[Path]) -> dict[str, Bundle]:
    """By name. One from outside the zoo takes its file's name, but never a name of the zoo."""
    in_zoo, history, bundles = zoo.bundles(), zoo.history(), dict[str, Bundle]()
    for file in files:
        manifest = (bundle := read_bundle(file)).manifest
        if manifest.healthy != manifest.classes[:-1] or len(manifest.classes) != 2:
            raise ArenaError(
                f"{file} answers with {some(manifest.classes)}, and `clinic` needs a healthy class "
                "and then a disease. `pcgarena test` takes any classes, with --map."
            )
        entry, stem = history.entry(bundle.sha256), re.sub(r"[^\w.-]+", "_", file.stem)
        name = entry.name if entry else stem.strip(".-")[:40] or "bundle"
        while name in bundles or (name in in_zoo and not entry):
            name += "-own"
        if all(bundle.sha256 != each.sha256 for each in bundles.values()):
            bundles[name] = bundle
    if not bundles:
        raise ArenaError(f"The zoo in {zoo.folder()} is empty. Name a bundle with --model FILE.")
    return bundles


def _answer(adapt: bool, panel: Panel, item: tuple[str, Recording]) -> tuple[str, Answers]:
    name, sound = item
    opinions = [replace(each, beats=()) for each in panel.opinions(sound, name)]
    return name, (opinions, panel.hidden(sound, name) if adapt else ())


def _save(best: TriedModel, file: Path) -> None:
    if not best.threshold:
        why = f"{best.name} {best.why_no_threshold}"
        raise ArenaError(f"The report was written, but not {file}, since {why}.")
    chosen_on = [row.sha256 for row in best.cohort.rows]
    manifest = best.bundle.manifest.with_threshold(best.threshold, chosen_on)
    _OUTPUTS.write({file: Bundle(manifest, best.bundle.onnx).to_bytes()})


def _patients(study: Study) -> str:
    cohort = study.cohort
    columns = {
        "patient": cohort.names,
        "label": [ABNORMAL if ill else NORMAL for ill in cohort.ill],
        "recordings": cohort.count(cohort.everything).tolist(),
        "not_judged": cohort.count(~study.judged).tolist(),
    }
    for model in study.models:
        columns[f"p_{model.name}"] = [float(f"{p:.9g}") for p in model.all.scores]
        columns[f"verdict_{model.name}"] = model.all.verdicts.tolist()
        if model.at_threshold:
            columns[f"at_threshold_{model.name}"] = model.at_threshold.verdicts.tolist()
    return to_sheet(list(columns), zip(*columns.values(), strict=True))
