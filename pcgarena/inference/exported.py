"""An old name."""
# ruff: noqa: F401

from pcgarena.bundle.files import HEART, PROBABILITIES, SOUND, Exported
from pcgarena.bundle.files import ONNX_SUFFIX as SUFFIX
from pcgarena.bundle.manifest import Form, Origin, metadata_of
