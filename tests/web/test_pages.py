"""Each view of the leaderboard, run without a browser."""

import json
import re
import shutil

import pytest
from boards import (
    NASTY,
    edit,
    fill,
    put,
    put_exported,
    put_protocols,
    put_robustness,
    share,
    time_on,
)
from pages import charts, page, source, text
from streamlit.dataframe_util import convert_arrow_bytes_to_pandas_df

from pcgarena import paths
from pcgarena.board import clinic_tables
from pcgarena.board.chart import Chart, Look, Strip, bare
from pcgarena.board.loading import load_board
from pcgarena.board.reading import Sources
from pcgarena.results import Cost, FoldTraining, ProtocolInfo, read_result, tested
from pcgarena.verdict.record import ear
from pcgarena.web.app import VIEWS
from pcgarena.web.html import Drawing

TASK = "yaseen2018"


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch, fresh_cache):
    monkeypatch.chdir(fill(tmp_path))
    return tmp_path


@pytest.mark.parametrize("view", [view for view in VIEWS if view not in ("robustness", "exported")])
def test_every_view_shows_a_table_with_no_corpus(view):
    app = page(view=view, task="circor2022")
    assert "<table" in source(app) and not app.warning


def test_an_empty_leaderboard_still_shows(here):
    for task in list((here / "leaderboard/results").iterdir()):
        shutil.rmtree(task)
    assert "no results yet" in page().info[0].value
    assert charts(page(view="claims"))


def test_the_first_screen_names_a_model_only_as_surely_as_the_results_allow(here):
    said = text(page())
    assert "new clinic? Model best , on evidence that is not blind Model best has an" in said
    lead = re.search(r"It leads the next of 2 models, .*?, by (\S+) \((\S+) to (\S+)\)\.", said)
    assert 0 < float(lead[2]) < float(lead[1]) < float(lead[3])
    put(here, "circor2022-transfer", "twin", 2)
    assert "Model best , but its lead is not certain" in text(page())
    put(here, "circor2022-transfer", "source", 2, role="control")
    assert "None yet, though Model best scores highest" in text(page())


def test_the_overview_says_which_models_lack_a_task_and_can_rank_them_on_fewer():
    assert "Only 2 of the 3 models have been run on each" in text(app := page())
    assert "1 of 3 tasks" in text(app)
    assert "not run" not in text(page(over=TASK))


def test_a_baseline_shows_as_our_reimplementation_and_a_shared_mark_is_said_once():
    app = page(view="ranking", task=TASK)
    assert "WCNN Lai 2025 · our reimplementation · code" in text(app)
    assert 'href="https://example.org/lai"' in source(app)
    assert text(app).count("self-reported") == 1
    assert "Known shortcut always giving one answer 0.200" in text(app)
    assert NASTY in text(app) and "<img" not in source(app)


def test_filters_live_in_the_address():
    app = page(view="ranking", task=TASK, only="pretrained")
    assert NASTY in text(app) and "WCNN" not in text(app)
    app.multiselect("only").set_value(["control"]).run()
    assert "Model majority" in text(app) and NASTY not in text(app)
    assert "control" in app.query_params["only"]


def test_the_heat_map_has_each_sources_auc_beside_the_score_at_home(here):
    root = here / "leaderboard/results"
    home, away = (read_result(root / t / "wcnn") for t in ("circor2022", "circor2022-transfer"))
    row = text(page(view="at-a-new-clinic")).partition("At home")[2].partition("WCNN")[2]
    aucs = [f"{each.metrics['auc'].value:.2f}" for each in away.by_source.values()]
    values = re.findall(r"([\d.]+) [\d.]+ to [\d.]+", row)
    assert values[0] == f"{home.ranking.value:.3f}"
    assert values[3:12] == aucs and len(aucs) == 9


