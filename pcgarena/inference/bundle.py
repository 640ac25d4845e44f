"""Old names, until their last callers have moved."""
# ruff: noqa: F401

from pathlib import Path

from pcgarena.bundle.files import MAX_BUNDLE_BYTES, Bundle, read_bundle
from pcgarena.bundle.manifest import Manifest
from pcgarena.bundle.zoo import SUFFIX
from pcgarena.verdict.answer import DISCLAIMER
from pcgarena.verdict.record import ear as shipped_bundle

SHIPPED = Path(__file__).parents[1] / "device" / "systole-circor2022.pcgb"
LUBDUB = SHIPPED.with_name("lubdub-physionet2016.pcgb")
