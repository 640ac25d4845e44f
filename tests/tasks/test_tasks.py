import csv
import json
import shutil
from collections import defaultdict

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from samples import noise

from pcgarena import ArenaError, load_task
from pcgarena.data import PUBLIC, get_corpus
from pcgarena.harness.audit import audit
from pcgarena.tasks import build
from pcgarena.tasks.duplicates.overlap import shared_samples
from pcgarena.tasks.folds import split
from pcgarena.tasks.protocols import make_plan

# A released task never changes: recordings, groups and fingerprint.
RELEASED = {
    "demo": (120, 40, "2613aa8635736725"),
    "murmur": (3073, 639, "d96483477df10732"),
    "pascal": (461, 165, "6426302856b64dc6"),
    "physionet2016": (3153, 751, "9475464b89146d31"),
    "physionet2016-transfer": (3153, 751, "8aae1fcf71ef563f"),
    "yaseen2018": (1000, 72, "2035ec0ce17c714c"),
}


@pytest.mark.parametrize("name", RELEASED)
def test_a_released_task_is_unchanged_and_no_group_spans_two_folds(name):
    task, folds = load_task(name), defaultdict(set)
    for row in task.rows:
        folds[row.group].add(row.fold)
    first = task.earlier_fingerprints[0] if task.card.version > 1 else task.fingerprint
    assert (len(task.rows), len(folds), first) == RELEASED[name]
    assert all(len(each) == 1 for each in folds.values())
    assert len({(row.fold, row.label) for row in task.rows}) == len(task.folds) * len(task.classes)


def test_the_committed_folds_are_what_the_code_draws():
    manifests = {corpus.name: corpus.entries for corpus in (*PUBLIC, get_corpus("demo"))}
    for name, rows in build.derive_tasks(manifests).items():
        assert tuple(rows) == load_task(name).rows


def test_each_transfer_fold_is_one_source():
    assert len({(row.fold, row.source) for row in load_task("physionet2016-transfer").rows}) == 6


@pytest.mark.real_data
@pytest.mark.parametrize("name", ["physionet2016", "pascal", "yaseen2018", "murmur"])
def test_a_shipped_task_passes_its_own_audit(name):
    found = audit(name)
    assert found.pairs_sharing_samples and not found.leaks


@pytest.mark.real_data
@pytest.mark.parametrize("corpus", PUBLIC, ids=lambda corpus: corpus.name)
def test_groups_are_never_finer_than_the_reference(real_data, corpus):
    if not (table := real_data / "reference" / f"{corpus.name}.csv").exists():
        pytest.skip("this copy of the data has no reference tables")
    ours, joined = {entry.sha256: entry for entry in corpus.entries}, defaultdict(set)
    for row in csv.DictReader(table.read_text().splitlines()):
        if row.get("annotated", "1") == "1":
            joined[row["group"]].add(ours[row["sha256"]].group)
    assert len(joined) > 70 and all(len(groups) == 1 for groups in joined.values())


def test_audit_names_a_group_that_spans_folds(tmp_path, cli):
    folder = shutil.copytree(load_task("demo").folder, tmp_path / "leaky")
    header, first, *rest = (folder / "folds.csv").read_text().splitlines()
    cells = first.split(",")
    cells[4] = str((int(cells[4]) + 1) % 5)
    (folder / "folds.csv").write_text("\n".join([header, ",".join(cells), *rest]))
    status, out, _ = cli("task", "audit", folder, "--json")
    assert (status, json.loads(out)["groups_across_folds"]) == (1, ["sim00"])
    assert "No leakage found" in cli("task", "audit", "demo")[1]


@given(st.integers(0, 1900), st.integers(0, 1900), st.sampled_from([47, 48, 90]))
def test_48_identical_samples_are_shared_and_47_are_not(here, there, length):
    a, b = noise(1), noise(2)
    b[there : there + length] = a[here : here + length]
    assert shared_samples([a, noise(3), b]) == ({(0, 2)} if length >= 48 else set())


def test_a_flat_run_is_not_shared():
    a, b = noise(1), noise(2)
    a[:500] = b[:500] = np.arange(500) % 19
    assert not shared_samples([a, b])


@given(st.integers(0, 10**6))
def test_a_split_keeps_groups_whole_and_gives_each_part_each_class(seed):
    groups = np.repeat(np.arange(24), np.random.default_rng(seed).integers(1, 20, 24))
    parts = split(groups.tolist(), (groups % 3).tolist(), [1] * 5, seed)
    assert len(set(zip(groups, parts, strict=True))) == 24
    assert len(set(zip(groups % 3, parts, strict=True))) == 15


@pytest.mark.parametrize(
    ("paper", "task", "items", "classes", "splits", "tested"),
    [
        ("latifi2024", "physionet2016", 13_015, 12, 10, 0.35),
        ("gharehbaghi2023", "physionet2016", 3_240, 2, 5, 0.10),
        ("deperlioglu2018", "pascal", 192, 3, 5, 29 / 192),
        ("lai2025", "physionet2016", 2_961, 2, 10, 0.10),
        ("lai2025", "yaseen2018", 1_000, 5, 10, 0.10),
    ],
)
def test_a_papers_protocol_leaks_and_its_grouped_form_differs_only_in_that(
    paper, task, items, classes, splits, tested
):
    plain, grouped = (make_plan(load_task(task), paper, p) for p in ("paper", "paper-grouped"))
    assert (len(plain.items), len(plain.classes), len(plain.splits)) == (items, classes, splits)
    assert len(plain.splits[0].test) == pytest.approx(tested * items, abs=2)
    assert (grouped.items, grouped.classes, grouped.unit) == (
        plain.items,
        plain.classes,
        plain.unit,
    )
    for plan, leaks in ((plain, True), (grouped, False)):
        for each in plan.splits:
            train, test = (
                {plan.items[at].group for at in side} for side in (each.train, each.test)
            )
            assert bool(train & test) == leaks


def test_alams_protocol_scores_windows_with_normal_as_positive():
    plan = make_plan(load_task("murmur"), "alam2018", "paper")
    assert plan.splits == make_plan(plan.task, "alam2018", "paper-grouped").splits
    assert (plan.unit, plan.classes[plan.positive]) == ("window", "normal")


def test_a_task_is_a_dataset():
    dataset = load_task("demo").dataset()
    assert len(dataset) == 120 and dataset.features["label"].names == ["normal", "murmur"]
    assert dataset[0]["record"] == "sim00_0" and 10_000 <= len(dataset[0]["samples"]) <= 14_000


def test_a_mistyped_task_gets_a_suggestion_and_an_alias_works():
    with pytest.raises(ArenaError, match="Did you mean 'physionet2016'"):
        load_task("physionet")
    assert load_task("github").name == "yaseen2018"
