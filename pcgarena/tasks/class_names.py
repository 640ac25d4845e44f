"""The names of classes that are known, each by a whole match. docs/adding-a-task.md prints them."""

import re
from collections.abc import Iterable, Sequence
from functools import lru_cache
from unicodedata import normalize


def names(listed: str) -> tuple[str, ...]:
    return tuple(listed.split(", "))


HEALTHY = names(
    "normal, healthy, control, none, no murmur, WNL, N, absent, negative, normale, sano, sain, "
    "gesund, норма, 正常, 정상"
)
# A murmur that is no disease: graver than none, and milder than any other.
HARMLESS = names("benign, innocent")
DISEASED = names(
    "abnormal, murmur, disease, diseased, pathological, present, positive, anormal, soplo, sopro, "
    "souffle, krank, патология, 异常, 異常, 비정상"
)
DISEASES = names(
    "AS, AR, MS, MR, TS, TR, PS, PR, MVP, ASD, VSD, PDA, HCM, RHD, CHD, CAD, aortic stenosis, "
    "aortic regurgitation, mitral stenosis, mitral regurgitation, extrasystole"
)
# Answers, which mean nothing without their question.
YES = names("1, yes, y, true, checked, present, positive, x, +, ✓, ja, wahr, oui, vrai, sí, sim")
NO = names("0, -1, no, n, false, unchecked, absent, negative, -, nein, falsch, non, faux, não")
UNSURE = names("unknown, unsure, other")
PLACEHOLDERS = names(
    "TBD, TBC, to do, pending, pending review, unsorted, unlabelled, unlabeled, not labelled, "
    "no label, not done, not assessed, not recorded"
)


@lru_cache(4096)
def bare(name: str) -> str:
    """A name without its case, spaces and punctuation. A number, or a sign alone, stays whole."""
    folded = normalize("NFKC", name).casefold().strip()
    return re.sub(r"[\W_]", "", folded) if any(map(str.isalpha, folded)) else folded


def is_among(name: str, *lists: Iterable[str]) -> bool:
    return any(bare(name) in map(bare, listed) for listed in lists)


def healthy_of(classes: Sequence[str]) -> tuple[str, ...]:
    """The healthy classes of a task or a bundle that was stored without them. Only for migrations.

    Of two classes, the second was stored as the disease, and only a listed word overrules that.
    `N` does not, since it may stand for "no".
    """
    named = tuple(name for name in classes if is_among(name, HEALTHY))
    if len(classes) != 2:
        return named if len(named) < len(classes) else named[:1]
    return named if len(named) == 1 and bare(named[0]) != "n" else (classes[0],)
