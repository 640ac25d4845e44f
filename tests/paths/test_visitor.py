"""From the leaderboard's first page to every view and link."""

import io
import re
import socket
import subprocess
import time
from itertools import product
from pathlib import Path
from urllib.parse import parse_qsl

import pytest
from boards import put
from manual import ROOT
from matplotlib.image import imread
from samples import encoded
from scipy.io import savemat

from benchmarks import browser
from benchmarks.browser import act, visit
from pcgarena.web.app import PAGES, VIEWS
from pcgarena.web.uploads import example

# The grid of every column is a canvas, so its text can be read only as it is painted.
NOTE_PAINTED = """() => {
    const canvas = CanvasRenderingContext2D.prototype, paint = canvas.fillText;
    window.painted = [];
    canvas.fillText = function (...given) { painted.push(given[0]); paint.apply(this, given); };
}"""


def values(pages, key):
    return {value for address in pages for name, value in parse_qsl(address[1:]) if name == key}


def first_authors(pages):
    return {re.match(r"\w+", name)[0] for name in values(pages, "paper")}


@pytest.mark.parametrize("crawl", ["some", pytest.param("all", marks=pytest.mark.slow)])
def test_every_view_and_link_opens_with_its_text(user, crawl):
    pages = user.browse("?", crawl=crawl)
    assert values(pages, "view") == {*VIEWS, *PAGES}
    assert {"docs/adding-a-model.md", "docs/devices.md"} <= values(pages, "page")
    explained = re.findall(r"(?m)^#### (\w+)", (ROOT / "docs/baselines.md").read_text("utf-8"))
    by_paper = {address: page["text"] for address, page in pages.items() if "paper=" in address}
    reasoned = [at for at, text in by_paper.items() if "Likely reasons for the gaps" in text]
    papers = first_authors(by_paper) & set(explained)
    assert papers and papers == first_authors(reasoned)


def test_a_visit_in_a_browser(user):
    """One test, so that the server and Chromium start once however many processes test."""
    pytest.importorskip("playwright")
    if not browser.CHROMIUM:
        pytest.skip("Chromium is not installed")
    put(user.folder / "runs", "pascal", "mine", 0)
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    command = ["pcgarena", "leaderboard", "--port", str(port), "--results", "runs"]
    with subprocess.Popen(command, cwd=user.folder, env=user.environment) as server:
        try:
            while not is_open(port):
                assert server.poll() is None
                time.sleep(0.1)
            with browser.chromium() as chromium, chromium.new_page() as tab:
                tab.set_default_timeout(120_000)
                tab.goto(f"http://127.0.0.1:{port}")
                browser.settle(tab)
                for look_at in (first_page, cost, files, model, claims, noise, ranking, listen):
                    look_at(tab)
                    assert not tab.get_by_test_id("stException").count()
                visit(tab, view="submit", part="Guide")
                assert tab.get_by_role("heading", name="Adding a model").is_visible()
        finally:
            server.kill()


def test_the_longest_title_stays_inside_its_figure(user):
    user.run("pcgarena leaderboard --task physionet2016-transfer --figure ranking.png")
    inked = imread(user.folder / "ranking.png")[..., :3].min(axis=2) < 0.9
    title = inked[inked.any(axis=1).argmax() :][:30]
    assert title.any() and not title[:, :5].any() and not title[:, -5:].any()


def is_open(port):
    with socket.socket() as probe:
        return not probe.connect_ex(("127.0.0.1", port))


def said(tab, part="[data-testid=stMain]"):
    return " ".join(tab.locator(part).first.inner_text().split())


def offered(tab, key):
    """The choices of a list."""
    tab.locator(f".st-key-{key} input").click()
    tab.get_by_role("option").first.wait_for()
    found = tab.get_by_role("option").all_inner_texts()
    tab.keyboard.press("Escape")
    return found


def rows(tab, table):
    """Each row's texts, by the first line of their headings."""
    read = "rows => rows.map(row => [...row.cells].map(cell => cell.innerText))"
    header, *lines = tab.locator(f"{table} tr").evaluate_all(read)
    return [dict(zip((h.split("\n")[0] for h in header), line, strict=True)) for line in lines]


def figure(text):
    return float(text.split()[0].replace(",", ""))


def first_page(tab):
    assert "blind" in (card := said(tab, ".clinic")) and len(card.split()) < 110
    assert "Accuracy, unless named" in said(tab, ".falls")
    link = tab.locator(".clinic h2 a").first
    assert dict(parse_qsl(link.get_attribute("href")[1:]))["model"] == link.inner_text()


