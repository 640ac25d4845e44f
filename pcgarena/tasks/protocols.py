"""Each paper's own evaluation: its subset, classes, split, unit and positive class.

`paper-grouped` changes one thing: the split keeps each group whole. Two protocols also have a
short form: Alam's without the Michigan tracks, and Latifi's with only its test windows answered.
"""

import logging
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from pcgarena.data import MICHIGAN, PASCAL, PHYSIONET, store
from pcgarena.data.corpus import Entry
from pcgarena.errors import ArenaError, some, suggest
from pcgarena.storage import digest
from pcgarena.tasks.folds import split
from pcgarena.tasks.plan import Item, Plan, Split, task_plan
from pcgarena.tasks.task import Task, load_task

log = logging.getLogger(__name__)

PROTOCOLS = ("paper", "paper-grouped")


def _items(entries: Sequence[Entry], classes: Sequence[str]) -> list[Item]:
    return [Item(e.record, e.record, classes.index(e.label), e.group, e.source) for e in entries]


def _windows(task: Task, items: list[Item], seconds: int, shortest: int) -> list[Item]:
    """Cut windows, keeping a remainder of `shortest` seconds or more, or a short recording."""
    size, windows = seconds * task.rate, []
    for item in items:
        entry = task.entries[item.record]
        samples = entry.samples * task.rate // entry.rate
        for n, start in enumerate(range(0, max(1, samples - shortest * task.rate + 1), size)):
            span = (start, min(start + size, samples))
            windows.append(item._replace(name=f"{item.record}#{n}", span=span))
    return windows


def _parts(
    items: list[Item], grouped: bool, shares: Sequence[float], seed: int, strata: str = "label"
) -> np.ndarray:
    stratum = [getattr(item, strata) for item in items]
    if grouped:
        return split([item.group for item in items], stratum, shares, seed)
    order = sorted(range(len(items)), key=lambda at: (stratum[at], digest(seed, items[at].name)))
    # Deal the shuffled strata out in turn, each item to the part furthest behind its share.
    part, dealt = np.zeros(len(items), int), [0] * len(shares)
    for at in order:
        part[at] = behind = min(range(len(shares)), key=lambda p: (dealt[p] + 0.5) / shares[p])
        dealt[behind] += 1
    return part


def _indices(mask: np.ndarray) -> list[int]:
    return np.flatnonzero(mask).tolist()


def _cross_validation(items: list[Item], grouped: bool, folds: int) -> list[Split]:
    part = _parts(items, grouped, [1] * folds, 0)
    return [Split(k, _indices(part != k), _indices(part == k)) for k in range(folds)]


def _holdouts(
    items: list[Item], grouped: bool, shares: Sequence[float], repeats: int, strata: str = "label"
) -> list[Split]:
    """Repeated splits into training, validation and test."""
    parts = (_parts(items, grouped, shares, seed, strata) for seed in range(repeats))
    return [
        Split(k, _indices(part < 2), _indices(part == 2), _indices(part == 1))
        for k, part in enumerate(parts)
    ]


def _lai_five_class(task: Task, grouped: bool, short: bool) -> Plan:
    items = list(task_plan(task).items)
    text = "All 1,000 clips in ten folds, stratified by class."
    return Plan(task, task.classes, items, _cross_validation(items, grouped, 10), description=text)


def _lai_physionet(task: Task, grouped: bool, short: bool) -> Plan:
    # Its count of 2,961 drops only the unsure recordings that the appendix lists.
    items = _items([e for e in PHYSIONET.entries if e.note != "unsure"], task.classes)
    text = "2,961 recordings, all less the 279 unsure, in ten folds stratified by class."
    return Plan(task, task.classes, items, _cross_validation(items, grouped, 10), description=text)


def _latifi(task: Task, grouped: bool, short: bool) -> Plan:
    entries = [e._replace(label=f"{e.source}_{e.label}") for e in PHYSIONET.entries]
    classes = tuple(sorted({entry.label for entry in entries}))
    items = _windows(task, _items(entries, classes), seconds=5, shortest=5)
    text = "13,015 windows of 5 s in 12 classes, source by label, split 50/15/35 ten times."
    splits = _holdouts(items, grouped, (50, 15, 35), 10)
    return Plan(
        task, classes, items, splits, description=text, unit="window", answers_all=not short
    )


