"""Degrade a sample of a task's recordings, and see what bundles then say. It needs no JAX."""

import logging
import zlib
from collections import Counter, defaultdict
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from pcgarena import audio, messages, paths
from pcgarena.audio import Recording
from pcgarena.bundle import zoo
from pcgarena.bundle.files import Bundle, read_bundle
from pcgarena.data.listing import list_audio
from pcgarena.errors import ArenaError
from pcgarena.frontend.conditions import CLEAN, CONDITIONS, OWN_NOISE, Condition, own_noise
from pcgarena.harness.bundles import count_trained_on, recordings_of
from pcgarena.harness.class_map import ClassMap, match_classes
from pcgarena.results import TaskInfo
from pcgarena.results import robustness as stored
from pcgarena.results.robustness import ConditionScores, Robustness
from pcgarena.scoring import roc
from pcgarena.scoring.bootstrap import Resamples
from pcgarena.scoring.intervals import Estimate, estimate
from pcgarena.storage import digest
from pcgarena.tasks.task import Row, Task, load_task
from pcgarena.verdict.panel import Panel, answer_all
from pcgarena.verdict.predict import open_bundle
from pcgarena.verdict.record import VERSION

RECORDINGS, SEED = 180, 0

log = logging.getLogger(__name__)


def robustness(
    model: str | Path | Bundle | None,
    task: str | Path | Task,
    *,
    map: ClassMap = (),
    noise: str | Path | None = None,
    recordings: int = RECORDINGS,
    seed: int = SEED,
    data: str | Path | None = None,
    progress: bool = True,
) -> Robustness:
    """Degrade a fixed sample of a task's test recordings, and answer them as `predict` does.

    Args:
        model: A name in the zoo, a .pcgb or .onnx file, or None for the model that `predict` uses.
        task: A task's name or folder. Your own task will do.
        map: The task's class for each of the model's, as in `test`.
        noise: A folder of your own sounds, to add as one more kind of noise.
        recordings: The size of the sample. It is shared evenly among sources and classes.
        seed: It chooses the sample and the noises.
        data: A folder to search for the corpora before any download.
        progress: Whether to show progress on standard error.
    """
    with messages.shown(progress):
        bundle, task = open_bundle(model), load_task(task)
        conditions = [*CONDITIONS, *(own_noise(_sounds(noise), task.rate) if noise else ())]
        rows = sample(task, recordings, seed)
        return measure([bundle], task, rows, conditions, map, seed, data)[0]


def publish_zoo(data: str | Path | None = None) -> list[Robustness]:
    """Measure, in one pass, each model of the zoo whose published figures are missing or stale."""
    if not (Path.cwd() / "leaderboard" / "zoo").is_dir():
        raise ArenaError("There is no leaderboard/zoo here. Run this at the top of a clone.")
    task = load_task(zoo.history().task)
    rows, bundles = sample(task, RECORDINGS, SEED), list(map(read_bundle, zoo.bundles().values()))
    method = _method(task, rows, CONDITIONS, SEED)
    current = {each.sha256 for each in stored.published(task.name) if each.method == method}
    if wanted := [bundle for bundle in bundles if bundle.sha256 not in current]:
        for figures in measure(wanted, task, rows, CONDITIONS, data=data):
            log.info("Wrote %s", stored.publish(figures).relative_to(paths.leaderboard().parent))
    stored.keep_only({bundle.sha256 for bundle in bundles}, task.name)
    return stored.published(task.name)


def sample(task: Task, size: int, seed: int = SEED) -> list[Row]:
    """Test recordings, in turn from each source's normal and abnormal ones, and from each group."""
    if size < 2 or seed < 0:
        raise ArenaError("The sample needs at least 2 recordings, and a seed of 0 or more.")
    cells = defaultdict[tuple[str, bool], list[tuple[int, int, Row]]](list)
    tested = [row for row in task.rows if row.fold is not None and row.scored]
    taken = Counter[tuple[str, bool, str]]()
    for row in sorted(tested, key=lambda row: digest(seed, row.sha256)):
        cell = (row.source, row.label in task.card.healthy)
        cells[cell].append((taken[*cell, row.group], len(cells[cell]), row))
        taken[*cell, row.group] += 1
    turns = [
        (turn, cell, row)
        for cell, rows in cells.items()
        for turn, (*_, row) in enumerate(sorted(rows))
    ]
    return [row for *_, row in sorted(turns)[:size]]


def measure(
    bundles: Sequence[Bundle],
    task: Task,
    rows: Sequence[Row],
    conditions: Sequence[Condition],
    map: ClassMap = (),
    seed: int = SEED,
    data: str | Path | None = None,
) -> list[Robustness]:
    """Each recording is degraded and judged once, however many bundles then answer it."""
    normals = [_normal_sides(bundle, task, map) for bundle in bundles]
    answers = np.zeros((len(bundles), 3, len(conditions), len(rows)))
    columns = {row.record: at for at, row in enumerate(rows)}
    sounds = (
        (rows[columns[name]], x.at(task.rate)) for name, x in recordings_of(task, columns, data)
    )
    ask = partial(_answer, task.rate, conditions, seed, [theirs for theirs, _ in normals])
    log.info("Degrading and answering %s recordings", f"{len(rows):,}")
    for record, column in answer_all(ask, sounds, bundles, total=len(rows), jobs=1):
        answers[..., columns[record]] = column
    kinds = defaultdict(list)
    for at, condition in enumerate(conditions):
        if condition.name not in (CLEAN, OWN_NOISE):
            kinds[condition.name].append(at)
    groups, sources = np.array([(row.group, row.source) for row in rows]).T
    results = []
    for bundle, (_, ours), (p, normal, classed) in zip(bundles, normals, answers, strict=True):
        ill = np.array([row.label not in ours for row in rows])
        trial = Trial(ill, groups, sources, p, normal > 0, classed > 0)
        results.append(
            Robustness(
                model=bundle.manifest.model,
                sha256=bundle.sha256,
                task=TaskInfo.of(task),
                method=_method(task, rows, conditions, seed),
                seed=seed,
                recordings=len(rows),
                normal=int((~ill).sum()),
                abnormal=int(ill.sum()),
                found=int(trial.found.sum()),
                heard=count_trained_on(bundle.manifest, rows),
                degraded_auc=trial.mean_source_auc(list(kinds.values())),
                conditions=tuple(
                    ConditionScores(name=name, level=level, unit=unit, **trial.figures(at))
                    for at, (name, level, unit, _) in enumerate(conditions)
                ),
            )
        )
    return results


