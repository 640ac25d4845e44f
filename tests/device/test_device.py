import json
import subprocess
import sys
import zipfile

import numpy as np
import onnx
import onnx.parser
import onnxruntime
import pytest
from flax import nnx
from samples import encoded, noise, save
from sklearn.neighbors import KNeighborsClassifier
from sklearn.svm import SVC
from sklearn.tree import DecisionTreeClassifier

import pcgarena
from pcgarena import ArenaError, audio
from pcgarena.bundle import files as bundles
from pcgarena.bundle.files import read_bundle
from pcgarena.bundle.graph import read_graph
from pcgarena.device.counts import count
from pcgarena.device.latency import latency
from pcgarena.device.machine import Health, read_device, read_health
from pcgarena.harness.export import export
from pcgarena.models.sklearn_export import estimator_to_onnx
from pcgarena.nn import LSTM, Conv
from pcgarena.nn.export import network_to_onnx
from pcgarena.nn.gradcam import grad_cam

LOOP = """g (float[1, 26] x) => (float[1, 2] y) <int64 n = {%d}, bool go = {1}> {
    w = Constant<value = float[26, 2] {%s}>()
    start = MatMul(x, w)
    y = Loop(n, go, start) <body = b (int64 i, bool c, float[1, 2] h) => (bool d, float[1, 2] k) {
        v = Constant<value = float[2, 2] {0, 1, 1, 0}>()
        d = Identity(c)
        k = MatMul(h, v)
    }>
}"""


def graph(text):
    return onnx.parser.parse_model(f'<ir_version: 10, opset_import: ["": 18, "mine": 1]> {text}')


def loop(steps):
    return graph(LOOP % (steps, ", ".join(map(str, range(52)))))


@pytest.mark.parametrize("steps", [10, 100])
def test_an_lstm_is_counted_at_every_step(steps):
    layer = LSTM(13, 20, rngs=nnx.Rngs(0))
    counts = count(
        read_graph(network_to_onnx(lambda x: layer(x.transpose(1, 0, 2))[-1], [(steps, 13)]))
    )
    assert (counts.parameters, counts.flops) == (80 * (13 + 20 + 1), steps * 2 * 80 * (13 + 20))


def test_a_loop_is_multiplied_out():
    assert count(loop(7)).flops == 2 * (52 + 7 * 4)


def test_an_unknown_operator_makes_the_figure_incomplete():
    counts = count(graph("g (float[1, 3, 3] x) => (float[1] y) { z = MatMul(x, x) y = Det(z) }"))
    assert (counts.flops, counts.uncounted) == (None, "Det")


def test_neighbours_support_vectors_and_trees_follow_their_rules():
    x = np.random.default_rng(0).normal(size=(50, 4)).astype(np.float32)
    fitted = [
        m.fit(x, (x[:, 0] * x[:, 1] > 0).astype(int))
        for m in (KNeighborsClassifier(), SVC(), DecisionTreeClassifier())
    ]
    flops = [count(read_graph(estimator_to_onnx(model, (4,)))).flops for model in fitted]
    assert flops == [2 * 50 * 4, 2 * len(fitted[1].support_) * (4 + 1), fitted[2].get_depth()]


@pytest.fixture(scope="module")
def bundle(tmp_path_factory):
    return export("demo", "memfb_svm", tmp_path_factory.mktemp("bundle"))[0]


def test_a_fold_that_is_written_as_onnx_is_onnx(bundle, tmp_path, cli):
    assert cli("export", "memfb_svm", "--task", "demo", "--out", tmp_path / "svm.onnx")[0] == 0
    session = onnxruntime.InferenceSession(tmp_path / "svm.onnx")
    sound = np.random.default_rng(0).normal(size=(2, 10_000)).astype(np.float32)
    expected = [read_bundle(bundle).probabilities(window) for window in sound]
    np.testing.assert_allclose(session.run(None, {"sound": sound})[0], expected, atol=1e-3)


