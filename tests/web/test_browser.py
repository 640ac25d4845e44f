"""The leaderboard in Chromium: what it says, and how a visitor gets around."""

import csv
import re
import shutil
from itertools import combinations
from pathlib import Path
from urllib.parse import parse_qsl

import pytest
from boards import NASTY, put_exported, put_report, share

from benchmarks import browser
from benchmarks.browser import act, visit
from pcgarena import paths
from pcgarena.clinic import published
from pcgarena.results import read_result, tested

TASK = "yaseen2018"


@pytest.fixture(scope="module")
def opened(site, chromium):
    with chromium.new_page(viewport=browser.LAPTOP) as page:
        page.set_default_timeout(120_000)
        page.goto(site)
        browser.settle(page)
        yield page


@pytest.fixture
def tab(opened):
    opened.set_viewport_size(browser.LAPTOP)
    yield opened
    assert not opened.get_by_test_id("stException").count()


def said(tab, part="[data-testid=stMain]"):
    return " ".join(tab.locator(part).inner_text().split())


def click(tab, key, name):
    act(tab, tab.locator(f".st-key-{key}").get_by_text(name, exact=True).click)


def choose(tab, key, name):
    tab.locator(f".st-key-{key} input").click()
    act(tab, tab.get_by_role("option", name=name, exact=True).click)


def titles(tab):
    return tab.locator(".ranking tbody th > a").all_inner_texts()


def assert_no_scrolling(tab):
    for size in (browser.LAPTOP, browser.PHONE):
        tab.set_viewport_size(size)
        for part in (".masthead", ".st-key-view", ".clinic h2", ".falls", ".take-part"):
            box = tab.locator(part).bounding_box()
            assert box["y"] + box["height"] <= size["height"], part
            assert box["x"] + box["width"] <= size["width"], part


def test_the_first_screen_has_room_for_the_published_blind_test(tab, site_folder):
    copy = site_folder / "leaderboard/clinics"
    shutil.copytree(paths.shipped("leaderboard", "clinics", "bmd-hs"), copy / "bmd-hs")
    try:
        visit(tab)
        assert "“Age” alone" in said(tab, ".clinic") and len(said(tab, ".clinic").split()) < 100
        assert_no_scrolling(tab)
    finally:
        shutil.rmtree(copy)


def test_the_first_screen_needs_no_scrolling_and_nothing_floats_over_it(tab):
    visit(tab)
    assert_no_scrolling(tab)
    assert not tab.get_by_test_id("stMainMenu").is_visible()
    assert tab.get_by_text(NASTY).count() == 1 and tab.title() == "pcgarena"


def test_the_advice_says_tuned_on_and_gives_the_range_over_sources(tab, site_folder):
    visit(tab)
    result = read_result(site_folder / "leaderboard/results/circor2022-transfer/ours")
    found = [part.metrics["sensitivity"].value for part in result.by_source.values()]
    card = said(tab, ".clinic")
    assert "tuned on some of them" in card and "never heard" not in said(tab)
    assert f"finds {min(found):.0%} to {max(found):.0%} of the abnormal" in card


def test_only_a_frozen_bundles_report_is_blind_and_it_comes_first(tab, site_folder):
    try:
        put_report(site_folder, "retrained", {"systole": 0.93}, frozen=False)
        visit(tab)
        assert "No clinic has reported a blind test" in said(tab, ".clinic")
        put_report(site_folder, "frozen", {"lubdub": 0.81, "systole": 0.7})
        visit(tab)
        assert "lubdub, on blind evidence In one blind, self-reported test" in said(tab)
        visit(tab, view="at-a-new-clinic")
        text = said(tab)
        assert text.index("frozen self-reported") < text.index("scores highest")
        assert text.count("not blind its bundle was never in the zoo") == 1 and NASTY in text
    finally:
        shutil.rmtree(site_folder / "leaderboard/clinics")


