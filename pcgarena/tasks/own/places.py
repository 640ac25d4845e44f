"""Read the place on the chest, and the posture, from the name of a file or of its column."""

import re
from collections.abc import Mapping

from pcgarena.sheets import fold_case
from pcgarena.tasks.own.labelled import Labelled

_PLACES = {
    "aortic": "av|ao|aor|aortic|rusb",
    "pulmonary": "pv|pul|pulm|pulmonary|pulmonic|lusb",
    "tricuspid": "tv|tri|tric|tricuspid|llsb",
    "mitral": "mv|mit|mitral|apex|apical",
    "Erb's point": "erbs?",
}
_POSTURES = {
    "sitting": "sit|sitting|seated",
    "supine": "sup|supine|lying",
    "standing": "stand|standing",
}
# Each new column, its values' words, and the headings under which a table would already have it.
_TOLD = (
    (
        "place",
        _PLACES,
        r"((chest|auscultation|recording)[ _-]?)?(place|location|position|area|point)|valve",
    ),
    ("posture", _POSTURES, "posture"),
)
# `mitral_stenosis` is a diagnosis, and no place.
_DISEASE = re.compile(r"[a-z]+[\W_]*(valve[\W_]*)?(sten|reg|insuf|prolap|atres|disease|hyperten)")


def _told_by(name: str, words: Mapping[str, str]) -> str | None:
    parts = re.findall(r"[a-z]+", _DISEASE.sub("", fold_case(name)))
    told = [value for value, word in words.items() if any(re.fullmatch(word, p) for p in parts)]
    return told[0] if len(told) == 1 else None


def with_places(found: list[Labelled]) -> list[Labelled]:
    """Add a detail if most names tell it, they differ in it, and the table does not have it."""
    headings = {fold_case(name) for each in found for name in each.details}
    for column, words, usual in _TOLD:
        told = [_told_by(e.column, words) or _told_by(e.file.stem, words) for e in found]
        values = list(filter(None, told))
        known = any(re.fullmatch(usual, name) for name in headings)
        if not known and len(set(values)) > 1 and 2 * len(values) > len(found):
            found = [
                each._replace(details={**each.details, column: value}) if value else each
                for each, value in zip(found, told, strict=True)
            ]
    return found
