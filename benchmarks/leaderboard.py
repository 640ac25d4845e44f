"""How quickly the leaderboard shows, in Chromium: `python -m benchmarks.leaderboard`.

The first table should show within 3 s, and a view should change within 1 s. `--copies 10` times
it with ten times as many results, made by copying the published ones under new names.
"""

import argparse
import json
import shutil
import tempfile
import time
from collections import defaultdict
from pathlib import Path
from statistics import median
from typing import Any

from benchmarks.browser import LAPTOP, chromium, serving, settle
from pcgarena import paths

VIEWS = (
    "Ranking",
    "At a new clinic",
    "Claims",
    "Cost",
    "Model",
    "Listen",
    "Submit",
    "Overview",
)


def _multiply(folder: Path, times: int) -> int:
    root = shutil.copytree(paths.leaderboard(), folder / "leaderboard") / "results"
    for original in sorted(root.glob("*/*")):
        for n in range(1, times):
            copy = shutil.copytree(original, original.with_name(f"{original.name}-{n}"))
            for file in copy.rglob("result.json"):
                result = json.loads(file.read_text("utf-8"))
                result["model"]["name"] = copy.name
                file.write_text(json.dumps(result))
    return len(list(root.rglob("result.json")))


def _first_table(page: Any, address: str) -> float:
    began = time.perf_counter()
    page.goto(address, wait_until="commit")
    page.wait_for_selector(".scores table", timeout=120_000)
    return time.perf_counter() - began


def _change(page: Any, view: str) -> float:
    """From the click until the view is whole, its charts included."""
    began = time.perf_counter()
    page.locator(".st-key-view").get_by_text(view, exact=True).click()
    page.wait_for_url(f"**view={view.lower().replace(' ', '-')}*")
    settle(page)
    return time.perf_counter() - began


def _round(browser: Any, folder: Path) -> dict[str, float]:
    """A new server, and for each visit a browser with an empty cache."""
    times = {}
    with serving(folder) as address:
        for name, query in (("on a new server", ""), ("from a link to Ranking", "?view=ranking")):
            with browser.new_page(viewport=LAPTOP) as page:
                times[f"first table {name}"] = _first_table(page, f"{address}/{query}")
        with browser.new_page(viewport=LAPTOP) as page:
            times["first table"] = _first_table(page, address)
            settle(page)
            for view in VIEWS:
                times[f"change to {view}"] = _change(page, view)
    return times


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--copies", type=int, default=1)
    parser.add_argument("--rounds", type=int, default=3)
    given, times = parser.parse_args(), defaultdict(list)
    with tempfile.TemporaryDirectory() as scratch, chromium() as browser:
        count = _multiply(Path(scratch), given.copies)
        for _ in range(given.rounds):
            for name, seconds in _round(browser, Path(scratch)).items():
                times[name].append(seconds)
    print(f"{count} results. Seconds: the median of {given.rounds} rounds, and their range.")
    for name, each in times.items():
        print(f"{name:36}{median(each):5.2f}  ({min(each):.2f} to {max(each):.2f})")


if __name__ == "__main__":
    main()
