"""The names of classes that are known, each by a whole match. docs/adding-a-task.md prints them."""

import re
from collections.abc import Iterable, Sequence
from unicodedata import normalize

HEALTHY = (
    *("normal", "healthy", "absent", "control", "negative", "none", "no murmur", "WNL", "N"),
    *("sano", "sain", "gesund", "норма", "正常", "정상"),
)
# A murmur that is no disease: graver than none, and milder than any other.
HARMLESS = ("benign", "innocent")
DISEASED = (
    *("abnormal", "murmur", "present", "positive", "disease", "diseased", "pathological"),
    *("anormal", "soplo", "sopro", "souffle", "krank", "патология", "异常", "異常", "비정상"),
)
# Answers, which mean nothing without their question.
YES = ("1", "yes", "y", "true", "checked", "x", "+")
NO = ("0", "-1", "no", "n", "false", "unchecked", "-")


def bare(name: str) -> str:
    """A name without its case, spaces and punctuation. A number, or a sign alone, stays whole."""
    folded = normalize("NFKC", name).casefold().strip()
    return re.sub(r"[\W_]", "", folded) if any(map(str.isalpha, folded)) else folded


def is_among(name: str, listed: Iterable[str]) -> bool:
    return bare(name) in map(bare, listed)


def healthy_of(classes: Sequence[str]) -> tuple[str, ...]:
    """The healthy classes of a task or a bundle that was stored without them. Only for migrations.

    Of two classes, the second was stored as the disease, and only a listed word overrules that.
    """
    named = tuple(name for name in classes if is_among(name, HEALTHY))
    if len(classes) != 2:
        return named if len(named) < len(classes) else named[:1]
    return named if len(named) == 1 and not is_among(named[0], NO) else (classes[0],)
