"""Each step's ONNX form, against the step itself."""

from typing import get_args

import numpy as np
import onnx
import onnxruntime
import pytest
from onnx import TensorProto, helper

from pcgarena.data.demo import synthesise
from pcgarena.device.export.assemble import network_inputs
from pcgarena.device.export.builder import Graph, Tensor
from pcgarena.device.export.forms import FORMS
from pcgarena.frontend import Frontend
from pcgarena.frontend.pipeline import AnyStep

RATE = 2000
WINDOW, COVER = ({"step": kind, "seconds": 3.0015} for kind in ("window", "cover"))
FRAMES = {"frame_seconds": 0.05, "hop_seconds": 0.02}
LONG_FRAMES = {"frame_seconds": 0.2, "hop_seconds": 0.1, "fft_size": 2048}
ZSCORE, WELCH, LOG = ({"step": kind} for kind in ("zscore", "welch", "log"))
CHAINS = [
    [{"step": "butterworth", "low": 25, "high": 400}, ZSCORE, WINDOW],
    [{"step": "preemphasis"}, {"step": "peak"}, WINDOW],
    [WINDOW, {"step": "elliptic", "low": 20}],
    [ZSCORE, COVER, {"step": "mel_power", **FRAMES, "high": 900}, {"step": "relative_log"}],
    [WINDOW, {"step": "mfcc", **LONG_FRAMES, "energy": True, "differences": True}],
    [ZSCORE, WINDOW, {"step": "log_mel", **FRAMES, "loop": True}, {"step": "mean_over_time"}],
    # Frames of 101 samples, a prime, and of 105, which is odd.
    [WINDOW, {"step": "spectrogram", "frame_seconds": 0.0505, "hop_seconds": 0.07}],
    [WINDOW, {"step": "spectrogram", "frame_seconds": 0.0525, "hop_seconds": 0.01, "high": 500}],
    [ZSCORE, WINDOW, {"step": "band_statistics", **FRAMES, "rhythm": True}],
    [WINDOW, WELCH | {"smooth": 4}, LOG, {"step": "standardise", "centre_only": True}],
    [WINDOW, WELCH, {"step": "entropy_bank", "mel_cepstrum": True}],
    [WINDOW, {"step": "wavelet"}, LOG],
    [WINDOW, {"step": "picture"}],
    [WINDOW, {"step": "mel_decibels", **FRAMES, "range_db": 50}],
    [WINDOW, {"step": "spectral_shape"}],
]


@pytest.fixture(scope="module")
def sound():
    return next(synthesise()).recording.samples[:6003]


def session_of(frontend):
    graph = Graph()
    (made,) = network_inputs(frontend, Tensor(graph, "x"), RATE)
    given = helper.make_tensor_value_info("x", TensorProto.FLOAT, [6003])
    wanted = helper.make_tensor_value_info(made.name, TensorProto.FLOAT, None)
    whole = helper.make_graph(graph.nodes, "g", [given], [wanted], graph.constants.values())
    model = helper.make_model(whole, opset_imports=[helper.make_opsetid("", 18)], ir_version=8)
    onnx.shape_inference.infer_shapes(model, strict_mode=True)
    return onnxruntime.InferenceSession(model.SerializeToString())


@pytest.mark.parametrize("steps", CHAINS, ids=lambda steps: "-".join(s["step"] for s in steps))
def test_a_form_gives_what_its_step_gives(steps, sound):
    frontend = Frontend(steps=steps)
    frontend, _ = frontend.fit(frontend.start(sound, RATE), RATE)
    session = session_of(frontend)
    shorter = [sound[:2500], sound[:60]] if WINDOW in steps else []
    for recording in (sound, np.zeros_like(sound), *shorter):
        (got,) = session.run(None, {"x": np.pad(recording, (0, len(sound) - len(recording)))})
        expected = frontend(recording, RATE)[0]
        assert got.shape == expected.shape
        # Of a constant, these statistics are rounding errors divided by rounding errors.
        if recording.any() or "rhythm" not in steps[-1]:
            np.testing.assert_allclose(got, expected, atol=2e-3)


def test_every_form_is_tried_and_the_manual_names_the_steps_that_have_none(pytestconfig):
    tried = {step["step"] for steps in CHAINS for step in steps}
    assert tried >= set(FORMS)
    steps = {kind.model_fields["step"].default for kind in get_args(get_args(AnyStep)[0])}
    manual = (pytestconfig.rootpath / "docs/devices.md").read_text("utf-8")
    for step in steps - set(FORMS) - {"window", "looped_window", "cover"}:
        assert f"`{step}`" in manual, "give it a form in device/export, or name it in the manual"
