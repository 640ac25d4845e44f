"""A user's own runs among the published rows, the figure, and tuned decisions."""

import csv
import io
import json
import re
import shutil
import subprocess

import numpy as np
import pytest
from boards import NASTY, edit, fill, put, put_exported
from PIL import Image

from ci import tables
from pcgarena import paths
from pcgarena.board.costs import forms_table
from pcgarena.board.exports import written
from pcgarena.board.leaderboard import leaderboard
from pcgarena.board.loading import load_board
from pcgarena.board.ranking import Ranking
from pcgarena.board.reading import Sources
from pcgarena.errors import ArenaError
from pcgarena.models.catalogue import load_model
from pcgarena.results import Cost, read_result
from pcgarena.scoring.intervals import Estimate
from pcgarena.tabular import Table, cell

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
    text = tables.recipes(load_board(Sources())).markdown()
    assert f"| WCNN (Lai 2025) | {away.ranking.value:.3f} |  | {at_home} | seed 0 only |" in text
    assert "*" not in text
    assert leaderboard("circor2022", recipe="shared")["model"].tolist() == ["wcnn_shared"]


def test_each_exported_form_shows_its_score_and_size(here):
    put_exported(here, "best", (0.8, 0.801, 0.79))
    row = forms_table(load_board(Sources()), "").text().splitlines()[1]
    assert " ".join(row.split()) == "best 0.800 0.801 90% / 40% 274 0.790 90% / 40% 111"


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="LaTeX is not installed")
def test_a_table_of_many_models_compiles_and_runs_off_no_page(here):
    score = cell(Estimate(value=0.812, low=0.781, high=0.84), signs="*†‡§¶◊")
    row = {"title": NASTY, "mean rank": "10.25"} | {f"task{2020 + n}": score for n in range(6)}
    long = row | {"title": "Murmur CNN and BiLSTM, shared recipe (after Alam 2018)"}
    put(here, "circor2022", "long", 1, card={"title": long["title"]})
    by_kappa = written(Ranking(load_board(Sources()), "circor2022", "kappa"), "latex")
    body = Table.of([long] * 45 + [row]).latex() + by_kappa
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


@pytest.mark.parametrize("form", ["markdown", "latex"])
def test_a_table_sorted_by_another_metric_has_no_ranks_or_ties(form):
    ranked, by_kappa = (
        written(Ranking(load_board(Sources()), TASK, m), form) for m in ("", "kappa")
    )
    for words in ("rank |", "leader |") if form == "markdown" else ("rank &", "textbf"):
        assert words in ranked and words not in by_kappa
    assert "kappa" in by_kappa


def test_a_figures_long_title_stays_inside_it(here):
    put(here, "physionet2016-transfer", "long", 1, card={"title": "A long name " * 5})
    leaderboard("physionet2016-transfer", figure="a.png")
    pixels = np.asarray(Image.open(here / "a.png").convert("L"))
    title = pixels[np.flatnonzero(pixels.min(axis=1) < 128)[0] :][:30]
    inked = np.flatnonzero(title.min(axis=0) < 128)
    assert inked[0] > 10 and inked[-1] < pixels.shape[1] - 10 and np.ptp(inked) > 1000


def test_an_incomplete_count_is_marked_for_a_reader_and_is_a_number_for_a_program(cli, here):
    put(here, TASK, "head", 1, cost=Cost(parameters=1538, window_seconds=5, incomplete="more"))
    assert "\\>1,538" in cli("leaderboard", "-t", TASK, "--columns", "model,parameters")[1]
    assert leaderboard(TASK).set_index("model").loc["head", "parameters"] == 1538


def test_a_models_name_stands_only_for_runs_of_its_present_code(cli, here):
    assert cli("new", "mine", "--template", "plain")[0] == 0
    made = put(here / "runs", TASK, "mine", 1)
    fingerprint = load_model("mine", TASK).fingerprint
    edit(made, lambda result: result["model"].update(fingerprint=fingerprint))
    shutil.move(made, paths.cache("results", TASK, "mine"))
    assert "mine (unverified)" in cli("leaderboard", "-t", TASK, "--with", "mine")[1]
    with (here / "submissions/mine/model.py").open("a") as code:
        code.write("\nWIDTH = 2\n")
    status, out, err = cli("leaderboard", "-t", TASK, "--with", "mine")
    assert (status, out) == (2, "") and f"Run: pcgarena eval --task {TASK} mine" in err


@pytest.mark.parametrize("suffix", ["csv", "json", "md", "tex", "bib", "pdf", "svg", "png"])
def test_an_output_replaces_only_a_file_of_its_own(here, suffix):
    file, is_figure = here / f"a.{suffix}", suffix in ("pdf", "svg", "png")
    output = {"figure" if is_figure else "out": file}
    leaderboard(TASK if is_figure else None, **output)
    first = file.read_bytes()
    leaderboard("circor2022", **output)
    second = file.read_bytes()
    assert second != first
    theirs = second + b"\n@book{theirs}\n" if suffix == "bib" else b"A stranger's work"
    file.write_bytes(theirs)
    with pytest.raises(ArenaError, match="did not write"):
        leaderboard(TASK, **output)
    assert file.read_bytes() == theirs


def test_the_command_does_not_draw_over_a_strangers_figure(cli, here):
    (here / "a.pdf").write_bytes(b"%PDF-1.4 a paper")
    status, out, err = cli("leaderboard", "-t", TASK, "--figure", "a.pdf")
    assert (status, out) == (2, "") and "did not write" in err
