"""What a column's heading says that it holds."""

import re

from pcgarena.sheets import fold_case
from pcgarena.tasks.own.class_names import sounds_healthy

_ID = r"[ _.-]?(id|no\.?|nr|num|number|code|#)"
FILE = re.compile(
    rf"(audio|wav|sound)?[ _.-]?(file|record(ing)?|path|f?name|wav|audio|id)s?({_ID}|[ _.-]?name"
    r"|[ _.-]?path)?[ _.-]?\d*"
)
LABEL = re.compile(
    r"(class[ _.-]?)?labels?|class|diagnosis|target|category|condition|murmur|outcome|abnormal|y"
)
PATIENT = re.compile(rf"(patient|subject)({_ID})?")
# An id from another series than the patients' column, such as the hospital's.
OWN_NUMBERS = re.compile(
    rf"(participant|person|child|pat|pt|subj|hospital[ _.-]?record|national|nhs|chart){_ID}"
    rf"|(patient[ _.-]?)?(mrn|medical[ _.-]?record)({_ID})?|hospital[ _.-]?(no\.?|number)|pid|uhid"
)
PERSON = re.compile(rf"participant|person|child|{OWN_NUMBERS.pattern}")
OTHER_ID = re.compile(
    r"(additional|other|second(ary)?|alt(ernat(iv)?e)?|previous|prior|former|old|linked)"
    rf"[ _.-]?((patient|subject)({_ID})?|ids?)|alias|same[ _.-]?(as|patient)"
    rf"|duplicate[ _.-]?of|(patient|subject){_ID}[ _.-]?2"
)
_NAME = re.compile(
    r"(patient|subject|first|last|full|given|family|sur)[ _.-]?name|index|unnamed: 0"
    rf"|(case|study|visit|encounter){_ID}|.*(record(ing)?|file)[ _.-]?(name|id)"
)
_DISEASE = re.compile(
    r"(has|is|any)?[ _.-]?(as|ar|ai|ms|mr|mi|ts|tr|ps|pr|mvp|[av]sd|avsd|pda|pfo|tof|coa|bav|ho?cm"
    r"|dcm|[crv]hd|cad|c?hf|af(ib)?|pah|s3|s4)"
    r"|.*(stenos|regurg|insufficien|prolaps|defect|murmur|gallop|extra[ _-]?(systol|stol|hls)"
    r"|myopath|carditis|arrhythm|fibrillat|disease|rheumatic|congenital|ductus|fallot|coarctation"
    r"|heart[ _-]?failure|lesion).*"
)
# What is often noted as 0 or 1 beside the diseases, and is none.
_CIRCUMSTANCE = re.compile(
    r"sex|gender|male|smok|pregnan|lives|urban|rural|diabet|hypertens|obes|adult|child|age\b|consent"
    r"|(in|out)patient|device|stethoscope|site|source|ward|quality|nois|sqi|train|test|split|fold"
    r"|family|history|visit|sitting|supine"
)
_HEALTHY = re.compile(
    r"n|nl|hc|ok|(no|non|not|without)[ _.-]?((murmur|disease|finding)s?|(abnormal|patholog)\w*)"
    r"|(murmur|disease)[ _.-]?(absent|free)|(healthy|normal)[ _.-]?(control|subject|volunteer)s?"
    r"|(echo|exam|pcg|label|class|dx|diagnosis)[ _.:-]+(normal|healthy)"
    r"|(normal|healthy)[ _.-]?(echo|exam|pcg|label|class|(heart[ _.-]?)?sounds?|0[ _/-]1|y[ _/-]?n)"
)
_QUESTION = re.compile(r"(is|was|heart|label)?[ _.-]?(.+?)[ _.-]?(heart|flag|\?|\(.*\))?")
_FINDING = re.compile(
    r"diagnos|^dx|patholog|abnormal|severity|audible|finding|sub[ _-]?(label|class)"
)


def identifies(heading: str) -> bool:
    """Whether a column names a file or a person, and so says nothing about either."""
    name = fold_case(heading)
    return any(kind.fullmatch(name) for kind in (FILE, PATIENT, PERSON, OTHER_ID, _NAME))


def names_a_disease(heading: str) -> bool:
    """Whether this is a disease of the heart, or a sign of one, such as `AS` or `has_murmur`."""
    name = fold_case(heading)
    other = re.search("family|history|kidney|lung", name) or asks_if_healthy(name)
    return bool(_DISEASE.fullmatch(name)) and not other


def names_a_circumstance(heading: str) -> bool:
    return bool(_CIRCUMSTANCE.search(fold_case(heading))) and not names_a_disease(heading)


def asks_if_healthy(heading: str) -> bool:
    """Whether 1 or `yes` under this heading means healthy."""
    found = _QUESTION.fullmatch(fold_case(heading))
    word = found[2] if found else ""
    # `normal_or_murmur` and `no_of_murmurs` begin as healthy names do.
    return bool(_HEALTHY.fullmatch(word)) or (
        word.isalpha() and len(word) > 2 and sounds_healthy(word)
    )


def tells_of_disease(heading: str) -> bool:
    name = fold_case(heading.partition("(")[0])
    return (
        names_a_disease(name)
        or asks_if_healthy(name)
        or bool(LABEL.fullmatch(name) or _FINDING.search(name))
    )
