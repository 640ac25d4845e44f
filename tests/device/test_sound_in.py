"""The one ONNX file, as an engineer gets it and runs it."""

import json
import re

import numpy as np
import onnx
import onnxruntime
import pytest
import soundfile
from sklearn.tree import DecisionTreeClassifier

from pcgarena import ArenaError
from pcgarena.bundle.files import Bundle, read_bundle
from pcgarena.data.demo import synthesise
from pcgarena.device import timing
from pcgarena.device.export import export
from pcgarena.device.export import frontend as forms
from pcgarena.device.latency import Latency
from pcgarena.frontend import Frontend
from pcgarena.frontend.degrade import coloured_noise
from pcgarena.inference.bundle import SHIPPED, shipped_bundle
from pcgarena.models.sklearn_export import estimator_to_onnx


@pytest.fixture(scope="module")
def hearts():
    made = synthesise()
    return np.array([np.resize(next(made).recording.samples, 16_000) for _ in range(9)][::2])


@pytest.fixture(scope="module")
def systole(tmp_path_factory):
    return export(SHIPPED, tmp_path_factory.mktemp("export"))


def tree(*steps):
    """A bundle that asks whether the sound is loud."""
    frontend = Frontend(steps=[*steps, {"step": "window", "seconds": 1}, {"step": "welch"}])
    spectra = np.repeat([[0.0], [1e-4]], 129, axis=1)
    network = estimator_to_onnx(DecisionTreeClassifier().fit(spectra, [0, 1]), (129,))
    changes = {"model": "tree", "frontend": frontend, "task": "mine", "trained_on": ("a" * 16,)}
    changes |= {"format_version": 3, "threshold": 0.25}
    return Bundle(shipped_bundle().manifest.model_copy(update=changes), network)


def test_the_file_needs_only_onnxruntime_and_answers_each_window_as_the_bundle(systole, hearts):
    onnx.checker.check_model(systole.file, full_check=True)
    session = onnxruntime.InferenceSession(systole.file)
    about = session.get_modelmeta().custom_metadata_map
    assert (about["rate"], about["window_samples"], about["fill"]) == ("2000", "16000", "repeat")
    assert json.loads(about["classes"]) == ["normal", "abnormal"]
    noises = [coloured_noise(16_000, 2000, s, np.random.default_rng(0)) for s in (0, 1, 2)]
    sound = np.float32([*hearts, *noises, np.zeros(16_000)])
    probabilities, heart = session.run(None, {"sound": sound})
    expected = [shipped_bundle().probabilities(window) for window in sound]
    np.testing.assert_allclose(probabilities, expected, atol=1e-3)
    assert np.ptp(probabilities[:5, 1]) > 0.5
    assert (heart > 0.5).tolist() == [True] * 5 + [False] * 4


def test_the_manuals_ten_lines_run(systole, hearts, pytestconfig, monkeypatch, capsys):
    manual = (pytestconfig.rootpath / "docs/devices.md").read_text("utf-8")
    code = re.search(r"```python\n(import json.*?)```", manual, re.DOTALL)[1]
    assert len(code.splitlines()) <= 10
    assert "pcgarena" not in code
    monkeypatch.chdir(systole.file.parent)
    noise = np.random.default_rng(0).normal(0, 0.1, 16_000)
    for sound in (np.r_[noise, hearts[0]], noise):
        soundfile.write("heart.wav", sound, 2000, "PCM_16")
        exec(code, {})
    printed = capsys.readouterr().out
    abnormal = float(re.search(r"'abnormal': (.*)\}", printed)[1])
    assert abnormal == pytest.approx(shipped_bundle().probabilities(hearts[0])[1], abs=1e-3)
    assert printed.endswith("}\nno heart\n")


def test_int8_is_smaller_and_close_and_takes_the_users_recordings(systole, hearts, tmp_path, cli):
    files = [tmp_path / f"{at}.wav" for at in range(3)]
    for file, sound in zip(files, hearts, strict=False):
        soundfile.write(file, sound, 2000)
    _, out, _ = cli("export", SHIPPED, "--out", tmp_path, "--int8", "--calibrate", *files, "--json")
    written = json.loads(out)
    assert (written["windows"], written["synthetic_windows"]) == (3, False)
    assert written["bytes"] == (tmp_path / "systole-int8.onnx").stat().st_size < systole.bytes / 2
    opened = read_bundle(written["file"])
    gaps = [abs(opened.probabilities(x) - shipped_bundle().probabilities(x))[1] for x in hearts]
    assert 1e-5 < max(gaps) < 0.1


def test_an_exported_file_opens_as_a_bundle_does_under_any_name(tmp_path):
    bundle, loud = tree(), np.random.default_rng(0).normal(size=2000)
    written = export(bundle, tmp_path, calibrate=None)
    opened = read_bundle(written.file.rename(tmp_path / "renamed.bin"))
    np.testing.assert_array_equal(
        opened.probabilities(np.r_[loud, 0 * loud, loud, loud]), [0.25, 0.75]
    )
    assert (opened.manifest.trained_on, opened.manifest.threshold) == (("a" * 16,), 0.25)
    assert opened.origin.bundle_sha256 == bundle.sha256 != opened.sha256
    # Earlier releases wrote a bundle under whatever name was asked for.
    (tmp_path / "old.onnx").write_bytes(bundle.to_bytes())
    assert read_bundle(tmp_path / "old.onnx") == bundle
    for content in (b"", bundle.onnx, opened.onnx[:900]):
        (tmp_path / "bad.onnx").write_bytes(content)
        with pytest.raises(ArenaError, match="damaged, or was not written by"):
            read_bundle(tmp_path / "bad.onnx")


def test_only_the_timing_of_an_exported_form_has_the_new_format(systole):
    method = {"rounds": 1, "round_seconds": 0, "onnxruntime": "1", "format_version": 2}
    timed = Latency.model_validate(timing.measure(systole.file, 1, 0) | method)
    assert timed.model_dump()["exported"] == {
        "form": "float32",
        "bundle_sha256": shipped_bundle().sha256,
    }
    assert "exported" not in timed.model_copy(update={"exported": None}).model_dump_json()


def test_a_model_that_cannot_be_exported_is_refused_with_the_cause(tmp_path, monkeypatch):
    with pytest.raises(ArenaError, match="no ONNX form for 'remove_spikes'"):
        export(tree({"step": "remove_spikes"}), tmp_path)
    with pytest.raises(ArenaError, match="no convolution or dense layer"):
        export(tree(), tmp_path, int8=True)
    monkeypatch.setitem(forms.FORMS, "relative_log", forms.FORMS["zscore"])
    with pytest.raises(ArenaError, match="differs from its bundle"):
        export(SHIPPED, tmp_path)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("arguments", "cure"),
    [
        (["--out", "x.pcgb"], "end in .onnx"),
        (["--calibrate", "a.wav"], "Add --int8"),
        (["--int8", "--calibrate", "absent.wav"], "absent.wav"),
        (["--seed", "1"], "need --task"),
        (["--task", "demo"], "Leave --task out"),
        (["x.onnx"], "Use --out"),
    ],
)
def test_a_mistake_gets_its_cure(arguments, cure, tmp_path, monkeypatch, cli):
    monkeypatch.chdir(tmp_path)
    status, _, err = cli("export", SHIPPED, *arguments)
    assert (status, cure in err) == (2, True)
    assert not list(tmp_path.iterdir())
