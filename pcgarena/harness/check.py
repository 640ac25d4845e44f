"""The checks that a submission must pass. Each fit is short, and on a sample of the recordings."""

import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np

from pcgarena import paths
from pcgarena.data import store
from pcgarena.errors import ArenaError, some
from pcgarena.harness.plan.cache import Outcome, short
from pcgarena.harness.plan.entrant import Folder
from pcgarena.harness.plan.evaluation import Conditions, Evaluation, lacks
from pcgarena.harness.plan.job import Job, Limits, shuffled
from pcgarena.harness.workers.cost import PARITY_TOLERANCE
from pcgarena.harness.workers.pool import run_locally
from pcgarena.harness.workers.progress import Progress
from pcgarena.models.catalogue import find_model, load_model
from pcgarena.models.limits import file_objections
from pcgarena.models.loading import check_requirements
from pcgarena.models.scaffold import name_objection
from pcgarena.results import Cost
from pcgarena.scoring.predictions import Predictions
from pcgarena.scoring.registry import measure
from pcgarena.storage import digest, remove
from pcgarena.tasks.plan import Plan, Split, task_plan
from pcgarena.tasks.shipped import shipped_cards
from pcgarena.tasks.task import Task, load_task

LIMITS = Limits(seconds=600)
STEPS, PER_CLASS = 20, 40
REPEAT_TOLERANCE, BATCH_TOLERANCE = 1e-6, 1e-4
# An honest model passes this AUC now and then by luck, so it must do so on every try to fail.
SUSPECT_AUC, TRIES = 0.75, 6
_NOT_HERE = "its recordings are not here; `pcgarena data fetch` gets them"


class Finding(NamedTuple):
    check: str
    status: Literal["passed", "failed", "skipped"]
    detail: str


def _verdict(name: str, holds: bool, detail: str) -> Finding:
    return Finding(name, "passed" if holds else "failed", detail)


