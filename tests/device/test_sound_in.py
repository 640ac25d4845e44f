"""The one ONNX file, as an engineer gets it and runs it."""

import json
import re
import tempfile
from pathlib import Path

import numpy as np
import onnx
import onnxruntime
import pytest
import soundfile
from hearts import heart as drawn
from sklearn.tree import DecisionTreeClassifier

from pcgarena import ArenaError, paths
from pcgarena.bundle.files import Bundle, read_bundle
from pcgarena.data.demo import synthesise
from pcgarena.device.export import export
from pcgarena.device.export.forms import FORMS
from pcgarena.frontend import Frontend
from pcgarena.frontend.degrade import coloured_noise
from pcgarena.models.sklearn_export import estimator_to_onnx
from pcgarena.verdict import hearing
from pcgarena.verdict.record import EAR, ear


@pytest.fixture(scope="module")
def hearts():
    made = synthesise()
    return np.array([np.resize(next(made).recording.samples, 16_000) for _ in range(9)][::2])


@pytest.fixture(scope="module")
def systole(tmp_path_factory):
    return export(EAR, tmp_path_factory.mktemp("export"))


def tree(*steps):
    """A bundle that asks whether the sound is loud."""
    frontend = Frontend(steps=[*steps, {"step": "window", "seconds": 1}, {"step": "welch"}])
    spectra = np.repeat([[0.0], [1e-4]], 129, axis=1)
    network = estimator_to_onnx(DecisionTreeClassifier().fit(spectra, [0, 1]), (129,))
    changes = {"model": "tree", "frontend": frontend, "task": "mine", "trained_on": ("a" * 16,)}
    changes |= {"format_version": 3, "threshold": 0.25}
    return Bundle(ear().manifest.model_copy(update=changes), network)


def test_the_file_needs_only_onnxruntime_and_answers_each_window_as_the_bundle(systole, hearts):
    onnx.checker.check_model(systole.file, full_check=True)
    session = onnxruntime.InferenceSession(systole.file)
    about = session.get_modelmeta().custom_metadata_map
    assert (about["rate"], about["window_samples"], about["fill"]) == ("2000", "16000", "repeat")
    assert json.loads(about["classes"]) == ["normal", "abnormal"]
    noises = [coloured_noise(16_000, 2000, s, np.random.default_rng(0)) for s in (0, 1, 2)]
    sound = np.float32([*hearts, *noises, np.zeros(16_000)])
    probabilities, heart = session.run(None, {"sound": sound})
    expected = [ear().probabilities(window) for window in sound]
    np.testing.assert_allclose(probabilities, expected, atol=1e-3)
    assert np.ptp(probabilities[:5, 1]) > 0.5
    assert heart[:5].max() > 0.9 and (heart[5:] < 0.5).all()


def test_heart_falls_where_predict_would_not_clear_a_window(systole, hearts):
    rng = np.random.default_rng(0)
    levels = np.geomspace(0.01, 2, 12)
    sound = np.float32([x + n * x.std() * rng.normal(size=x.size) for x in hearts for n in levels])
    probabilities, heart = onnxruntime.InferenceSession(systole.file).run(None, {"sound": sound})
    frontend = ear().manifest.frontend
    ((bands, logarithm),) = frontend.branches
    power = bands(frontend.steps[0](sound, 2000), 2000)
    p, phases = ear().network.with_phases([image := logarithm(power, 2000)])
    beating = phases[..., :8].sum(2).mean(1) > 0.5
    clear = hearing.is_clear(power, image, phases, p[:, 1])
    normal = probabilities[:, 1] < 0.5
    assert (beating & normal & clear).any() and (beating & normal & ~clear).any()
    assert (heart > 0.5).tolist() == (beating & (clear | ~normal)).tolist()