def test_the_users_own_reports_and_tests_show_but_give_no_advice(tab, site_folder, monkeypatch):
    monkeypatch.setenv("PCGARENA_CACHE", str(site_folder / "cache"))
    task = read_result(site_folder / "cache/results/mine/private").task
    made = published.check_folder(put_report(site_folder / "elsewhere", "ward", {"systole": 0.93}))
    published.keep_report(task.name, task.fingerprint, made.summary)
    figures = dict.fromkeys(("auc", "sensitivity", "specificity"), share(0.64))
    about = {"task": task, "model": "tried", "sha256": "", "unit": "visit", "count": 9, "heard": 0}
    tested.keep_test(tested.Tested(format_version=1, made="2026-01-01", **about, **figures))
    visit(tab, view="at-a-new-clinic")
    assert re.search(r"mine self-reported local.*systole 0\.930.*tried mine.*0\.640", said(tab))
    visit(tab)
    assert "No clinic has reported a blind test" in said(tab, ".clinic")


def test_a_private_run_is_not_counted_among_the_models(tab, site_folder):
    stored = site_folder.glob("leaderboard/results/*/*/result.json")
    count = len({file.parent.name for file in stored} - {"majority"})
    visit(tab, view="ranking", task="mine")
    assert titles(tab) == ["Model private (local)"]
    visit(tab, view="ranking", task="circor2022")
    assert f"Of the {count} models" in said(tab)


def test_claims_headlines_a_paper_with_no_accuracy_by_its_largest_gap(tab):
    visit(tab, view="claims", paper="Alam, Banerjee and Bandyopadhyay (2018), on murmur")
    heading = said(tab, ".heading")
    assert "100.0% specificity" in heading and "66.0%" in heading and "cut short" in heading
    assert "recognising the corpus" in said(tab, ".st-key-reasons")


def test_cost_says_what_is_timed_and_its_labels_do_not_collide(tab):
    visit(tab, view="cost", task=TASK)
    text = said(tab)
    for words in ("10 s of sound", "a server's", "No Raspberry Pi", "peak memory", "seed 0 only"):
        assert words in text
    for size in (browser.LAPTOP, browser.PHONE):
        tab.set_viewport_size(size)
        labels = tab.locator(".role-mark.mark-text text")
        labels.first.wait_for()
        # The tree's network is the cheapest of all, but not with its front end.
        assert sorted(labels.all_text_contents()) == [f"close_rival_{n}*" for n in range(4)]
        for a, b in combinations([each.bounding_box() for each in labels.all()], 2):
            assert abs(a["y"] - b["y"]) >= a["height"]


def test_another_sort_drops_the_rankings_verdicts_and_orders_the_downloads(tab):
    visit(tab, view="ranking", task=TASK)
    assert tab.locator(".ranking .bold").count() and "leader" in said(tab, ".ranking")
    ranked = titles(tab)
    choose(tab, "metric", "ECE")
    assert not tab.locator(".ranking .bold, .ranking i.square, .ranking i.diamond").count()
    assert "leader" not in said(tab, ".ranking") and (by_ece := titles(tab)) != ranked
    click(tab, "part", "Every column, and export")
    with tab.expect_download() as download:
        tab.get_by_role("button", name="CSV", exact=True).click()
    rows = list(csv.DictReader(Path(download.value.path()).read_text("utf-8").splitlines()))
    assert [row["title"].lstrip("'") for row in rows] == by_ece
    assert (errors := [float(row["ECE"]) for row in rows]) == sorted(errors)
    assert tab.get_by_test_id("glide-cell-1-0").text_content() == by_ece[0]


def test_each_choice_is_one_step_back(tab):
    visit(tab, view="overview")
    seen = []
    for action, key, name in [
        (click, "view", "Ranking"),
        (choose, "task", TASK),
        (choose, "recipe", "The shared recipe"),
        (click, "subview", "Data"),
    ]:
        seen.append((tab.url, said(tab)))
        action(tab, key, name)
        if key == "recipe":
            assert titles(tab) == ["Model wcnn_shared"]
    for before in reversed(seen):
        act(tab, lambda: tab.evaluate("history.back()"))
        assert (tab.url, said(tab)) == before


