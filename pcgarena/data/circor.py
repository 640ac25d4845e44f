"""CirCor DigiScope 1.0.3, of the PhysioNet Challenge 2022 (Oliveira et al. 2022), under ODC-By."""

from collections.abc import Iterator
from pathlib import Path

from pcgarena import audio
from pcgarena.data import beats
from pcgarena.data.corpus import Corpus, Published
from pcgarena.sheets import Line, read_table

_ARCHIVE = "the-circor-digiscope-phonocardiogram-dataset-1.0.3.zip"

CIRCOR = Corpus(
    "circor2022",
    "CirCor DigiScope, PhysioNet Challenge 2022",
    archives=(
        (
            _ARCHIVE,
            (
                "https://physionet-open.s3.amazonaws.com/circor-heart-sound/circor-heart-sound-1.0.3.zip",
                "https://physionet.org/content/circor-heart-sound/get-zip/1.0.3/",
                f"https://physionet.org/static/published-projects/circor-heart-sound/{_ARCHIVE}",
            ),
        ),
    ),
)

# From mildest to gravest.
MURMUR_CLASSES = ("absent", "unknown", "present")


def visit_of(record: str) -> str:
    """A recording is named like `2530_AV` or `49748_AV_1`, after its visit and its location."""
    return record.partition("_")[0]


def _cell(line: Line, column: str) -> str:
    return "" if line[column].lower() == "nan" else line[column].lower()


def _label(line: Line, location: str) -> str:
    """A visit's murmur is present only at the locations where it was heard."""
    murmur, heard_at = _cell(line, "Murmur"), _cell(line, "Murmur locations").split("+")
    return "absent" if murmur == "present" and location.lower() not in heard_at else murmur


def describe(root: Path, table: Path | None = None) -> Iterator[Published]:
    """Read the published layout: `training_data/`, and the label table `training_data.csv`."""
    lines = read_table(table or root / "training_data.csv", ["Patient ID", "Additional ID"])
    visits = {line["Patient ID"]: line for line in lines}
    for path in sorted(filter(audio.is_audio, (root / "training_data").iterdir())):
        visit, location = path.stem.split("_")[:2]
        line = visits[visit]
        label = _label(line, location)
        # A "Patient ID" names a visit. "Additional ID" is the same child's other one.
        child = min(filter(None, [visit, _cell(line, "Additional ID")]), key=int)
        yield Published(
            path.stem,
            label,
            key=child,
            source=line["Campaign"],
            note="",
            recording=audio.read(path),
            outcome=_cell(line, "Outcome"),
            murmur_timing=_cell(line, "Systolic murmur timing") if label == "present" else "",
            beats=beats.parse(path.with_suffix(".tsv").read_bytes()),
        )


def details(root: Path) -> Iterator[dict[str, str]]:
    """A murmur's grade, which is the systolic one, and its timing stand only where it was heard."""
    lines = read_table(root / "training_data.csv", ["Patient ID"])
    visits = {line["Patient ID"]: line for line in lines}
    for entry in CIRCOR.entries:
        line, heard = visits[visit_of(entry.record)], entry.label == "present"
        timings = (_cell(line, f"{phase} murmur timing") for phase in ("Systolic", "Diastolic"))
        yield {
            "record": entry.record,
            "age": _cell(line, "Age"),
            "sex": _cell(line, "Sex"),
            "place": entry.record.split("_")[1],
            "grade": _cell(line, "Systolic murmur grading").upper() if heard else "",
            "timing": " and ".join(filter(None, timings)) if heard else "",
        }
