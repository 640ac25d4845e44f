"""Leave out the recordings whose label only holds the place of one, such as `TBD` or `-999`."""

import logging
import re
from collections.abc import Sequence

from pcgarena.errors import ArenaError, some, suggest
from pcgarena.sheets import is_missing
from pcgarena.tasks.own.files import AudioFolder
from pcgarena.tasks.own.labelled import Labelled, name_key

log = logging.getLogger(__name__)

_PLACEHOLDER = re.compile(
    r"tb[acd]|todo|(pending|awaiting).*|.*pending|inprogress|nodata|blank|empty|newfolder\d*"
    r"|to(be)?(determin|confirm|decid|label|review|check|sort)(e|l?ed)?"
    r"|(un|not(yet)?)(sorted|assigned|annotated|reviewed|rated|graded|assessed|checked|recorded"
    r"|done|available|applicable|categori[sz]ed)"
)
# These may be a true class, as `unknown` is in CirCor.
_DOUBTFUL = re.compile(
    r"unk(nown)?|un(sure|certain|clear|classified|defined|determined)|notsure|maybe|indeterminate"
    r"|inconclusive|misc(ellaneous)?|others?|excluded?|discard(ed)?|reject(ed)?|te?mp|backup|x+"
)
_NO_VALUE = re.compile(r"-9+|9{2,}|-?(9+[78]|7{2,}|8{2,})")
_CURE = "Leave such a label out with --ignore-label, or keep it by listing all in --classes."


def _letters(label: str) -> str:
    return re.sub(r"[\W_]", "", name_key(label))


def is_placeholder(label: str) -> bool:
    return bool(_PLACEHOLDER.fullmatch(_letters(label)) or re.fullmatch(r"\?+", label))


def with_true_labels(
    found: list[Labelled], folder: AudioFolder, ignored: Sequence[str], classes: Sequence[str]
) -> list[Labelled]:
    """The others are added to those that the folder leaves out. `classes` are the user's own."""
    labels = {name_key(each.label): each.label for each in found}
    for name in ignored:
        if name_key(name) not in labels:
            raise ArenaError(
                f"There is no label '{name}' to ignore. {suggest(name, labels.values())}"
            )
    reasons = {labels.pop(key): "is ignored" for key in set(map(name_key, ignored))}
    for key in _placeholders(set(labels)) - set(map(name_key, classes)):
        reasons[labels.pop(key)] = "is a placeholder"
    for each in found:
        if each.label in reasons:
            folder.left_out[each.file] = f"the label '{each.label}' {reasons[each.label]}"
    if not labels:
        raise ArenaError(f"No recording has a label other than {some(sorted(reasons))}.")
    if not classes:
        _question(labels)
    return [each for each in found if each.label not in reasons]


def _placeholders(keys: set[str]) -> set[str]:
    words = {key for key in keys if is_placeholder(key) or (is_missing(key) and key != "-")}
    codes = {key for key in keys if _NO_VALUE.fullmatch(key)}
    rest = keys - words - codes
    # 99 is only out of place where the other codes are small.
    if len(rest) > 1 and not any(re.fullmatch(r"-?\d{2,}", key) for key in rest):
        return words | codes
    return words


def _question(labels: dict[str, str]) -> None:
    """Stop at a label with a question mark, and point out any other that may be no class."""
    if unsure := sorted(label for label in labels.values() if "?" in label):
        raise ArenaError(f"These labels are marked as unsure: {some(map(repr, unsure))}. {_CURE}")
    doubtful = {key for key in labels if _DOUBTFUL.fullmatch(_letters(key))}
    if {"0", "1"} <= labels.keys() and "8" not in labels:
        doubtful |= labels.keys() & {"-1", "9"}
    if doubtful and len(labels) > 2:
        named = some(repr(labels[key]) for key in sorted(doubtful))
        log.warning(
            "WARNING: These are taken as classes, but may mean no label: %s. %s", named, _CURE
        )
