import re
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

import pcgarena

ROOT = Path(__file__).parents[1]
PAGES = [*ROOT.glob("*.md"), *ROOT.glob("docs/*.md"), ROOT / "ci" / "README.md"]


def test_the_example_notebook_runs_and_shows_tables_progress_and_prints(tmp_path):
    notebook = nbformat.read(ROOT / "docs/example.ipynb", as_version=4)
    NotebookClient(notebook, timeout=600, resources={"metadata": {"path": tmp_path}}).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    tables = [each for each in outputs if "<table" in each.get("data", {}).get("text/html", "")]
    text = "".join(each.get("text", "") for each in outputs)
    assert len(tables) == 7 and "5 of 5 folds" in text and "Fitting on 102 recordings" in text


def test_the_manual_names_everything_that_the_package_offers():
    page = (ROOT / "docs/python.md").read_text("utf-8")
    assert not [name for name in pcgarena.__all__ if not re.search(rf"[`.]{name}\b", page)]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text("utf-8"))
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]
