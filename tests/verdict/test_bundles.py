"""The bundle's format: old versions keep their hashes, and the healthy classes are stored."""

from dataclasses import replace

import pytest
from hearts import LUBDUB, RATE, heart, noisy

import pcgarena
from pcgarena import ArenaError
from pcgarena.bundle import zoo
from pcgarena.bundle.files import Bundle, read_bundle, unpack
from pcgarena.verdict.record import ear


def saved(folder, **changes):
    manifest = ear().manifest.model_copy(update=changes)
    (file := folder / "mine.pcgb").write_bytes(Bundle(manifest, ear().onnx).to_bytes())
    return file


def test_a_bundle_of_the_first_format_keeps_its_hash_and_its_bytes():
    bundle = read_bundle(LUBDUB)
    assert bundle.sha256 == "a735835b4a152024328b8cedaedf95f7c6281d8b7f19d7266235b491f0730ab0"
    assert bundle.to_bytes() == LUBDUB.read_bytes()


def test_each_bundle_of_the_zoo_has_the_hash_that_it_was_added_with():
    for name, file in zoo.bundles().items():
        assert zoo.history().entry(unpack(file).sha256).name == name


@pytest.mark.parametrize(
    ("classes", "healthy"),
    [(("murmur", "Normal"), "Normal"), (("well", "non-rheumatic valve disease"), "well")],
)
def test_an_older_bundle_gets_its_healthy_class_by_a_whole_match(classes, healthy, tmp_path):
    older = saved(tmp_path, format_version=2, classes=classes)
    assert read_bundle(older).manifest.healthy == (healthy,)


def test_the_stored_healthy_class_is_believed_whatever_the_names(tmp_path):
    file = saved(tmp_path, format_version=4, classes=("nein", "normal"), healthy=("nein",))
    assert pcgarena.predict(noisy(heart(), 5), file, RATE).verdict == "cannot tell"


@pytest.mark.parametrize("healthy", [("well",), ("normal", "abnormal")])
def test_healthy_classes_that_cannot_be_right_are_refused(healthy, tmp_path):
    with pytest.raises(ArenaError, match="healthy must name some"):
        read_bundle(saved(tmp_path, format_version=4, healthy=healthy))


def test_a_threshold_keeps_the_healthy_class_and_names_the_recordings_that_chose_it(tmp_path):
    manifest = ear().manifest.with_threshold(0.2, ["ab" * 32])
    (file := tmp_path / "a.pcgb").write_bytes(replace(ear(), manifest=manifest).to_bytes())
    again = read_bundle(file).manifest
    assert (again.threshold, again.healthy) == (0.2, ("normal",))
    assert again.threshold_chosen_on == ("ab" * 8,)
