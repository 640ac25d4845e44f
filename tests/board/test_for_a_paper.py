"""A user's own runs among the published rows, the figure, and tuned decisions."""

import csv
import io
import json
import re
import shutil
import subprocess

import pytest
from boards import NASTY, edit, fill, put, put_exported

from ci import tables
from pcgarena import paths
from pcgarena.errors import ArenaError
from pcgarena.reports.costs import forms_table
from pcgarena.reports.frame import leaderboard
from pcgarena.results import read_result
from pcgarena.standings.board import load_board
from pcgarena.standings.reading import Sources
from pcgarena.table import Cell, Table
from pcgarena.table.latex import as_latex
from pcgarena.table.text import as_markdown, as_text

TASK = "yaseen2018"


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch, fresh_cache):
    monkeypatch.chdir(fill(tmp_path))
    return tmp_path


@pytest.fixture
def ablation(here):
    return put(here / "runs", TASK, "wcnn", 2.2, changes={"training.epochs": 3})


@pytest.fixture
def notebook(here):
    return put(here / "runs", TASK, "Forest", 0, recipe={"kind": "object"})


def test_own_runs_stand_among_the_published_rows_as_unverified(cli, ablation, notebook):
    out = cli("leaderboard", "-t", TASK, "--with", str(ablation), str(notebook), "--json")[1]
    rows = json.loads(out)
    own = [row["model"] for row in rows if "unverified" in row["marks"]]
    assert own == ["wcnn, training.epochs=3 (unverified)", "Forest (unverified)"]
    assert rows[0]["model"] == own[0] and len(rows) == 6
    latex = cli("leaderboard", "-t", TASK, "--with", str(notebook), "--format", "latex")[1]
    assert "Forest (unverified)" in latex and "not been run" not in latex