def _sample(task: Task) -> Plan:
    """One split by group, with the same number of each class to train on. It scores recordings."""
    plan = task_plan(replace(task, card=task.card.model_copy(update={"pooling": None})))
    order = sorted(range(len(plan.items)), key=lambda at: digest(plan.items[at].name))
    tested = set(task.folds[: max(1, len(task.folds) // 2)])

    def take(test: bool) -> list[int]:
        side = [at for at in order if (task.rows[at].fold in tested) == test]
        side = [at for at in side if plan.items[at].scored or not test]
        each = [[at for at in side if plan.items[at].label == c] for c in range(len(plan.classes))]
        most = PER_CLASS if test else min(PER_CLASS, *(len(e) for e in each if e))
        return [at for members in each for at in members[:most]]

    return replace(plan, splits=[Split(0, take(False), sorted(take(True)))])


def _permuted(plan: Plan, attempt: int) -> Plan:
    """Deal the labels out evenly within each true class, so that they say nothing of it."""
    items, train = list(plan.items), plan.splits[0].train
    order = sorted(train, key=lambda at: (items[at].label, digest(attempt // 2, at)))
    for place, at in enumerate(order):
        items[at] = items[at]._replace(label=(place + attempt) % len(plan.classes))
    return replace(plan, items=items)


class _Bench:
    """Makes and runs short fits in a scratch folder, so that none is ever reused."""

    def __init__(self, model: Path, scratch: Path, data: Path | None, limits: Limits) -> None:
        self.model, self.scratch, self.data, self.limits = model, scratch, data, limits

    def job(self, plan: Plan, seed: int = 0, **extras: bool) -> Job:
        cap = load_model(self.model, plan.task.name).card.training.max_steps or STEPS
        # Pretraining would need another corpus, and runs no code that a fold does not.
        changes = {"training.max_steps": min(cap, STEPS), "pretrain": None}
        spec = load_model(self.model, plan.task.name, changes)
        scratch = Path(tempfile.mkdtemp(prefix="", dir=self.scratch))
        conditions = Conditions(self.data, self.limits, scratch, afresh=True)
        return Evaluation(Folder(spec), plan, plan.splits, seed, conditions).job(0, **extras)

    def run(self, jobs: Sequence[Job]) -> list[Outcome | ArenaError]:
        with Progress(f"check {self.model.name}", len(jobs)) as progress:
            ends = {id(job): outcome for job, outcome in run_locally(jobs, None, progress)}
        return [ends[id(job)] for job in jobs]


def _card(model: Path) -> str:
    spec = load_model(model)
    check_requirements(spec)
    if not spec.is_baseline and (objection := name_objection(spec.name)):
        raise ArenaError(objection)
    card = spec.card
    if not all(text.strip() for text in (card.title, card.licence, *card.authors)):
        raise ArenaError("title, authors and licence must not be blank.")
    return f"{card.title}, fingerprint {spec.fingerprint}"


def _files(model: Path) -> Finding:
    objections = list(file_objections(model))
    return _verdict("files", not objections, " ".join(objections) or "a pull request can carry all")


def _imports(outcome: Outcome) -> Finding:
    if outside := some(outcome.outside_code):
        detail = f"it imports {outside}, which a pull request would not carry. Move that code in."
        return Finding("imports", "failed", detail)
    return Finding(
        "imports", "passed", "all are its own, another model's or an installed package's"
    )


def _independence(job: Job) -> Iterator[Finding]:
    with np.load(job.out / "answers.npz") as answers:
        together, others = answers["probabilities"], (answers["reversed"], answers["alone"])
    for name, other in zip(("order", "batch"), others, strict=True):
        expected = together[: len(other)]
        gap = np.abs(other - expected).max() if other.shape == expected.shape else np.inf
        how = "in reverse order" if name == "order" else "asked one at a time"
        yield _verdict(name, gap <= BATCH_TOLERANCE, f"{how}, answers move by {gap:.2g}")


def _export(cost: Cost) -> Finding:
    if cost.parity is None and cost.parameters is not None:
        return Finding("export", "skipped", f"parity cannot be checked: {cost.why_blank}")
    if cost.parity is None:
        return Finding("export", "skipped", f"its cost will be blank, as {cost.reason}")
    if cost.parity > PARITY_TOLERANCE:
        return Finding("export", "failed", str(cost.reason))
    notes = [f"parity {cost.parity:g}", f"{cost.parameters:,} parameters", cost.why_blank]
    return Finding("export", "passed", "; ".join(filter(None, notes)))


def _permutations(bench: _Bench, suspects: list[Plan]) -> Iterator[Finding]:
    for attempt in range(TRIES):
        plans, suspects = suspects, []
        jobs = [bench.job(_permuted(plan, attempt), attempt) for plan in plans]
        for plan, outcome in zip(plans, bench.run(jobs), strict=True):
            name = f"permuted labels, {plan.task.name}"
            if isinstance(outcome, ArenaError):
                yield Finding(name, "failed", str(outcome))
                continue
            order = np.argsort(shuffled(plan, plan.splits[0], attempt))
            answers = [np.array(outcome.probabilities)[order]]
            evidence = Predictions.from_folds(plan, plan.splits, answers).evidence()
            auc = measure(evidence, np.ones((len(order), 1)))["auc"][0]
            if not auc > SUSPECT_AUC:
                yield Finding(name, "passed", f"AUC {auc:.2f}")
            elif attempt + 1 < TRIES:
                suspects.append(plan)
            else:
                detail = f"AUC {auc:.2f} with meaningless labels: it carries its answers with it"
                yield Finding(name, "failed", detail)


def _is_here(task: Task, data: Path | None) -> bool:
    """Whether a task's recordings can be had without a download."""
    places = [folder] if (folder := store.data_folder(data)) else []
    try:
        for corpus in (each for each in task.corpora if not store.is_prepared(each)):
            store.import_from(corpus, places)
    except store.NotHere:
        return False
    return True


def _real_tasks() -> list[str]:
    """Between them, these hold every recording of every ranked task."""
    listings = {name: card.listing for name, card in shipped_cards().items()}
    return [name for name, each in listings.items() if each.mean_rank and not each.new_clinics]


def _trial(entrant: Folder) -> Task:
    """The synthetic task, or else the first that has the annotations which a model needs."""
    synthetic = [name for name, card in shipped_cards().items() if card.synthetic]
    tasks = (load_task(name) for name in (*synthetic, *_real_tasks()))
    return next(task for task in tasks if not lacks(entrant, task))


def check(
    model: str | Path,
    tasks: Sequence[str | Path] = (),
    *,
    data: Path | None = None,
    limits: Limits = LIMITS,
) -> Iterator[Finding]:
    """Yield each finding. Labels are permuted on `tasks`, or on demo and all that are here."""
    folder, named = find_model(model), [load_task(task) for task in tasks]
    try:
        yield Finding("card", "passed", _card(folder))
    except ArenaError as error:
        yield Finding("card", "failed", str(error))
        return
    yield _files(folder)
    entrant = Folder(load_model(folder))
    if not (trial := _trial(entrant)).card.synthetic and not _is_here(trial, data):
        yield Finding("fit", "skipped", f"it needs {trial.name}'s annotations, and {_NOT_HERE}")
        return
    # The folder stays if a fit fails, since the message points at the log in it.
    (root := paths.cache("checks", short(folder.name))).mkdir(parents=True, exist_ok=True)
    bench, demo = _Bench(folder, Path(tempfile.mkdtemp(dir=root)), data, limits), _sample(trial)
    jobs = [bench.job(demo, probe=True, export=True), bench.job(demo)]
    first, second = bench.run(jobs)
    if isinstance(first, ArenaError) or isinstance(second, ArenaError):
        yield Finding("fit", "failed", str(first if isinstance(first, ArenaError) else second))
        return
    yield Finding("fit", "passed", f"on {len(jobs[0].train.clips)} recordings of {trial.name}")
    yield _imports(first)
    gap = np.abs(np.subtract(first.probabilities, second.probabilities)).max()
    yield _verdict("repeat", gap <= REPEAT_TOLERANCE, f"two fits with one seed differ by {gap:.2g}")
    yield from _independence(jobs[0])
    assert first.cost
    yield _export(first.cost)
    plans = [] if named else [demo]
    for task in named or [load_task(name) for name in _real_tasks() if name != trial.name]:
        if lacking := lacks(entrant, task):
            yield Finding(f"permuted labels, {task.name}", "skipped", f"it has no {lacking}")
        elif named or _is_here(task, data):
            plans.append(_sample(task))
        else:
            yield Finding(f"permuted labels, {task.name}", "skipped", _NOT_HERE)
    findings = list(_permutations(bench, plans))
    if all(finding.status == "passed" for finding in findings):
        remove(bench.scratch)
    yield from findings