@pytest.mark.parametrize(
    "address",
    [
        {"view": "model", "task": TASK, "model": "nonsense"},
        {"view": "head-to-head", "task": TASK, "b": "nonsense"},
        {"view": "ranking", "task": "nonsense"},
    ],
)
def test_an_unknown_model_or_task_is_named_and_no_other_is_shown(address):
    app = page(**address)
    assert "'nonsense'" in app.warning[0].value and "<table" not in source(app)


@pytest.mark.parametrize("key", ["view", "task", "over"])
def test_the_overview_names_what_it_does_not_know_in_an_address(key):
    assert "nonsense" in page(**{key: "nonsense"}).warning[0].value


@pytest.mark.parametrize(("part", "count"), [("Curves", 2), ("Breakdown", 3), ("Calibration", 1)])
def test_each_part_of_a_models_page_has_its_own_address(part, count):
    app = page(view="model", task="circor2022", model="wcnn", part=part)
    assert charts(app) == count


def test_a_training_chart_is_never_empty(here):
    put(here, TASK, "brief", 1, losses=(0.7,))
    (drawn,) = page(view="model", task=TASK, model="brief", part="Training").get("vega_lite_chart")
    assert json.loads(drawn.proto.spec)["mark"]["point"]
    app = page(view="model", task=TASK, model="majority", part="Training")
    assert "no training curve" in app.info[0].value and not charts(app)


def test_head_to_head_gives_a_verdict_and_pairs_every_metric_when_asked():
    said = text(
        page(view="head-to-head", task=TASK, a="wcnn", b="best", part="With paired intervals")
    )
    assert "Model best leads WCNN" in said and "1 seed of A and 3 seeds of B" in said
    assert re.search(r"Brier score \(lower is better\) 0\.\d+ 0\.\d+ to", said)


def test_a_papers_claims_have_their_own_address():
    said = text(page(view="claims", paper="Lai et al. (2025), on yaseen2018"))
    assert "WCNN claims 99.6% accuracy. Under its protocol we get" in said
    assert "Our task is the leaderboard's yaseen2018" in said


def test_the_first_screen_keeps_leakage_apart_from_a_failed_reproduction(here):
    root = here / "leaderboard/results" / TASK / "wcnn"
    first, second = (read_result(root / p).metrics["accuracy"] for p in ("paper", "paper-grouped"))
    said = text(page())
    assert f"costs up to {100 * (first.value - second.value):.0f} points" in said
    assert "could not reproduce 1 of 1 paper" in said and "cut short" not in said
    capped = [FoldTraining(fold=0, seconds=1, cpu_seconds=1, capped=True, steps=3)]
    put_protocols(here, TASK, "wcnn", 2, 1, training=capped)
    assert "Lai 2025 †" in (said := text(page())) and "† Training cut short" in said


def test_a_paper_that_was_never_split_by_patient_counts_but_gives_no_leakage(here):
    put_protocols(here, "physionet2016", "pcnn", 0, 0)
    shutil.rmtree(here / "leaderboard/results/physionet2016/pcnn/paper-grouped")
    said = text(page())
    assert "Gharehbaghi 2023" in said and "→ n/a" in said and "the next loses" not in said
    assert "could not reproduce 2 of 2 papers" in said


def test_the_advice_gives_its_drawbacks(here):
    ours = {"authors": ["The pcgarena developers"]}
    folder = put(here, "circor2022-transfer", "ours", 2.2, card=ours)
    cleared = [s.metrics["specificity"].value for s in read_result(folder).by_source.values()]
    said = text(page())
    assert f"clears {min(cleared):.0%} to {max(cleared):.0%} of the normal" in said
    assert "this project's own model" in said


@pytest.mark.parametrize("view", ["ranking", "cost"])
def test_a_task_says_how_many_models_it_lacks(here, view):
    assert "Of the 3 models, 1 has not been run" in text(page(view=view, task="circor2022"))
    put(here, "pascal", "majority", 0, role="control")
    said = text(page(view=view, task="pascal"))
    assert "No model has been run on this task" in said and "mean of seeds" not in said


def test_a_model_that_lacks_a_task_names_those_that_it_has():
    warning = page(view="model", task="circor2022", model="nasty").warning[0].value
    assert warning.endswith(f"It has results on {TASK}.")