def test_head_to_head_pairs_over_all_seeds(tab):
    visit(tab, view="head-to-head", task=TASK, a="best", b="nasty", part="With paired intervals")
    verdict = re.search(r"interval from (\S+) to (\S+)\. That counts patients, 3 seeds", said(tab))
    row = re.search(r"balanced accuracy \S+ (\S+) to (\S+)", said(tab, ".scores"))
    assert list(map(float, row.groups())) == pytest.approx(
        list(map(float, verdict.groups())), abs=0.0011
    )


def test_head_to_head_always_compares_two_models(tab):
    visit(tab, view="head-to-head", task=TASK, a="nasty", b="best")
    choose(tab, "a", "Model best · best")
    assert said(tab, ".heading").count("Model best") == 1
    visit(tab, view="head-to-head", task=TASK, a="nasty", b="tree")
    choose(tab, "task", "circor2022")
    assert not tab.get_by_test_id("stAlert").count() and "A minus B" in said(tab, ".scores")


def test_a_task_with_only_unranked_runs_lists_them(tab):
    visit(tab, view="ranking", task="demo")
    assert "synthetic data" in said(tab, ".scores") and "no result" not in said(tab)


def test_submit_has_every_step_and_its_guides_links_lead_to_pages(tab):
    visit(tab, view="submit")
    assert re.search("fill in its card.*git commit.*git push.*Open a pull request", said(tab))
    click(tab, "part", "Guide")
    tab.locator("a[href*='cards.md']").first.wait_for()
    visit(tab, view="submit", part="Guide", page="docs/cards.md")
    assert not tab.get_by_test_id("stAlert").count()
    assert "Adding a model" not in tab.locator("h1").first.inner_text()


def test_data_links_to_each_corpus_and_its_licence(tab):
    visit(tab, view="data", task="circor2022-transfer")
    links = " ".join(each.get_attribute("href") for each in tab.locator(".scores a").all())
    for part in ("circor-heart-sound", "challenge-2016", "heartchallenge", "yaseen", "licenses/by"):
        assert part in links


def test_robustness_shows_each_models_summary_and_how_it_falls(tab):
    visit(tab, view="robustness")
    assert "best 0.700 0.650 to 0.750 19% hum, 10 dB 0.80 0.61" in said(tab, ".scores")


def test_the_rankings_intervals_stand_under_a_scale(tab):
    visit(tab, view="ranking", task=TASK)
    first, last = (tab.locator(".ranking thead .axis span").nth(at) for at in (0, -1))

    def middle(part):
        box = part.bounding_box()
        return box["x"] + box["width"] / 2

    share = (middle(tab.locator(".ranking i.square")) - middle(first)) / (
        middle(last) - middle(first)
    )
    low, high = float(first.inner_text()), float(last.inner_text())
    written = float(tab.locator(".ranking .bold .value").first.inner_text())
    assert low + share * (high - low) == pytest.approx(written, abs=0.005)
    visit(tab, view="ranking", task=TASK, metric="kappa")
    assert said(tab, ".ranking thead .drawn").startswith("kappa")


def test_the_first_card_and_each_exported_file_link_to_their_model(tab, site_folder):
    def follow(view, part):
        visit(tab, view=view)
        visit(tab, **dict(parse_qsl(tab.locator(f"{part} a").first.get_attribute("href")[1:])))
        return tab.locator(".heading").first.inner_text()

    assert follow("overview", ".clinic h2") == "Model ours"
    try:
        put_exported(site_folder, "best", (0.8, 0.801, 0.79))
        assert follow("exported", ".scores") == "Model best"
    finally:
        shutil.rmtree(site_folder / "leaderboard/zoo")


def test_the_chosen_model_goes_to_head_to_head_and_back(tab):
    visit(tab, view="model", task=TASK, model="wcnn")
    click(tab, "subview", "Head to head")
    assert "A: WCNN" in said(tab, ".scores")
    click(tab, "subview", "One model")
    assert tab.locator(".heading").first.inner_text() == "WCNN"