def test_a_folds_bundle_replaces_only_its_own_model(bundle, tmp_path):
    export("demo", "memfb_svm", bundle)
    for model, file in (("memfb_knn", bundle), ("memfb_svm", save(tmp_path / "a.pcgb", "Notes"))):
        with pytest.raises(ArenaError, match="did not write"):
            export("demo", model, file)


def test_predict_gives_the_scored_probabilities_and_goes_on_after_a_bad_file(bundle, tmp_path, cli):
    pcgarena.evaluate("demo", "memfb_svm", folds=[0], out=tmp_path)
    record, _, _, scored = (tmp_path / "predictions.csv").read_text().splitlines()[1].split(",")
    row = next(row for row in pcgarena.load_task("demo").dataset() if row["record"] == record)
    good = save(tmp_path / "심음.WAV", encoded(np.array(row["samples"]), subtype="FLOAT"))
    hum = save(tmp_path / "hum.wav", encoded(np.sin(np.arange(12_000) / 60) / 2))
    status, out, error = cli(
        "predict", bundle, save(tmp_path / "empty.wav", b""), good, hum, "--json"
    )
    _, first, second = json.loads(out)["recordings"]
    assert status == 2 and "empty.wav is empty" in error and "not a diagnosis" in out
    assert first["probabilities"]["murmur"] == pytest.approx(float(scored), abs=1e-4)
    assert "no heartbeat found" in second["warnings"][0]
    assert "demo, which is synthetic" in cli("predict", bundle, good)[1]


def test_band_energy_ratio_of_two_tones():
    t = np.arange(8000) / 4000
    tones = 0.3 * np.sin(2 * np.pi * 100 * t) + 0.1 * np.sin(2 * np.pi * 5 * t)
    assert audio.band_energy_ratio(
        audio.Recording(tones.astype(np.float32), 4000)
    ) == pytest.approx(9, rel=0.01)


def altered(bundle, path, network=None, manifest=lambda text: text):
    with zipfile.ZipFile(bundle) as old, zipfile.ZipFile(path, "w") as new:
        new.writestr("bundle.json", manifest(old.read("bundle.json").decode()))
        new.writestr(
            "network.onnx", network.SerializeToString() if network else old.read("network.onnx")
        )
    return path


def test_a_bad_bundle_is_refused_with_its_cause(bundle, tmp_path, monkeypatch):
    outside = loop(1)
    tensor = outside.graph.node[2].attribute[0].g.node[0].attribute[0].t
    tensor.data_location = onnx.TensorProto.EXTERNAL
    tensor.external_data.add(key="location", value="weights.bin")
    custom = graph("g (float[1, 26] x) => (float[1, 2] y) { y = mine.Run(x) }")
    cases = {
        "damaged": save(tmp_path / "a", bundle.read_bytes()[:-99]),
        "unknown step 'exec'": altered(
            bundle, tmp_path / "b", manifest=lambda t: t.replace("welch", "exec")
        ),
        "Upgrade": altered(
            bundle, tmp_path / "c", manifest=lambda t: t.replace('version": ', 'version": 9')
        ),
        "custom operators: mine.Run": altered(bundle, tmp_path / "d", custom),
        "outside file": altered(bundle, tmp_path / "e", outside),
        "ran too long": altered(bundle, tmp_path / "f", loop(2**62)),
    }
    for cause, path in cases.items():
        with pytest.raises(ArenaError, match=f"refused.*{cause}"):
            read_bundle(path, trial_seconds=0.3)
    with pytest.raises(ArenaError, match="timed out"):
        latency(tmp_path / "f", timeout=2)
    monkeypatch.setattr(bundles, "MAX_BUNDLE_BYTES", 1000)
    with pytest.raises(ArenaError, match="over the limit"):
        read_bundle(bundle)