def test_the_grid_of_every_column_leads_with_titles_and_drops_shared_marks():
    grid = page(view="ranking", task=TASK, part="Every column, and export").dataframe[0].value
    assert list(grid.columns[:2]) == ["rank", "title"]
    assert "self-reported" not in " ".join(grid["marks"])


def test_the_grid_of_every_column_marks_an_incomplete_count(here):
    put(here, TASK, "head", 0, cost=Cost(parameters=1538, incomplete="an encoder"))
    app = page(view="ranking", task=TASK, part="Every column, and export", columns="parameters")
    shown = convert_arrow_bytes_to_pandas_df(
        app.dataframe[0].proto.arrow_data.styler.display_values
    )
    assert set(shown["parameters"]) == {"1,000", ">1,538", ""}


def test_listen_counts_only_results_of_the_bundles_own_version(here):
    manifest = ear().manifest
    put(here, TASK, manifest.model, 1)
    folder = put(here, manifest.task, manifest.model, 1)
    assert "has no published results" in text(page(view="listen"))
    model = read_result(folder).model.model_copy(update={"fingerprint": manifest.model_fingerprint})
    put(here, manifest.task, manifest.model, 1, model=model)
    assert f"has published results on {manifest.task} , yaseen2018 ." in text(page(view="listen"))


def test_submit_leads_to_the_guide():
    assert "part=Guide" in source(page(view="submit"))
    guide = page(view="submit", part="Guide").markdown[0].value
    assert "--template" in guide and "](python.md" not in guide


def test_the_overview_names_a_leader_that_has_no_mean_rank(here):
    assert "but has no mean rank" not in text(page())
    put(here, "circor2022", "specialist", 4)
    assert "Model specialist leads circor2022, but has no mean rank." in text(page())


def test_no_sign_has_two_meanings_on_the_first_page(here):
    put_protocols(here, TASK, "wcnn", 2, 1, total_folds=99)
    explained = re.findall(r"(\S)\N{NO-BREAK SPACE}(\w+)", source(page()))
    assert {"Only", "Pretrained"} <= {word for _, word in explained}
    assert len(dict(explained)) == len(explained)


def test_a_baseline_with_no_paper_is_no_reimplementation(here):
    put(here, TASK, "example", 1, role="baseline")
    assert "Model example A. Tester · code" in text(page(view="ranking", task=TASK))


def test_a_baseline_that_runs_its_papers_weights_is_no_reimplementation(here):
    paper = {"first_author": "Radford", "year": 2022, "pretraining": "Speech."}
    put(here, TASK, "example", 1, role="baseline", card=paper)
    said = text(page(view="ranking", task=TASK))
    assert "Model example Radford 2022" in said
    assert "Radford 2022 · our reimplementation" not in said


def test_the_recipes_always_show_the_score_at_a_new_clinic(here):
    away = read_result(put(here, "circor2022-transfer", "wcnn_shared", 2)).ranking.value
    said = text(page(view="recipes", task="circor2022"))
    assert f"{away:.3f}" in said and "as published, tuned" in said


def test_cost_names_each_model_that_it_cannot_draw(here):
    counted = Cost(parameters=9, flops_per_10s=9, frontend_flops_per_10s=1, window_seconds=5)
    put(here, "circor2022", "wcnn", 1, cost=counted)
    assert "this cost is not known: Model best." in text(page(view="cost", task="circor2022"))
    put(here, "circor2022", "best", 2, cost=counted)
    assert "Not drawn" not in text(page(view="cost", task="circor2022"))


