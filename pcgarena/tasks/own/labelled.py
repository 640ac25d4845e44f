"""A user's audio file with what is known of it, whether from a table or from its folders."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from pathlib import PurePosixPath
from typing import NamedTuple
from unicodedata import normalize

from pcgarena.sheets import Line, fold_case, is_missing, parse_number, plain

_SPELT = ("label", "patient", "source", "visit")


class Labelled(NamedTuple):
    """`file` is relative to the audio folder. All but `file` and `label` may be empty."""

    file: PurePosixPath
    label: str
    patient: str = ""
    source: str = ""
    visit: str = ""
    # The table's other columns, by their headings.
    details: Mapping[str, str] = {}
    # The id that its row gives, which another id of the same patient may have replaced.
    typed_id: str = ""
    # The row that names it beside other files, which stay together even without a patient's id.
    row: str = ""
    # The heading of the column that names it, if several columns name files.
    column: str = ""


def name_key(name: str) -> str:
    """The form in which two spellings of a label or an id are equal."""
    return fold_case(plain(name))


def says_unlabelled(name: str) -> bool:
    """Whether a label or a folder's name says that there is no label."""
    return bool(re.search(r"(un|not[ _-]?)label+ed|^no[ _-]?labels?$", fold_case(name)))


def one_spelling(found: Sequence[Labelled]) -> list[Labelled]:
    """In order of file. Names that differ only in case or form take their commonest spelling."""

    def unify(names: Iterable[str]) -> list[str]:
        names = [plain(name) for name in names]
        ranked = sorted(Counter(names).items(), key=lambda p: (p[1], p[0].isascii(), p[0]))
        spelling = {fold_case(name): name for name, _ in ranked}
        return [spelling[fold_case(name)] for name in names]

    columns = [unify(getattr(each, name) for each in found) for name in _SPELT]
    respelt = (
        each._replace(**dict(zip(_SPELT, names, strict=True)))
        for each, *names in zip(found, *columns, strict=True)
    )
    return sorted(respelt, key=lambda each: each.file)


def details_in(line: Line, columns: Iterable[str]) -> dict[str, str]:
    """The cells that hold something, by their headings as typed."""
    return {
        line.headings[c]: _tidy(line.cells[c]) for c in columns if not is_missing(line.cells[c])
    }


def _tidy(cell: str) -> str:
    """`12,5` and `1.25E+01` are 12.5. `1,250` may be more than a thousand, and is left."""
    narrow = re.sub("[\uff01-\uff5e]", lambda wide: normalize("NFKC", wide[0]), cell)
    text = plain(narrow)
    if re.fullmatch(r"-?\d+,(\d\d?|\d{4,})|-?\d[.,]\d+[eE][-+]\d\d", text):
        return f"{parse_number(text):.15g}"
    return text
