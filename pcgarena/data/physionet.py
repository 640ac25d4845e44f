"""PhysioNet/CinC Challenge 2016 (Liu et al. 2016), under the ODC-By 1.0 licence."""

from collections.abc import Iterator
from pathlib import Path

from pcgarena import audio
from pcgarena.data import beats
from pcgarena.data.corpus import Archive, Corpus, Published
from pcgarena.sheets import Line, read_table

# PhysioNet's public copy on S3, and then its own server, which is far slower.
_SITES = ("https://physionet-open.s3.amazonaws.com", "https://physionet.org/files")


def _archive(name: str) -> Archive:
    return name, tuple(f"{site}/challenge-2016/1.0.0/{name}" for site in _SITES)


PHYSIONET = Corpus(
    "physionet2016",
    "PhysioNet/CinC Challenge 2016",
    archives=(_archive("training.zip"),),
    beats_archive=_archive("annotations.zip"),
)

# Separate entries in the appendix that are one person or one raw recording.
_SAME = {"d_C003PMATCARDIO": "d_C004PMAT", "d_C014PRAU2": "d_C014PRAU"}
# As the appendix explains its codes.
_DIAGNOSES = {
    "Normal": "normal",
    "Controls": "normal",
    "Benign": "innocent or benign murmur",
    "MVP": "mitral valve prolapse",
    "MR": "mitral regurgitation",
    "AS": "aortic stenosis",
    "AD": "aortic disease",
    "CAD": "coronary artery disease",
    "MPC": "miscellaneous pathological conditions",
    "Pathologic": "pathologic",
}


def _key(line: Line) -> str:
    """The nearest thing to a patient that the appendix gives for each source."""
    source, name, diagnosis = line["Database"][-1], line["Original record name"], line["Diagnosis"]
    match source:
        case "a":
            key = name.split("S")[0]
        case "b":
            key = line["Subject ID"]
        case "d" if "MARS500" in diagnosis:
            key = "MARS500"
        case "e":
            key = diagnosis.lower() + line["# Raw record"]
        case _:
            key = name.split("-")[0]
    return _SAME.get(f"{source}_{key}", f"{source}_{key}")


def _appendix(root: Path) -> dict[str, Line]:
    column = "Challenge record name"
    lines = read_table(root / "annotations" / "Online Appendix_training set.csv", [column])
    return {line[column]: line for line in lines}


def details(root: Path) -> Iterator[dict[str, str]]:
    for record, line in _appendix(root).items():
        yield {
            "record": record,
            "age": line["Age (year)"],
            "sex": {"F": "female", "M": "male", "": ""}[line["Gender"]],
            "place": line["Transducer site on body"].lower(),
            "diagnosis": _DIAGNOSES[line["Diagnosis"].partition(":")[0]],
        }


def describe(root: Path) -> Iterator[Published]:
    """Read the published layout: `training-a/` to `training-f/`, and `annotations/`."""
    keys = {record: _key(line) for record, line in _appendix(root).items()}
    for folder in sorted(root.glob("training-?")):
        files = {path.stem: path for path in folder.iterdir() if audio.is_audio(path)}
        corrected = root / "annotations" / "hand_corrected" / f"{folder.name}_StateAns"
        for line in (folder / "REFERENCE-SQI.csv").read_text(encoding="ascii").split():
            record, label, usable = line.split(",")[:3]
            notes = []
            if usable == "0":
                notes.append("unsure")
            if record not in keys:
                notes.append("unannotated")
            states = corrected / f"{record}_StateAns.mat"
            yield Published(
                record,
                label="abnormal" if label == "1" else "normal",
                key=keys.get(record, f"unknown_{record}"),
                source=folder.name[-1],
                note=" ".join(notes),
                recording=audio.read(files[record]),
                beats=beats.parse(states.read_bytes()) if record in keys else None,
            )