def test_python_takes_results_with_their_seeds_and_writes_the_table(here):
    seeds = [read_result(put(here / "runs", TASK, "mine", 1 + n // 2, n)) for n in range(3)]
    frame = leaderboard(TASK, with_runs={"Ours": seeds[0].with_seeds(seeds[1:])}, out="table.tex")
    row = frame.set_index("model").loc["Ours (unverified)"]
    assert row["seeds"] == [each.ranking.value for each in seeds]
    assert "Ours (unverified)" in (here / "table.tex").read_text("utf-8")


@pytest.mark.parametrize(
    ("made", "why"),
    [
        ({"folds": [0]}, "1 of 5 folds"),
        ({"seed": 1}, "with no seed 0"),
        ({"contaminated_by": [TASK]}, "pretrained on"),
        ({"task": "circor2022"}, "it was run on circor2022"),
    ],
)
def test_a_run_that_is_not_comparable_is_refused(here, made, why):
    folder = put(here / "runs", name="mine", skill=1, **{"task": TASK} | made)
    with pytest.raises(ArenaError, match=why):
        leaderboard(TASK, with_runs=folder)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--figure", "a.pdf"], "Name the task"),
        (["-t", TASK, "--figure", "a.jpg"], ".pdf, .svg or .png"),
        (["-t", TASK, "--with", "nothing"], "neither a folder"),
        (["-t", TASK, "--recipe", "sharde"], "Did you mean 'shared'?"),
        ([TASK], "such as --task"),
    ],
)
def test_a_mistake_gets_its_cure(cli, arguments, words):
    status, out, err = cli("leaderboard", *arguments)
    assert (status, out) == (2, "") and words in err


def test_a_folders_unranked_runs_are_named(cli, here, ablation, notebook):
    err = cli("leaderboard", "-t", TASK, "--results", str(here / "runs"))[2]
    assert "Not ranked: Forest" in err and "changed settings" in err and "--with" in err


def test_the_figure_has_each_row_and_keeps_a_users_text(cli, here, notebook):
    assert cli("leaderboard", "-t", TASK, "--with", str(notebook), "--figure", "a.svg")[0] == 0
    drawn = (here / "a.svg").read_text("utf-8")
    for words in ("Forest (unverified)", "WCNN (after Lai 2025)", "known shortcut", "5% $x$"):
        assert words in drawn
    leaderboard(TASK, figure="a.PDF")
    assert (pdf := (here / "a.PDF").read_bytes()).startswith(b"%PDF") and b"/Type3" not in pdf


def test_the_overviews_csv_has_every_mark(cli):
    rows = csv.DictReader(io.StringIO(cli("leaderboard", "--format", "csv")[1]))
    nasty = next(row for row in rows if row["model"] == "nasty")
    assert nasty["marks"] == nasty[f"{TASK}, marks"] == "pretrained, self-reported, seed 0 only"


def test_only_a_task_that_says_so_ranks_by_tuned_decisions(here):
    def tuned_to_win(result):
        result["tuned"]["metrics"][result["ranked_by"]]["value"] = 0.999

    folders = {t: put(here, t, "sleeper", 0) for t in ("circor2022", TASK)}
    for folder in folders.values():
        edit(folder, tuned_to_win)
    first = leaderboard("circor2022").iloc[0]
    untuned = read_result(folders["circor2022"]).metrics["weighted_accuracy"].value
    assert (first["tuned weighted accuracy"], first["weighted accuracy"]) == (0.999, untuned)
    sleeper = leaderboard(TASK).set_index("model").loc["sleeper"]
    assert (sleeper["rank"], sleeper["tuned balanced accuracy"]) == (4, 0.999)


def test_a_users_result_from_before_tuned_decisions_is_ranked_by_them(cli, here):
    folder = put(here / "runs", "circor2022", "old", 2)
    expected = read_result(folder).ranking.value
    edit(folder, lambda result: result.update(tuned=None, decisions="untuned", format_version=2))
    row = leaderboard("circor2022", with_runs=folder).set_index("model").loc["old (unverified)"]
    assert row["tuned weighted accuracy"] == expected


def test_tuned_on_marks_only_the_tasks_that_test_on_those_corpora(here):
    for task in ("circor2022", "circor2022-transfer", TASK):
        put(here, task, "fitted", 1, card={"tuned_on": ["circor2022"]})
    board = load_board(Sources())
    assert [t for t in board.ranked if "tuned on" in board.find(t, "fitted").badges] == [
        "circor2022"
    ]


def test_the_table_of_recipes_pairs_each_network_and_leaves_blanks(here):
    shared = read_result(put(here, "circor2022", "wcnn_shared", 2, recipe={"recipe": "shared"}))
    away, home = (
        read_result(here / "leaderboard/results" / task / "wcnn")
        for task in ("circor2022-transfer", "circor2022")
    )
    untuned = [each.metrics["weighted_accuracy"] for each in (home, shared)]
    at_home = " | ".join(f"{each.value:.3f}" for each in (*untuned, home.ranking, shared.ranking))
    text = as_markdown(tables.recipes(load_board(Sources())))
    unsigned = re.sub(r"\\\*|[†◊]", "", text)
    assert f"| WCNN (Lai 2025) | {away.ranking.value:.3f} |  | {at_home} |" in unsigned
    assert f"{shared.ranking.value:.3f}\\*" in text and "Seed 0 only: " in text
    assert leaderboard("circor2022", recipe="shared")["model"].tolist() == ["wcnn_shared"]


def test_each_exported_form_shows_its_score_and_size(here):
    put_exported(here, "best", (0.8, 0.801, 0.79))
    row = as_text(forms_table(load_board(Sources()).exported, [])).splitlines()[1]
    assert row.split() == ["best", "0.800", "0.801", "274", "0.790", "111"]


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="LaTeX is not installed")
def test_a_table_of_many_models_compiles_and_runs_off_no_page(here):
    scores = {f"task{2020 + n}": Cell(0.812, 0.781, 0.84, signs="*†‡§¶◊") for n in range(6)}
    row = {"title": NASTY, "mean rank": "10.25", **scores}
    body = as_latex(
        Table.of(
            [row | {"title": "Murmur CNN and BiLSTM, shared recipe (after Alam 2018)"}] * 45 + [row]
        )
    )
    page = (
        rf"\documentclass{{article}}\usepackage{{booktabs}}\begin{{document}}{body}\end{{document}}"
    )
    (here / "paper.tex").write_text(page, "utf-8")
    latex = ["pdflatex", "-halt-on-error", "-draftmode", "paper"]
    done = subprocess.run(
        latex, capture_output=True, text=True, stdin=subprocess.DEVNULL, check=False
    )
    assert done.returncode == 0 and "Overfull" not in done.stdout, done.stdout


def test_the_figures_two_scores_to_beat_differ_in_grey_and_a_sign_keeps_its_meaning(here):
    leaderboard(TASK, figure="a.svg")
    drawn = (here / "a.svg").read_text("utf-8")
    assert len(set(re.findall("stroke-dasharray: [^;]*", drawn))) == 2
    assert "§\N{NO-BREAK SPACE}Pretrained" in drawn


def test_the_hosted_copy_installs_what_draws_its_figure():
    lines = paths.shipped("leaderboard", "requirements.txt").read_text("utf-8").splitlines()
    assert any(line.startswith("matplotlib") for line in lines)


@pytest.mark.parametrize(("task", "ranks"), [("circor2022", "tuned"), (TASK, "untuned")])
def test_a_result_prints_its_tuned_score_and_says_which_ranks(here, task, ranks):
    result = read_result(here / "leaderboard/results" / task / "wcnn")
    line = next(line for line in str(result).splitlines() if "<-" in line)
    assert f"{result.tuned.metrics[result.ranked_by].value:.3f} (" in line
    assert line.endswith(f"ranks this task, {ranks}") and len(line) <= 100