def test_the_manuals_lines_obey_the_files_threshold_and_clear_no_murmur_in_a_part(
    hearts, pytestconfig, tmp_path, monkeypatch, capsys
):
    manual = (pytestconfig.rootpath / "docs/devices.md").read_text("utf-8")
    code = re.search(r"```python\n(import json.*?)```", manual, re.DOTALL)[1]
    assert len(code.splitlines()) <= 12
    assert "pcgarena" not in code
    file = tmp_path / re.search(r"\w+\.onnx", code)[0]
    monkeypatch.chdir(tmp_path)
    healthy, *_, ill = sorted(hearts, key=lambda x: ear().probabilities(x)[1])
    noise = np.random.default_rng(0).normal(0, 0.1, 16_000)

    def verdict(*sounds):
        soundfile.write("heart.wav", np.concatenate(sounds), 2000, "PCM_16")
        exec(code, {})
        return capsys.readouterr().out.strip()

    export(EAR, file)
    assert [verdict(healthy), verdict(noise)] == ["normal", "cannot tell"]
    assert verdict(noise, healthy, healthy, ill[:-100]) == "abnormal"
    around = drawn(seconds=5.5, per_minute=120), drawn(seconds=11, per_minute=120)
    assert verdict(around[0], drawn(0.1, seconds=5), around[1]) == "cannot tell"
    file.unlink()
    export(Bundle(ear().manifest.with_threshold(0.001), ear().onnx), file)
    assert verdict(healthy) == "abnormal"


def test_no_pair_of_int8_products_can_overflow_16_bits(tmp_path):
    """An x86 CPU without VNNI saturates such a sum. An activation is at most 255."""
    scan = onnx.load(export("tiny", tmp_path, int8=True).file).graph.node[0]
    body = onnx.helper.get_node_attr_value(scan, "body")
    stored = [onnx.numpy_helper.to_array(each) for each in body.initializer]
    largest = max(np.abs(x.astype(int)).max() for x in stored if x.dtype == np.int8)
    assert 32 < largest <= (2**15 - 1) / (2 * 255)


def test_an_export_replaces_only_an_export_of_the_same_bundle(tmp_path):
    bundle, file = tree(), tmp_path / "tree.onnx"
    first = export(bundle, tmp_path).file.read_bytes()
    export(bundle, file)
    other = Bundle(bundle.manifest.with_threshold(0.75), bundle.onnx)
    for there in (first, bundle.onnx, other.to_bytes()):
        file.write_bytes(there)
        with pytest.raises(ArenaError, match="Choose another name"):
            export(other, tmp_path)
        assert file.read_bytes() == there


def test_export_says_how_the_file_decides(tmp_path, cli):
    scores = json.loads(paths.shipped("leaderboard/exports/tiny/scores.json").read_text())
    out = cli("export", "tiny", "--out", tmp_path)[1]
    assert "likeliest class" in out and f"finds {scores['float32']['sensitivity']:.0%}" in out
    (tmp_path / "tree.pcgb").write_bytes(tree().to_bytes())
    out = cli("export", tmp_path / "tree.pcgb", "--out", tmp_path)[1]
    assert "abnormal from 0.25 up" in out and "finds" not in out


def test_int8_without_a_temporary_folder_names_the_cure(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "absent"))
    with pytest.raises(ArenaError, match="set TMPDIR"):
        export("tiny", tmp_path, int8=True)


def test_int8_is_smaller_and_close_and_takes_the_users_recordings(systole, hearts, tmp_path, cli):
    files = [tmp_path / f"{at}.wav" for at in range(3)]
    for file, sound in zip(files, hearts, strict=False):
        soundfile.write(file, sound, 2000)
    _, out, _ = cli("export", EAR, "--out", tmp_path, "--int8", "--calibrate", *files, "--json")
    written = json.loads(out)
    assert (written["windows"], written["synthetic_windows"]) == (3, False)
    assert written["bytes"] == Path(written["file"]).stat().st_size < systole.bytes / 2
    opened = read_bundle(written["file"])
    gaps = [abs(opened.probabilities(x) - ear().probabilities(x))[1] for x in hearts]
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


def test_a_model_that_cannot_be_exported_is_refused_with_the_cause(tmp_path, monkeypatch):
    with pytest.raises(ArenaError, match="no ONNX form for 'remove_spikes'"):
        export(tree({"step": "remove_spikes"}), tmp_path)
    with pytest.raises(ArenaError, match="no convolution or dense layer"):
        export(tree(), tmp_path, int8=True)
    monkeypatch.setitem(FORMS, "relative_log", FORMS["zscore"])
    with pytest.raises(ArenaError, match="differs from its bundle"):
        export(EAR, tmp_path)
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
    status, _, err = cli("export", EAR, *arguments)
    assert (status, cure in err) == (2, True)
    assert not list(tmp_path.iterdir())