def _answer(
    rate: int,
    conditions: Sequence[Condition],
    seed: int,
    normals: Sequence[set[str]],
    panel: Panel,
    item: tuple[Row, np.ndarray],
) -> tuple[str, np.ndarray]:
    """(bundles, 3, conditions): for one recording, the last three fields of a `Trial`."""
    (row, waveform), answers = item, np.zeros((len(normals), 3, len(conditions)))
    for at, condition in enumerate(conditions):
        opinions = panel.opinions(degraded(waveform, rate, row, condition, seed), row.record)
        for answer, bundle, normal, opinion in zip(
            answers, panel.bundles, normals, opinions, strict=True
        ):
            manifest = bundle.manifest
            ill = [name not in normal for name in manifest.classes]
            says_ill = ill[manifest.decide(opinion.probabilities(manifest))]
            has_class = opinion.verdict(manifest) in manifest.classes
            answer[:, at] = opinion.mean[ill].sum(), not says_ill, has_class
    return row.record, answers


class Trial(NamedTuple):
    """One bundle's answers are (conditions, recordings), with the clean condition first."""

    abnormal: np.ndarray
    groups: np.ndarray
    sources: np.ndarray
    p_abnormal: np.ndarray
    # Whether the model's class is a normal one, and whether the verdict is that class.
    says_normal: np.ndarray
    has_class: np.ndarray

    @property
    def found(self) -> np.ndarray:
        return self.abnormal & ~self.says_normal[0] & self.has_class[0]

    def figures(self, at: int) -> dict[str, float | None]:
        normal, given, ill = self.says_normal[at], self.has_class[at], self.abnormal
        shares = {
            "sensitivity": (~normal & given)[ill],
            "specificity": (normal & given)[~ill],
            "unsure": ~given[~ill],
            "missed": (normal & given)[self.found],
            "missed_unguarded": normal[self.found],
        }
        figures = {name: each.mean() if len(each) else np.nan for name, each in shares.items()}
        figures["auc"] = roc.auc(self.p_abnormal[at], ill)[0]
        figures["source_auc"] = roc.source_auc(self.p_abnormal[at], ill, self.sources)[0]
        return {name: None if np.isnan(x) else round(float(x), 6) for name, x in figures.items()}

    def mean_source_auc(self, kinds: Sequence[Sequence[int]]) -> Estimate:
        """The mean over the kinds of the mean over each kind's conditions. Groups are resampled."""
        weights = np.hstack(list(Resamples(self.abnormal, self.groups).weights()))
        aucs = np.array(
            [roc.source_auc(p, self.abnormal, self.sources, weights) for p in self.p_abnormal]
        )
        drawn = estimate(np.mean([aucs[list(kind)].mean(axis=0) for kind in kinds], axis=0))
        # Resamples that all agree, as those of a few patients do, show nothing of the uncertainty.
        return (
            drawn.model_copy(update={"low": None, "high": None})
            if drawn.low == drawn.high
            else drawn
        )


def degraded(
    waveform: np.ndarray, rate: int, row: Row, condition: Condition, seed: int
) -> Recording:
    """A recording gets the same noise at each of a kind's levels, and in any sample."""
    rng = np.random.default_rng([seed, zlib.crc32(f"{row.sha256} {condition.name}".encode())])
    return Recording(condition.degrade(waveform, rate, rng), rate)


def _method(task: Task, rows: Sequence[Row], conditions: Sequence[Condition], seed: int) -> str:
    chosen = [(row.sha256, row.label) for row in rows]
    return digest(VERSION, task.rate, seed, chosen, [each[:3] for each in conditions])


def _normal_sides(bundle: Bundle, task: Task, map: ClassMap) -> tuple[set[str], set[str]]:
    """The bundle's classes that count as normal, and the task's."""
    classes, normal = bundle.manifest.classes, task.card.healthy
    if not normal:
        raise ArenaError(f"{task.name} has no healthy class, so it has no murmurs to miss.")
    matches = match_classes(classes, task.classes, map)
    matches = [each for each in matches if any(task.classes[at] in normal for at in each.ours)]
    return (
        {classes[at] for each in matches for at in each.theirs},
        {task.classes[at] for each in matches for at in each.ours},
    )


def _sounds(given: str | Path) -> list[Recording]:
    path = Path(given).expanduser()
    if not path.is_dir():
        return [audio.read(path)]
    listing, sounds = list_audio(path), []
    for file, reason in listing.left_out.items():
        log.warning("%s", messages.printable(f"Left out {file}: {reason}."))
    for file in sorted(listing.files):
        try:
            sounds.append(audio.read(file))
        except ArenaError as error:
            log.warning("%s", messages.printable(f"Left out: {error}"))
    if not sounds:
        raise ArenaError(f"None of the sounds in {path} can be read. Give --noise another folder.")
    return sounds