def test_every_comparison_says_who_was_tuned_on_its_sources(here):
    put(here, "circor2022-transfer", "best", 2, card={"tuned_on": ["physionet2016"]})
    put_exported(here, "best", (0.8, 0.801, 0.79))
    put_robustness(here, "best", 0.8, 0.6)
    put_robustness(here, "wcnn", 0.7, 0.6)
    for view in ("exported", "robustness"):
        assert "which can flatter a score: best." in text(page(view=view))
    put(here, "circor2022-transfer", "wcnn", 1, card={"tuned_on": ["physionet2016"]})
    assert "a score: every model here." in text(page(view="robustness"))
    said = text(page(view="head-to-head", task="circor2022-transfer"))
    assert "Model best is marked seed 0 only and tuned on." in said


def test_two_own_tasks_of_one_name_are_listed_apart(here):
    def own(digit, model, **more):
        made = put(here / "runs", TASK, model, 1, **more)
        task = {"name": "ward", "version": 1, "fingerprint": digit * 16}
        edit(made, lambda result: result.update(task=task))
        shutil.move(made, paths.cache("results", f"ward@{digit * 8}", model))

    own("1", "whole")
    own("1", "short", changes={"training.epochs": 1})
    own("2", "other", changes={"training.epochs": 1})

    def listed():
        board = load_board(Sources(local=False))
        unranked = {e.run.result.model.name: k for k, runs in board.unranked.items() for e in runs}
        return [task for task in board.ranked if "ward" in task], unranked

    first, second = "ward@11111111", "ward@22222222"
    assert listed() == ([first], {"short": first, "other": second})
    own("2", "whole")
    assert listed() == ([first, second], {"short": first, "other": second})


def test_two_tested_bundles_of_one_name_are_told_apart(here):
    task = read_result(here / "leaderboard/results" / TASK / "best").task
    about = {"format_version": 1, "made": "2026-01-01", "unit": "visit", "count": 9, "heard": 0}
    about |= dict.fromkeys(("auc", "sensitivity", "specificity"), share(0.6))
    runs = [tested.Tested(task=task, model="mine", sha256=c * 64, **about) for c in "ab"]
    lines = clinic_tables.tests_table(runs).lines
    assert [(line[0].text, line[1].text) for line in lines] == [
        ("mine@aaaaaaaa", TASK),
        ("mine@bbbbbbbb", TASK),
    ]


def test_robustness_says_which_model_stands_noise_best_and_how_sure_that_is(here):
    put_robustness(here, "best", 0.81, 0.4)
    put_robustness(here, "wcnn", 0.79, 0.76)
    said = text(page(view="robustness"))
    assert "wcnn stands noise best On degraded sound, wcnn has a source AUC of 0.770" in said
    assert "clean degraded chance" in said
    put_robustness(here, "best", 0.81, 0.7)
    said = text(page(view="robustness"))
    assert "its lead is not certain" in said and "overlaps with best." in said


def test_cost_goes_by_the_untuned_score_and_shows_how_the_exported_file_decides(here):
    def tuned_to_win(result):
        result["tuned"]["metrics"]["weighted_accuracy"]["value"] = 0.999

    edit(put(here, "circor2022", "sleeper", 0), tuned_to_win)
    put_exported(here, "best", (0.8, 0.801, 0.79))
    said = text(page(view="cost", task="circor2022", cost="parameters"))
    assert "Model best A. Tester · code · on the Pareto front" in said
    assert said.count("on the Pareto front") - said.count("one on the Pareto front") == 1
    assert "0.999" in said and "90% / 40%" in said and "has the untuned scores" in said
    own = text(page(view="model", task="circor2022", model="best"))
    assert "Untuned, it scores" in own and "90% of the abnormal recordings and clears 40%" in own


def test_on_a_device_shows_one_devices_times_at_a_time(here):
    put_exported(here, "best", (0.8, 0.801, 0.79))
    for cpu, form in (("Usual", "float32"), ("Usual", "int8"), ("Rare", "int8")):
        time_on(here / "leaderboard/results/circor2022-transfer/best", cpu, form=form)
    app = page(view="exported")
    assert text(app).count("ms per 10 s") == text(app).count("2.00") == 2
    assert "pcgarena export NAME --int8" in text(app)
    rare = text(page(view="exported", device=app.selectbox("device").options[1]))
    assert "274 not timed" in rare and "111 2.00" in rare


