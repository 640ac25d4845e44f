"""Read one cell, however it was typed."""

import re
from decimal import Decimal
from unicodedata import normalize

_MISSING = frozenset(
    {"", "na", "n/a", "n.a.", "<na>", "nan", "-nan", "null", "(null)", "\\n", "missing"}
    | {"#n/a", "#na", "#value!", "#ref!", "#name?", "#null!", "#div/0!", "(blank)"}
    | {".", "?", "-", "--", "\N{EN DASH}", "\N{EM DASH}"}
)


def fold_case(text: str) -> str:
    """The form in which two spellings of one name are equal."""
    return " ".join(normalize("NFKC", text).casefold().split())


def parse_number(cell: str) -> float:
    """A number with a decimal point or comma, or a percentage. Raises ValueError otherwise."""
    text = re.sub(r"\s", "", normalize("NFKC", cell))
    text = text.replace("\N{MINUS SIGN}", "-").replace(",", ".")
    return float(text[:-1]) / 100 if text.endswith("%") else float(text)


def plain(cell: str) -> str:
    """A name or code without what spreadsheets and pandas add: `7.0` and `="7"` are both `7`.

    Leading zeros stay, since `007` may be another patient than `7`.
    """
    text = " ".join(normalize("NFC", cell).split())
    if quoted := re.fullmatch(r"=\"(.*)\"|'(\d+)", text):
        return quoted[1] or quoted[2] or ""
    number = normalize("NFKC", text).replace("\N{MINUS SIGN}", "-")
    # Three zeros after a comma are more likely a thousand.
    if whole := re.fullmatch(r"\+?(-?\d+)(\.0*|,00?)?", number):
        return whole[1]
    if re.fullmatch(r"-?\d(\.\d+)?[eE][-+]\d\d", number) and (value := Decimal(number)) == int(
        value
    ):
        return str(int(value))
    return text


def is_missing(cell: str) -> bool:
    """Whether a cell is empty, or holds what R, pandas, a database or a spreadsheet puts there."""
    return fold_case(cell) in _MISSING


def name_key(name: str) -> str:
    """The form in which two spellings of a label or an id are equal."""
    return fold_case(plain(name))