def _gharehbaghi(task: Task, grouped: bool, short: bool) -> Plan:
    items = _items(PHYSIONET.entries, task.classes)
    text = "All 3,240 recordings, split 75/15/10 within each source five times."
    splits = _holdouts(items, grouped, (75, 15, 10), 5, strata="source")
    return Plan(task, task.classes, items, splits, description=text)


def _deperlioglu(task: Task, grouped: bool, short: bool) -> Plan:
    wanted = {
        ("normal", ""): 52,
        ("normal", "noisy"): 26,
        ("extrasystole", ""): 46,
        ("murmur", ""): 52,
        ("murmur", "noisy"): 16,
    }
    set_b = sorted((e for e in PASCAL.entries if e.source == "B"), key=lambda e: digest(e.record))
    entries = [
        entry
        for kind, number in wanted.items()
        for entry in [e for e in set_b if (e.label, e.note) == kind][:number]
    ]
    items = _items(sorted(entries), task.classes)
    text = (
        "192 recordings of set B in the paper's proportions, drawn at random since it names none, "
        "split 134/29/29. The split is repeated five times, because 29 test files say little."
    )
    splits = _holdouts(items, grouped, (134, 29, 29), 5)
    return Plan(task, task.classes, items, splits, description=text, answers_all=True)


def _alam(task: Task, grouped: bool, short: bool) -> Plan:
    items = list(task_plan(task).items)
    extra = [e._replace(source="physionet") for e in PHYSIONET.entries if "unannotated" in e.note]
    tracks = "without the Michigan tracks"
    if not short:
        card = task.card.model_copy(update={"corpora": (*task.card.corpora, MICHIGAN.name)})
        task, tracks = replace(task, card=card), "with the 23 Michigan tracks"
        extra += MICHIGAN.entries
    items = _windows(task, items + _items(extra, task.classes), seconds=4, shortest=2)
    text = (
        f"Windows of 4 s from PASCAL and all of PhysioNet's normals, {tracks}, "
        "in five folds by patient. Normal is the positive class."
    )
    # The paper already splits by patient, so its grouped form is the same.
    splits = _cross_validation(items, True, 5)
    return Plan(task, task.classes, items, splits, positive=0, description=text, unit="window")


_PAPERS: dict[str, dict[str, Callable[[Task, bool, bool], Plan]]] = {
    "lai2025": {"yaseen2018": _lai_five_class, "physionet2016": _lai_physionet},
    "latifi2024": {"physionet2016": _latifi},
    "gharehbaghi2023": {"physionet2016": _gharehbaghi},
    "deperlioglu2018": {"pascal": _deperlioglu},
    "alam2018": {"murmur": _alam},
}
_drawn: dict[tuple[str, str, str, bool], Plan] = {}


def paper_tasks(paper: str | None) -> list[str]:
    """The tasks whose recordings a paper used."""
    return list(_PAPERS.get(paper or "", ()))


def lacks_tracks(paper: str | None, protocol: str | None, data: Path | str | None) -> bool:
    """Whether a protocol wants the Michigan tracks, and must be run without them here."""
    if protocol and paper == "alam2018":
        try:
            store.prepare(MICHIGAN, data)
        except store.NotHere as error:
            log.warning(
                "This protocol runs without the Michigan tracks, and is marked so. %s", error
            )
            return True
    return False


def make_plan(
    task: Task, paper: str | None = None, protocol: str | None = None, short: bool = False
) -> Plan:
    """The task's own folds, or with `protocol` the splits of the given paper."""
    if protocol is None:
        return task_plan(task)
    if protocol not in PROTOCOLS:
        raise ArenaError(f"There is no protocol '{protocol}'. {suggest(protocol, PROTOCOLS)}")
    if paper is None or not (used := paper_tasks(paper)):
        raise ArenaError("--protocol is for baselines: this model's card names no known paper.")
    if task.name not in used or task.fingerprint != load_task(task.name).fingerprint:
        raise ArenaError(f"The paper {paper} did not use this task. Use --task {some(used)}.")
    if (key := (paper, task.name, protocol, short)) not in _drawn:
        plan = _PAPERS[paper][task.name](task, protocol == "paper-grouped", short)
        _drawn[key] = replace(plan, protocol=protocol)
    return _drawn[key]
