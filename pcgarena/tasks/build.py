"""Derive the manifests and folds that ship: `python -m pcgarena.tasks.build DATA OUT`.

DATA holds `physionet2016/`, `pascal/` (Kaggle's layout), `yaseen2018/`, `circor2022/` and
`michigan/`. Files are written under OUT at their places in a checkout. A released task never
changes, so this is for checking the committed files and for making a new version.
"""

import sys
from collections.abc import Sequence
from pathlib import Path

from pcgarena.audio import band_energy_ratio
from pcgarena.data import beats, circor, demo, michigan, pascal, physionet, yaseen
from pcgarena.data.corpus import Entry, Published
from pcgarena.sheets import to_csv
from pcgarena.storage import write_files
from pcgarena.tasks.duplicates.overlap import shared_samples
from pcgarena.tasks.folds import split
from pcgarena.tasks.groups import alike_clips, merge
from pcgarena.tasks.task import Row, rows_to_csv

FOLDS, SEED = 5, 0
# Groups in different folds that hold copies of one sound, which `task audit` found once the folds
# were released. They keep their folds, so that nothing is trained again, and are not scored.
COPIED = {"B103", "B146", "New_MR_015", "New_MR_019"}


def manifest(published: Sequence[Published], alike: bool = False) -> list[Entry]:
    """Entries whose groups are the publisher's keys, joined where recordings share samples."""
    links = shared_samples([each.recording.pcm for each in published])
    links |= set(alike_clips(published)) if alike else set()
    groups = merge([each.key for each in published], sorted(links))
    return [
        Entry(
            each.record,
            each.label,
            group,
            each.source,
            each.note,
            each.recording.rate,
            len(each.recording.samples),
            float(f"{band_energy_ratio(each.recording):.4g}"),
            each.file_hash or each.recording.sha256,
            each.outcome,
            each.murmur_timing,
            beats.identify(each.beats),
        )
        for each, group in zip(published, groups, strict=True)
    ]


def draw(entries: Sequence[Entry], folds: int = FOLDS, seed: int = SEED) -> list[Row]:
    """Grouped folds, stratified by class and source."""
    _, labels, groups, sources, *_ = zip(*entries, strict=True)
    parts = split(groups, labels, [1] * folds, seed, sources)
    return [Row(*e[:4], int(part), e.sha256) for e, part in zip(entries, parts, strict=True)]


def without_copies(rows: Sequence[Row]) -> list[Row]:
    return [row._replace(scored=row.group not in COPIED) for row in rows]


def murmur_pool(pascal: Sequence[Entry], physionet: Sequence[Entry]) -> list[Entry]:
    """All of PASCAL, where whatever is not a murmur counts as normal, and PhysioNet's normals."""
    return [
        e._replace(
            label="murmur" if e.label == "murmur" else "normal", source=f"pascal_{e.source.lower()}"
        )
        for e in pascal
    ] + [e._replace(source="physionet") for e in physionet if e.label == "normal"]


def murmur_visits(entries: Sequence[Entry]) -> list[Row]:
    """CirCor in folds that are stratified by each visit's class: the gravest of its recordings'."""
    gravest = {
        circor.visit_of(entry.record): entry
        for entry in sorted(entries, key=lambda e: circor.MURMUR_CLASSES.index(e.label))
    }
    drawn = dict(zip(gravest, draw(list(gravest.values())), strict=True))
    visits = (circor.visit_of(entry.record) for entry in entries)
    return [
        Row(*entry[:4], drawn[visit].fold, entry.sha256, visit, drawn[visit].label)
        for entry, visit in zip(entries, visits, strict=True)
    ]


def transfer_rows(manifests: dict[str, Sequence[Entry]], physionet: Sequence[Entry]) -> list[Row]:
    """CirCor to train on, and one fold of nine other sources to test on."""

    def row(entry: Entry, healthy: str, source: str, fold: int | None) -> Row:
        label = "normal" if entry.label == healthy else "abnormal"
        return Row(entry.record, label, entry.group, source, fold, entry.sha256)

    known = [e for e in manifests["circor2022"] if e.label != "unknown"]
    pascal = [e for e in manifests["pascal"] if e.label in ("normal", "murmur")]
    return [
        *(row(e, "absent", e.source, None) for e in known),
        *(row(e, "normal", f"physionet_{e.source}", 0) for e in physionet),
        *(row(e, "normal", f"pascal_{e.source.lower()}", 0) for e in pascal),
        *(row(e, "N", e.source, 0) for e in manifests["yaseen2018"]),
    ]


def derive_tasks(manifests: dict[str, Sequence[Entry]]) -> dict[str, list[Row]]:
    annotated = [e for e in manifests["physionet2016"] if "unannotated" not in e.note]
    sources = sorted({entry.source for entry in annotated})
    visits = murmur_visits(manifests["circor2022"])
    return {
        "circor2022": visits,
        "circor2022-outcome": [
            row._replace(label=entry.outcome, visit_label=entry.outcome)
            for row, entry in zip(visits, manifests["circor2022"], strict=True)
        ],
        "circor2022-transfer": transfer_rows(manifests, annotated),
        "physionet2016": draw(annotated),
        "physionet2016-transfer": [
            Row(*e[:4], sources.index(e.source), e.sha256) for e in annotated
        ],
        "pascal": without_copies(draw([e for e in manifests["pascal"] if e.source == "B"])),
        "yaseen2018": without_copies(draw(manifests["yaseen2018"])),
        "murmur": without_copies(draw(murmur_pool(manifests["pascal"], annotated))),
        "demo": draw(manifests["demo"]),
    }


def derive_manifests(data: Path) -> dict[str, Sequence[Entry]]:
    return {
        "physionet2016": manifest(list(physionet.describe(data / "physionet2016"))),
        "pascal": manifest(list(pascal.describe(data / "pascal"))),
        "yaseen2018": manifest(list(yaseen.describe(data / "yaseen2018")), alike=True),
        "circor2022": manifest(list(circor.describe(data / "circor2022"))),
        "michigan": manifest(list(michigan.describe(data / "michigan"))),
        "demo": manifest(list(demo.synthesise())),
    }


def manifest_to_csv(entries: Sequence[Entry]) -> str:
    """Only an annotated corpus has the last columns."""
    header: Sequence[str] = Entry._fields
    if not any(entry.beats for entry in entries):
        header = header[: -len(Entry._field_defaults)]
    return to_csv(header, (entry[: len(header)] for entry in entries))


def derive_details(data: Path) -> dict[str, str]:
    """The text of each corpus's table of details."""
    readers = {"physionet2016": physionet.details, "circor2022": circor.details}
    tables = {name: list(read(data / name)) for name, read in readers.items()}
    return {
        name: to_csv(list(lines[0]), (list(line.values()) for line in lines))
        for name, lines in tables.items()
    }


def main(data: Path, out: Path) -> None:
    manifests = derive_manifests(data)
    home = out / "pcgarena" / "data" / "manifests"
    files: dict[Path, str | bytes] = {
        home / f"{name}.csv": manifest_to_csv(entries) for name, entries in manifests.items()
    }
    files |= {home / "details" / f"{name}.csv": text for name, text in derive_details(data).items()}
    for name, rows in derive_tasks(manifests).items():
        files[out / "tasks" / name / "folds.csv"] = rows_to_csv(rows)
    write_files(files)


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(*map(Path, sys.argv[1:]))
