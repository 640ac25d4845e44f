import jax
import librosa
import numpy as np
import pytest
from flax import nnx

from baselines.hearheart.blocks import Block
from baselines.hearheart.crops import Crops
from baselines.hearheart.model import Network
from pcgarena.models import Setup, TrainingSet
from pcgarena.models.catalogue import load_model
from pcgarena.nn.mode import for_export, jit


def card(**changes):
    return load_model("hearheart", "circor2022", changes).card


@pytest.mark.parametrize(("wide", "stated"), [(15, 38_207), (6, 38_027)])
def test_it_has_the_entrys_parameters_with_and_without_demographics(wide, stated):
    network = nnx.eval_shape(lambda: Network(wide, 3, l2=0.001, rngs=nnx.Rngs(0)))
    assert sum(x.size for x in jax.tree.leaves(nnx.state(network, nnx.Param))) == stated


def test_the_front_end_is_the_usual_mel_spectrogram_and_ignores_padding_in_its_wide_features():
    time = np.arange(40_000) / 4000
    sound = (0.1 * np.sin(2 * np.pi * 500 * time + 0.1)).astype(np.float32)
    sound += np.random.default_rng(0).normal(0, 1e-5, len(sound)).astype(np.float32)
    (image,), (wide,) = card().frontend(sound, 4000)
    bank = librosa.filters.mel(sr=4000, n_fft=512, n_mels=128, fmin=25, htk=True, norm=None)
    padded = np.pad(sound, (0, 20_000))
    power = abs(librosa.stft(padded, n_fft=512, hop_length=100, win_length=200, pad_mode="reflect"))
    assert image.shape == (601, 128)
    np.testing.assert_allclose(image, librosa.power_to_db(bank @ power**2).T, atol=0.05)
    np.testing.assert_allclose(wide[:4], [0.25, 0, 0.25, 0], atol=0.002)


def test_folding_batch_norm_into_the_first_kernel_changes_no_output_gradient_or_statistic():
    block = Block(1, 4, padding=2, pool=True, rngs=nnx.Rngs(0))
    block.norm.scale[...] = np.array([1, -1, 0.5, 2], np.float32)
    graph, params, rest = nnx.split(block, nnx.Param, ...)
    x = np.random.default_rng(0).normal(-30, 10, (3, 11, 8, 1)).astype(np.float32)

    def loss(params):
        copy = nnx.merge(graph, params, rest, copy=True)
        y = copy(x)
        return (y**2).mean(), (y, copy.norm.mean[...], copy.norm.var[...])

    folded = jit(jax.grad(loss, has_aux=True))(params)
    with for_export():
        plain = jit(jax.grad(loss, has_aux=True))(params)
    for ours, theirs in zip(*map(jax.tree.leaves, (folded, plain)), strict=True):
        np.testing.assert_allclose(ours, theirs, rtol=1e-3, atol=1e-4)


def test_crops_repeat_for_one_number_differ_by_epoch_and_carry_the_tasks_weights():
    sounds = list(np.random.default_rng(0).normal(0, 0.1, (3, 6000)).astype(np.float32))
    weights = np.array([1, 3, 5])
    train = TrainingSet(sounds, np.arange(3), "abc", "sss", class_weights=weights)
    setup = Setup(short := card(**{"window.seconds": 2.0}), ("a", "u", "p"), 4000, 0)
    crops = Crops(train, np.arange(3), setup, **short.network["augment"])
    first, again, later = (crops.take(np.arange(3) + epoch * 3) for epoch in (0, 0, 1))
    assert np.array_equal(first.inputs[0], again.inputs[0])
    assert not np.array_equal(first.inputs[0], later.inputs[0])
    np.testing.assert_allclose(first.weights, weights / 3)
