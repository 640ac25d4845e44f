"""The verdict's weights and its numbers. record.toml explains each."""

import tomllib
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import NamedTuple

from pcgarena.bundle.files import Bundle, unpack
from pcgarena.storage import digest


class Numbers(NamedTuple):
    ear_sha256: str
    rest_seconds: float
    idle_decibels: float
    thump_decibels: float
    stretch_seconds: float
    heartbeat_agreement: float
    murmur_agreement: float
    sure_murmur: float
    beat_agreement: float
    part_seconds: float
    heart_band: int
    floors: list[list[int]]
    lowest_floor: float
    per_decibel: float
    limit: float
    least_rate: int
    least_seconds: float
    least_values: int


EAR = Path(__file__).with_name("ear.pcgb")
NUMBERS = Numbers(**tomllib.loads(EAR.with_name("record.toml").read_text("utf-8")))
VERSION = digest(NUMBERS._asdict())


@cache
def ear() -> Bundle:
    return replace(unpack(EAR), ours=True)