def test_a_pis_time_is_not_measured_until_one_is_sent_and_then_shows_in_three_views(here):
    app = page(view="model", task=TASK, model="best")
    assert "On a Raspberry Pi. Not measured. How to send a timing" in text(app)
    anchor = re.search(r"devices.md#([\w-]+)", source(app))[1]
    headings = re.findall(r"(?m)^#+ (.*)", paths.shipped("docs", "devices.md").read_text("utf-8"))
    assert anchor in [re.sub(r"\W+", "-", each.lower()) for each in headings]
    for model in ("best", "wcnn"):
        time_on(here / "leaderboard/results" / TASK / model, "A server")
    time_on(here / "leaderboard/results" / TASK / "best", "A72", "Raspberry Pi 4 Model B")
    for view in ("model", "cost", "ranking"):
        assert "Raspberry Pi 4 Model B" in text(page(view=view, task=TASK, model="best"))


def test_the_command_that_repeats_a_result_is_labelled_and_finds_a_local_model(here):
    said = text(page(view="model", task=TASK, model="best"))
    assert (
        f"To repeat this result: pcgarena eval --task {TASK} submissions/best --seeds 0,1,2" in said
    )
    shutil.copytree(paths.shipped("baselines", "tiny"), here / "mine")
    for name, folder in (("mine", here / "mine"), ("lost", "PATH/TO/lost")):
        put(here / "runs", TASK, name, 1)
        app = page(f"--results={here / 'runs'}", view="model", task=TASK, model=f"{name} (local)")
        assert f"pcgarena eval --task {TASK} {folder} " in text(app)


def test_a_models_page_scores_each_grade_and_age():
    said = text(page(view="model", task="circor2022", model="best", part="By grade and age"))
    assert re.search(r"By grade .* I+\b.* By age .*[Cc]hild", said)
    assert "no grade or age" in page(view="model", task=TASK, part="By grade and age").info[0].value


def test_claims_and_the_overview_judge_a_paper_by_one_figure(here):
    put_protocols(here, "physionet2016", "wcnn", 1, 1)
    result = read_result(here / "leaderboard/results/physionet2016/wcnn/paper")
    ours = f"{100 * result.metrics['accuracy'].value:.1f}"
    said = text(page(view="claims", paper="Lai et al. (2025), on physionet2016"))
    assert f"claims 90.7% accuracy. Under its protocol we get {ours}%" in said
    assert "Our largest shortfall is in " in said and f"90.7 → {ours}" in text(page())


def test_a_score_above_its_claim_is_no_shortfall_and_is_marked_untuned(here):
    put(here, "circor2022", "parallel_hsmm", 4, role="baseline")
    papers = page(view="claims").selectbox("paper").options
    said = text(page(view="claims", paper=next(each for each in papers if "McDonald" in each)))
    assert "on our task, untuned A paper" in said
    assert "Our score is above the claim." in said and "shortfall" not in said


def test_claims_says_why_potes_has_none():
    papers = page(view="claims").selectbox("paper").options
    said = text(page(view="claims", paper=next(each for each in papers if "Potes" in each)))
    assert "Potes 2016 has no claim that we can test" in said and "never published" in said


def test_a_run_of_alams_protocol_without_the_michigan_tracks_is_marked(here):
    info = ProtocolInfo(name="paper", description="Made up.", unit="window", positive=None)
    put(here, "murmur", "murmur_cnn", 1, protocol=info, card={"paper": "alam2018"})
    paper = "Alam, Banerjee and Bandyopadhyay (2018), on murmur"
    assert "reproduced: without the Michigan tracks" in text(page(view="claims", paper=paper))


def test_the_ticks_of_a_narrow_axis_differ():
    chart = Chart([Strip("a", [(Look(), bare(0.8)), (Look(), bare(0.802))])], percent=True)
    ticks = re.findall(r">([\d.]+)%<", Drawing(chart).axis())
    assert len(set(ticks)) == len(ticks) > 2
