"""What a class's name says of the heart."""

import re

from pcgarena.tasks.own.labelled import name_key

_HEALTHY = re.compile(
    r"(normal|healthy|absent|control|negative|no|non|not|without)(e?s)?([ _-].*)?"
    r"|.*[ _-](normal|healthy|absent|control|negative|free)|(no|non|not)(murmur|disease)s?"
    r"|n|nl|nml|norm|neg|none|ok|hc|false|-|wnl|nad|nsr|unremarkable|well|clear|regular|nil"
    r"|within normal (limits|range)|(sin|sem|sans|senza|ohne|keine?)[ _-].*|nein|não|nee|нет"
    r"|san[oaie]s?|saine?s?|saludable|saud[aá]vel|sadi[oa]|gesund|gezond|normaal|normali|ausente"
    r"|assente|unauffällig|negativ[oa]?|zdrow[ya]|норма|здоров\w*|正常|健康|정상"
)
# A murmur that is no disease: graver than none, and milder than any other.
_HARMLESS = re.compile(
    r"(benign[oae]?|inn?ocente?|functional|physiologic(al)?|harmless|non[ _-]?patholog\w+)"
    r"([ _-].*)?"
)
YES, NO = {"1", "yes", "y", "true", "t", "+"}, {"0", "-1", "no", "n", "false", "f", "-"}
_DISEASED = re.compile(
    r"(.*[ _-])?(abnormal|unhealthy|present|positive|murmur|diseased?|patholog\w+|sick)s?([ _-].*)?"
    r"|(no|non|not)[ _-]?(normal|healthy)|abn|pos|cases?|patients?|yes|y|true|t|\+"
    r"|malignant|anormal(es?)?|soplo|sopro|souffle|soffio|krank|enferm[oa]|malade|doente|ja|oui|s[ií]"
    r"|патология|шум|异常|異常|杂音|비정상"
)


def sounds_healthy(label: str) -> bool:
    name = name_key(label)
    negated = re.fullmatch(r"(no|non|not)[ _-]?(normal|healthy)", name)
    return bool(_HEALTHY.fullmatch(name)) and not negated


def sounds_like_a_class(name: str) -> bool:
    return sounds_healthy(name) or any(k.fullmatch(name_key(name)) for k in (_HARMLESS, _DISEASED))


def gravity(label: str) -> int:
    """-2 for a name that means healthy, -1 for harmless, 1 for diseased, and otherwise 0."""
    if _HARMLESS.fullmatch(name_key(label)):
        return -1
    if sounds_healthy(label) or label in ("0", "-1"):
        return -2
    return int(sounds_like_a_class(label))
