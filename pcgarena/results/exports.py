"""What the leaderboard keeps about the exported forms of the zoo's models.

leaderboard/exports/NAME/scores.json holds the size and score of each form, and
leaderboard/exports/NAME/latency/FORM/DEVICE.json its time on each device.
"""

from pathlib import Path
from typing import TYPE_CHECKING, Literal

from pcgarena import schema
from pcgarena.bundle import zoo
from pcgarena.device.latency import Latency
from pcgarena.results.timings import file_latency, unpublished
from pcgarena.tasks.card import Name

if TYPE_CHECKING:
    from pcgarena.device.export import Export

FOLDER, SCORES = "exports", "scores.json"
FORMS = ("float32", "int8")


class Scored(schema.Frozen):
    """One file, answered on every test recording of the task."""

    sha256: str
    bytes: int
    source_auc: float
    # How an exported file decides by the manual's rule, at its own threshold: the shares of the
    # abnormal and of the normal recordings that it calls so. Each source counts equally.
    sensitivity: float | None = None
    specificity: float | None = None


class Forms(schema.Frozen):
    """A form that cannot be made is None, and `reason` says why. int8 is calibrated on synthetic
    sounds, so `pcgarena export NAME --int8` makes it again."""

    # Version 1 has no sensitivity or specificity.
    format_version: Literal[1, 2]
    model: Name
    task: Name
    task_fingerprint: str
    onnxruntime: str
    # Its `bytes` are those of the packed file, and its score is the published one of seed 0.
    bundle: Scored
    float32: Scored | None = None
    int8: Scored | None = None
    reason: str | None = None


def scores_file(leaderboard: Path, model: str) -> Path:
    return leaderboard / FOLDER / model / SCORES


def in_zoo(leaderboard: Path) -> dict[str, str]:
    """The hash of each model's present bundle."""
    folder = leaderboard / "zoo"
    added = zoo.history(folder).added if (folder / zoo.HISTORY).is_file() else ()
    return {each.name: each.sha256 for each in added if each.name in zoo.bundles(folder)}


def read_forms(leaderboard: Path) -> dict[str, Forms]:
    """By model. The figures of a bundle that has since been replaced are left out."""
    files = {scores_file(leaderboard, name): sha for name, sha in in_zoo(leaderboard).items()}
    stored = ((schema.load(Forms, file), sha) for file, sha in files.items() if file.is_file())
    return {forms.model: forms for forms, sha in stored if forms.bundle.sha256 == sha}


def published_score(leaderboard: Path, written: "Export") -> Scored | None:
    """The figures of the form that was just written, if it is one that was scored."""
    forms = read_forms(leaderboard).get(written.model)
    if not forms or forms.bundle.sha256 != written.bundle_sha256 or forms.format_version < 2:
        return None
    if written.form == "float32":
        return forms.float32
    return forms.int8 if written.synthetic_windows else None


def read_timings(leaderboard: Path, forms: Forms) -> list[Latency]:
    """Each has its `device`, and its form in `exported.form`."""
    files = sorted((leaderboard / FOLDER / forms.model).glob("latency/*/*.json"))
    return [
        each
        for each in (schema.load(Latency, file) for file in files)
        if each.exported and each.exported.bundle_sha256 == forms.bundle.sha256
        if not each.objection
    ]


def publish_latency(latency: Latency, leaderboard: Path) -> Path:
    """File the timing of an exported form of a model in the zoo."""
    assert latency.exported
    if in_zoo(leaderboard).get(latency.model) != latency.exported.bundle_sha256:
        raise unpublished("the file was not exported from a bundle of this leaderboard's zoo")
    folder = leaderboard / FOLDER / latency.model / "latency" / latency.exported.form
    return file_latency(latency, folder)