def cost(tab):
    visit(tab, view="cost", task="circor2022")
    assert "has the untuned scores" in said(tab) and "pcgarena export NAME --int8" in said(tab)
    lubdub = next(row for row in rows(tab, ".costs") if row["Model"].startswith("lubdub"))
    assert "Pareto" not in lubdub["Model"] and re.fullmatch(r"\d+% / \d+%", lubdub["exported file"])
    by_time = next(name for name in offered(tab, "cost") if name.startswith("ms per"))
    visit(tab, view="cost", task="circor2022", cost=by_time)
    models = rows(tab, ".costs")
    untimed = [row for row in models if not row["ms"]]
    missing = said(tab, "b:has-text('Not drawn')").partition(": ")[2].rstrip(".").split("; ")
    assert {row["Model"].split("\n")[0] for row in untimed} == set(missing)
    front = [row for row in models if "on the Pareto front" in row["Model"]]
    for row, rival in product(front, (e for e in untimed if e["total FLOPs"][:1].isdigit())):
        dearer = figure(rival["total FLOPs"]) > figure(row["total FLOPs"])
        assert dearer or figure(rival["weighted accuracy"]) <= figure(row["weighted accuracy"])


def files(tab):
    visit(tab, view="exported")
    assert "pcgarena export NAME --int8" in said(tab)
    assert said(tab, ".scores thead").count("ms per 10 s") == 2
    linked = tab.locator(".scores tbody th a[href*='model=']")
    assert linked.count() == tab.locator(".scores tbody tr").count() > 1


def model(tab):
    visit(tab, view="model", task="pascal", model="mine (local)")
    assert "To repeat this result: pcgarena eval --task pascal PATH/TO/mine" in said(tab)
    assert "On a Raspberry Pi. Not measured. How to send a timing" in said(tab)
    visit(tab, view="model", task="pascal", model="wcnn")
    act(tab, tab.get_by_text("Head to head", exact=True).click)
    assert "A: WCNN" in said(tab, ".scores")


def claims(tab):
    visit(tab, view="claims")
    papers = offered(tab, "paper")
    for author in ("McDonald", "Lu"):
        visit(tab, view="claims", paper=next(each for each in papers if each.startswith(author)))
        text = said(tab)
        assert "judged by its main model's accuracy" in text
        assert "untuned" in said(tab, ".heading")
        assert ("above the claim" in text) == (author == "McDonald") and "shortfall" not in text
        ticks = re.search(r"(?: [\d.]+%){2,}", text)[0].split()
        assert len(set(ticks)) == len(ticks)
    visit(tab, view="claims", paper=next(each for each in papers if each.startswith("Potes")))
    assert "has no claim that we can test Why." in said(tab)


def noise(tab):
    visit(tab, view="robustness")
    assert "stands noise best" in said(tab, ".heading")
    assert re.search("Its interval overlaps with|No other model's interval reaches", said(tab))


def ranking(tab):
    visit(tab, view="ranking", task="circor2022", metric="auc")
    with tab.expect_download() as download:
        tab.get_by_role("button", name="LaTeX", exact=True).click()
    latex = Path(download.value.path()).read_text("utf-8")
    assert "\nmodel &" in latex and "textbf" not in latex
    # An article's line holds 43 em of this type, with the gaps between the columns.
    widths = re.findall(r"p\{([\d.]+)em", re.search(r"begin\{tabular.*", latex)[0])
    assert 0 < sum(float(each) + 0.5 for each in widths) <= 43
    grid = {"part": "Every column, and export", "find": "whisper", "columns": "parameters"}
    tab.evaluate(NOTE_PAINTED)
    visit(tab, view="ranking", task="pascal", **grid)
    tab.wait_for_function(r"painted.some(text => /^>[\d,]+$/.test(text))")


def listen(tab):
    visit(tab, view="listen")
    sound, bare = example("normal").samples, io.BytesIO()
    savemat(bare, {"pcg": sound})
    chosen = {
        "whole.wav": encoded(example("murmur").samples),
        "cut.wav": encoded(sound)[:-2000],
        "bare.mat": bare.getvalue(),
    }
    tab.locator("input[type=file]").set_input_files(
        [{"name": name, "mimeType": "", "buffer": raw} for name, raw in chosen.items()]
    )
    for text in ("cut.wav: ", "Save it with a variable fs", "The model's answer is abnormal"):
        tab.get_by_text(text).first.wait_for()