def test_latency_is_publishable_only_from_a_healthy_real_device(bundle, tmp_path):
    quick = latency(bundle, rounds=1, seconds=0)
    assert (quick.window.windows, quick.recording_10s.windows, quick.window.inferences) == (
        1,
        2,
        10,
    )
    assert (
        quick.window.total.p95_ms >= quick.window.total.median_ms > quick.window.network.median_ms
    )
    assert "5 rounds of at least" in quick.objection
    # A Pi's files, as a mock.
    save(tmp_path / "proc/device-tree/model", "Raspberry Pi 4 Model B Rev 1.4\0")
    save(tmp_path / "proc/cpuinfo", "processor\t: 0\nCPU part\t: 0xd08\n")
    save(tmp_path / "sys/devices/system/cpu/cpu0/cpufreq/scaling_governor", "performance\n")
    save(tmp_path / "sys/class/thermal/thermal_zone0/temp", "81500\n")
    save(tmp_path / "sys/devices/platform/soc/soc:firmware/get_throttled", "50005\n")
    pi, hot = read_device(tmp_path), read_health(tmp_path)
    assert pi.is_pi and (pi.cpu, pi.governor, hot) == (
        "Cortex-A72",
        "performance",
        Health(celsius=81.5, throttled=0x50005),
    )
    assert pi.key != quick.device.key
    save(tmp_path / "proc/sys/kernel/arch", "another\n")

    def objection(**changes):
        fine = {"device": pi, "rounds": 5, "round_seconds": 10, "health": (Health(throttled=0),)}
        return quick.model_copy(update=fine | {"core_share": 1} | changes).objection

    assert objection() is None
    assert "throttled" in objection(health=(hot,))
    assert "could not be read" in objection(health=(Health(),))
    assert 0 < quick.core_share < 1.5 and "busy" in objection(core_share=0.5)
    assert "at least 10 s" in objection(round_seconds=1)
    assert "emulation" in objection(device=read_device(tmp_path))


def test_a_bundle_runs_without_the_heavy_libraries(bundle, tmp_path):
    heavy = [
        "jax",
        "flax",
        "librosa",
        "streamlit",
        "sklearn",
        "pandas",
        "datasets",
        "psutil",
        "pooch",
    ]
    code = f"import sys; sys.modules.update(dict.fromkeys({heavy}))\n"
    code += "from pcgarena.cli import main; main()"
    file = save(tmp_path / "a.wav", encoded(noise(0)))
    subprocess.run([sys.executable, "-c", code, "predict", bundle, file], check=True)


def test_grad_cam_lights_the_place_that_decides():
    class Detector(nnx.Module):
        def __init__(self):
            self.conv = Conv(1, 1, (1,), rngs=nnx.Rngs(0))
            self.conv.kernel[...] = np.ones((1, 1, 1), np.float32)

        def __call__(self, x):
            return nnx.relu(self.conv(x[..., None])).mean(axis=1) * np.array([-1, 1], np.float32)

    x = np.zeros((2, 10), np.float32)
    x[1, 7] = 5
    found = grad_cam(Detector(), [x])
    assert found["window"] == 1 and found["heat"].tolist() == np.eye(10)[7].tolist()


def test_explain_draws_a_figure(tmp_path, cli):
    file, out = save(tmp_path / "a $1$.wav", encoded(noise(0, 3))), tmp_path / "figure.svg"
    assert cli("explain", "--task", "demo", "wcnn", file, "--out", out, "--set", "epochs=1")[0] == 0
    # So it will replace this figure, and no other.
    assert b"pcgarena explain" in out.read_bytes()
    assert "Grad-CAM" in out.read_text()
    assert "needs a Flax model" in cli("explain", "--task", "demo", "memfb_knn", file)[2]


@pytest.mark.real_data
def test_parity_holds_on_real_test_recordings():
    assert pcgarena.evaluate("pascal", "memfb_knn", folds=[0]).cost.parity <= 1e-4
