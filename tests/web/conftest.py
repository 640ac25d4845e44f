"""One server and one Chromium for every test in a browser, since starting them takes seconds."""

import os
from contextlib import ExitStack
from unittest.mock import patch

import pytest
from boards import fill_site

from benchmarks import browser


@pytest.fixture(scope="session")
def site(tmp_path_factory):
    """The address of a leaderboard of made-up results, with a cache of its own."""
    pytest.importorskip("playwright")
    if not browser.CHROMIUM:
        pytest.skip("Chromium is not installed")
    folder = fill_site(tmp_path_factory.mktemp("site"))
    with ExitStack() as stack:
        with patch.dict(os.environ, PCGARENA_CACHE=str(folder / "cache")):
            address = stack.enter_context(browser.serving(folder))
        yield address


@pytest.fixture(scope="session")
def chromium(site):
    with browser.chromium() as started:
        yield started
