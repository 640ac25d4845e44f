"""How numbers, intervals and lists are written."""

from collections.abc import Sequence


def number(value: float, form: str = "") -> str:
    """Unless `form` says otherwise: three decimals, and none for a count or a large figure."""
    whole = isinstance(value, int) or abs(value) >= 100
    return format(value, form or (",.0f" if whole else ".3f"))


def span(low: float | None, high: float | None, form: str = "") -> str:
    if low is None or high is None:
        return ""
    return f"{number(low, form)} to {number(high, form)}"


def listed(items: Sequence[str]) -> str:
    """As in "a, b and c"."""
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def counted(count: int, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def sentence(text: str) -> str:
    return f"{text[:1].upper()}{text[1:].rstrip('.')}."
