"""From the leaderboard's first page to every view and link."""

import re
import socket
import subprocess
import time
from urllib.parse import parse_qsl

import pytest
from manual import ROOT

from benchmarks import browser
from pcgarena.web.app import PAGES, VIEWS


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
    claims = {address: page["text"] for address, page in pages.items() if "paper=" in address}
    reasoned = [at for at, text in claims.items() if "Likely reasons for the gaps" in text]
    papers = first_authors(claims) & set(explained)
    assert papers and papers == first_authors(reasoned)


def test_the_command_serves_a_browser_the_first_page_and_the_manual(user):
    pytest.importorskip("playwright")
    if not browser.CHROMIUM:
        pytest.skip("Chromium is not installed")
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    command = ["pcgarena", "leaderboard", "--port", str(port)]
    with subprocess.Popen(command, cwd=user.folder, env=user.environment) as server:
        try:
            while not is_open(port):
                assert server.poll() is None
                time.sleep(0.1)
            with browser.chromium() as chromium, chromium.new_page() as tab:
                tab.goto(f"http://127.0.0.1:{port}")
                browser.settle(tab)
                assert tab.locator("table").count()
                browser.visit(tab, view="submit", part="Guide")
                assert tab.get_by_role("heading", name="Adding a model").is_visible()
        finally:
            server.kill()


def is_open(port):
    with socket.socket() as probe:
        return not probe.connect_ex(("127.0.0.1", port))
