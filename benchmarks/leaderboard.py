"""How quickly the leaderboard shows, in Chromium: `python -m benchmarks.leaderboard`.

It is timed as published, and with ten times as many results, made by copying those under new names.
"""

import json
import shutil
import tempfile
import time
from pathlib import Path
from typing import Any

from benchmarks.browser import chromium, serving, settle
from pcgarena import paths

VIEWS = ("Ranking", "Claims", "Cost", "Model", "Head to head", "Data", "Overview")
GRID = "[data-testid=stDataFrame] canvas"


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


def _first_table(page: Any, address: str, table: str = ".summary table") -> float:
    began = time.perf_counter()
    page.goto(address)
    page.wait_for_selector(table, timeout=120_000)
    return time.perf_counter() - began


def _change(page: Any, view: str) -> float:
    began = time.perf_counter()
    page.get_by_text(view, exact=True).first.click()
    page.wait_for_url(f"**view={view.lower().replace(' ', '-')}*")
    settle(page)
    return time.perf_counter() - began


def main() -> None:
    for times in (1, 10):
        with tempfile.TemporaryDirectory() as scratch, chromium() as browser:
            count = _multiply(Path(scratch), times)
            with serving(Path(scratch)) as address:
                cold = _first_table(page := browser.new_page(), address)
                page.close()
                warm = _first_table(page := browser.new_page(), address)
                page.wait_for_selector(GRID)
                settle(page)
                changes = ", ".join(f"{view} {_change(page, view):.2f}" for view in VIEWS)
                page.close()
                grid = _first_table(browser.new_page(), f"{address}/?view=ranking", GRID)
        print(f"{count} results: first table {warm:.2f} s, or {cold:.2f} s on a new server")
        print(f"  first table from a link to Ranking: {grid:.2f} s")
        print(f"  change of view, s: {changes}")


if __name__ == "__main__":
    main()
