"""Start a submission from a template."""

import re
from pathlib import Path

import tomli_w

from pcgarena import paths
from pcgarena.errors import ArenaError, suggest
from pcgarena.models.controls import CONTROLS
from pcgarena.storage import staged

TEMPLATES = Path(__file__).parents[1] / "templates"
_DECLARATIONS = """\
description = ""
licence = "Apache-2.0"
# The address of a paper or repository.
link = ""

# The leaderboard shows these three. Leave the first two empty if there is none.
pretraining = ""
outside_data = ""
# The corpora whose scores you looked at while designing it, such as ["circor2022", "pascal"].
tuned_on = []
"""


def name_objection(name: str) -> str | None:
    """Why a submission cannot have this name, if it cannot. Results are filed by name."""
    if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_-]{0,63}", name):
        return f"'{name}' cannot name a model. Use up to 64 of a-z, A-Z, 0-9, '-' and '_'."
    if name.lower() in CONTROLS or paths.shipped("baselines", name.lower(), "model.toml").exists():
        return f"'{name}' is the name of a baseline or a control. Choose another."
    return None


def new_submission(name: str, template: str = "flax", author: str = "Anonymous") -> Path:
    """Write `submissions/NAME/` under the working folder."""
    known = sorted(card.parent.name for card in TEMPLATES.glob("*/model.toml"))
    if template not in known:
        raise ArenaError(f"There is no template '{template}'. {suggest(template, known)}")
    if objection := name_objection(name):
        raise ArenaError(objection)
    folder = Path("submissions", name)
    shelves = (folder.parent, paths.shipped("submissions"))
    if name.lower() in (each.name.lower() for shelf in shelves for each in shelf.glob("*")):
        raise ArenaError(f"{folder} already exists. Choose another name.")
    head = tomli_w.dumps({"format_version": 2, "title": name, "authors": [author]})
    settings = (TEMPLATES / template / "model.toml").read_text("utf-8")
    declarations = _DECLARATIONS
    # A pretrained template opens with its own declaration, which takes the blank one's place.
    if settings.startswith("pretraining ="):
        declared, _, settings = settings.partition("\n\n")
        declarations = declarations.replace('pretraining = ""', declared)
    with staged(folder) as scratch:
        scratch.mkdir()
        (scratch / "model.toml").write_text(f"{head}{declarations}\n{settings}", "utf-8")
        (scratch / "model.py").write_bytes((TEMPLATES / template / "model.py").read_bytes())
    return folder
