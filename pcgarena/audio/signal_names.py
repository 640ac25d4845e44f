"""Tell a heart sound from the other signals of a file by their names."""

import re
from collections.abc import Sequence

HEART_SOUND = re.compile(r"pcg|phono|sound|audio|steth|^(av|mv|pv|tv|phc)$", re.IGNORECASE)
OTHER_SIGNAL = re.compile(
    r"e[ckemo]g|^(ml)?i{1,3}$|^av[rlf]$|^v\d$|^lead|resp|breath|flow|pleth|ppg|pulse|s[pa]o2|co2"
    r"|press|^(a|ni|i)?bp|^(art|cvp|pap|icp|hr|eda|gsr)$|[sbi]cg|^acc|gyro|temp|imped|^time|marker",
    re.IGNORECASE,
)


def candidates(names: Sequence[str]) -> list[int]:
    """The places of the names of heart sounds, or else of those that name nothing else."""
    named = [at for at, each in enumerate(names) if HEART_SOUND.search(each)]
    return named or [at for at, each in enumerate(names) if not OTHER_SIGNAL.search(each)]
