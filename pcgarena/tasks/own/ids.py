"""Tell when two ways of writing a patient's id are one id."""

import re

from pcgarena.sheets import fold_case, plain

_THOUSANDS = re.compile(r"[1-9]\d{0,2}([, '\N{RIGHT SINGLE QUOTATION MARK}]\d{3})+(\.0*)?")
_SEPARATORS = re.compile(r"(?<=\w)[\s_./:#\N{HYPHEN}-\N{EM DASH}-]+(?=\w)")
# The group of a recording that has no patient is named after its file.
_NO_PATIENT = "recording "


def id_key(name: str) -> str:
    """`7` is `7.0`, `1,000` is `1000` and `P-01` is `p01`. `007` is not `7`, nor `1-11` `11-1`."""
    text = fold_case(plain(name))
    if _THOUSANDS.fullmatch(text):
        return re.sub(r"\D", "", text.partition(".")[0])

    def kept(found: re.Match[str]) -> str:
        between_digits = text[found.start() - 1].isdigit() and text[found.end()].isdigit()
        return "-" if between_digits else ""

    return _SEPARATORS.sub(kept, text)


def loose_key(name: str) -> str:
    """The same for ids that only may be one, such as `P1` and `P01`, or `12-34` and `1234`."""
    return re.sub(r"\W|(?<!\d)0+(?=\d)", "", id_key(name))


def group_key(group: str) -> str:
    """The form in which two groups of a task are one."""
    return fold_case(group) if group.startswith(_NO_PATIENT) else id_key(group)
