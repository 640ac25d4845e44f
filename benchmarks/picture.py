"""Retake the README's picture of the leaderboard: `python -m benchmarks.picture`."""

from pathlib import Path

from benchmarks.browser import LAPTOP, chromium, serving, settle

ROOT = Path(__file__).resolve().parents[1]
_ROWS = 12


def main() -> None:
    with serving(ROOT) as address, chromium() as browser:
        page = browser.new_page(viewport=LAPTOP | {"height": 1400})
        page.goto(address)
        settle(page)
        page.evaluate("document.fonts.ready")
        last = page.locator(".summary tbody tr").all()[:_ROWS][-1].bounding_box()
        clip = {"x": 0, "y": 0, "width": LAPTOP["width"], "height": last["y"] + last["height"]}
        page.screenshot(path=ROOT / "docs" / "leaderboard.png", clip=clip)


if __name__ == "__main__":
    main()
