"""Serve the leaderboard on 127.0.0.1, and drive it in the machine's Chromium."""

import shutil
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from urllib.parse import urlencode

CHROMIUM = next(
    filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
)
# What a browser leaves of a screen of 1,366 by 768 pixels, and of one of 390 by 844.
LAPTOP, PHONE = {"width": 1366, "height": 630}, {"width": 390, "height": 660}
_QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
]


@contextmanager
def serving(folder: Path, *options: str) -> Iterator[str]:
    """Run `pcgarena leaderboard` in a folder, and yield its address."""
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    command = [sys.executable, "-m", "pcgarena", "leaderboard", "--port", str(port), *options]
    server = subprocess.Popen(command, cwd=folder, stdout=subprocess.DEVNULL)
    try:
        while server.poll() is None:
            with socket.socket() as probe:
                if not probe.connect_ex(("127.0.0.1", port)):
                    break
            time.sleep(0.1)
        yield f"http://127.0.0.1:{port}"
    finally:
        server.kill()
        server.wait()


@contextmanager
def chromium(*flags: str) -> Iterator[Any]:
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=[*_QUIET, *flags])


def settle(page: Any) -> None:
    """Wait until the script has ended, and the last view is gone."""
    page.wait_for_function(
        """() => document.querySelector('[data-test-script-state=notRunning] [data-testid=stHtml]')
            && !document.querySelector('[data-stale=true], [data-testid=stSkeleton]')""",
        timeout=120_000,
    )


def act(page: Any, action: Callable[[], object]) -> None:
    """Do something that runs the script again, and wait until that run has ended."""
    run = page.locator(".masthead").get_attribute("data-run")
    action()
    page.wait_for_selector(f'.masthead:not([data-run="{run}"])', timeout=120_000)
    settle(page)


def visit(page: Any, /, **choices: str) -> None:
    """Go to another address as Back does, which is far quicker than loading the app again."""
    go = "to => { history.pushState({}, '', to); dispatchEvent(new PopStateEvent('popstate')) }"
    act(page, lambda: page.evaluate(go, f"?{urlencode(choices)}"))
