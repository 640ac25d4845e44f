"""One server and one Chromium for every test in a browser, since starting them takes seconds."""

import os
from contextlib import ExitStack
from unittest.mock import patch

import pytest
from boards import fill_site

from benchmarks import browser


@pytest.fixture(scope="session")
def site_folder(tmp_path_factory):
    pytest.importorskip("playwright")
    if not browser.CHROMIUM:
        pytest.skip("Chromium is not installed")
    return fill_site(tmp_path_factory.mktemp("site"))


@pytest.fixture(scope="session")
def site(site_folder):
    """The address of a leaderboard of made-up results, with a cache of its own."""
    with ExitStack() as stack:
        with patch.dict(os.environ, PCGARENA_CACHE=str(site_folder / "cache")):
            address = stack.enter_context(browser.serving(site_folder))
        yield address


@pytest.fixture(scope="session")
def chromium(site):
    with browser.chromium() as started:
        yield started
