"""Each tuned layer against the plain Flax layer, in outputs and in gradients."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from flax import nnx

from pcgarena import nn
from pcgarena.nn import conv, gru, pooled, recurrent, regularise


def noise(*shape, seed=0):
    return np.random.default_rng(seed).standard_normal(shape).astype(np.float32)


def output_and_gradients(function, *arguments):
    @jax.jit
    def both(*arguments):
        y, pull = jax.vjp(function, *arguments)
        return y, pull(jnp.asarray(noise(*y.shape, seed=1)))

    return jax.tree.leaves(both(*arguments))


def assert_same(ours, theirs):
    assert len(ours) == len(theirs) > 1
    for a, b in zip(ours, theirs, strict=True):
        np.testing.assert_allclose(a, b, rtol=1e-3, atol=2e-4)


def through(layer, call=lambda layer, x: layer(x)):
    graph, params, rest = nnx.split(layer, nnx.Param, ...)
    return lambda params, x: call(nnx.merge(graph, params, rest, copy=True), x), params


@pytest.mark.parametrize(
    ("shape", "size", "options"),
    [
        ((3, 9, 8, 5), (2, 2), {}),
        ((3, 9, 8, 5), (2, 2), {"stride": 2}),
        ((3, 13, 12, 5), (3, 3), {"pool": (4, 3)}),
        ((3, 19, 12, 5), (3, 3), {"pool": (4, 4)}),
        ((3, 9, 4, 5), (3, 3), {"pool": (2, 2), "padding": "SAME"}),
        ((3, 21, 5), (3,), {"pool": (4,)}),
        ((3, 23, 1), (7,), {"pool": (2,)}),
        ((3, 13, 12, 1), (3, 3), {"pool": (2, 2)}),
        ((3, 21, 1), (3,), {"padding": "SAME", "pool": (2,)}),
        ((3, 21, 5), (4,), {"padding": "SAME", "stride": 3}),
        ((3, 21, 5), (3,), {"padding": "SAME", "dilation": 4}),
    ],
)
def test_convolution_matches_flax(shape, size, options):
    layer, x = nn.Conv(shape[-1], 6, size, rngs=nnx.Rngs(0), **options), noise(*shape)
    layer.bias[...] = noise(6)

    def plain(layer, x):
        y, pool = nnx.Conv.__call__(layer, x), options.get("pool")
        return nnx.max_pool(y, pool, pool) if pool else y

    assert_same(
        output_and_gradients(*through(layer), x), output_and_gradients(*through(layer, plain), x)
    )


def test_pooling_sends_a_tied_gradient_to_one_place_as_flax_does():
    x = noise(2, 7, 9, 3).round()
    assert_same(
        output_and_gradients(lambda x: nn.max_pool(x, (2, 3)), x),
        output_and_gradients(lambda x: nnx.max_pool(x, (2, 3), (2, 3)), x),
    )


def test_batch_norm_matches_flax_and_keeps_the_same_statistics():
    x = 2 + 3 * noise(8, 5, 4)
    layers = nn.BatchNorm(4, rngs=nnx.Rngs(0)), nnx.BatchNorm(4, momentum=0.9, rngs=nnx.Rngs(0))
    for layer in layers:
        layer.scale[...] = noise(4)
    assert_same(*(output_and_gradients(*through(layer), x) for layer in layers))
    for layer in layers:
        layer(x)
    assert_same(*([layer.mean[...], layer.var[...]] for layer in layers))


@pytest.mark.parametrize("reverse", [False, True])
@pytest.mark.parametrize("steps", [1, 6])
def test_lstm_matches_flax(steps, reverse):
    x, kernel, bias = noise(steps, 3, 4), noise(4 + 5, 20) / 2, noise(20)
    cell = nnx.OptimizedLSTMCell(4, 5, rngs=nnx.Rngs(0))

    def plain(kernel, bias, x):
        def reorder(gates):  # Flax keeps them as i, f, c, o.
            i, o, f, c = jnp.split(gates, 4, axis=-1)
            return jnp.concatenate([i, f, c, o], axis=-1)

        own = nnx.clone(cell)
        own.dense_i.kernel[...], own.dense_h.kernel[...] = jnp.split(reorder(kernel), [4])
        own.dense_h.bias[...] = reorder(bias)
        state, outputs = (jnp.zeros((3, 5)),) * 2, []
        for each in x[::-1] if reverse else x:
            state, y = own(state, each)
            outputs.append(y)
        return jnp.stack(outputs[::-1] if reverse else outputs)

    expected = output_and_gradients(plain, kernel, bias, x)
    for ours in (recurrent._tuned_lstm, recurrent._plain_lstm):
        got = output_and_gradients(lambda k, b, x, f=ours: f(x, k, b, reverse), kernel, bias, x)
        assert_same(got, expected)


@pytest.mark.parametrize("reverse", [False, True])
def test_gru_matches_flax(reverse):
    layer, x = nn.GRU(4, 5, reverse=reverse, rngs=nnx.Rngs(0)), noise(3, 2, 4)
    layer.bias[...] = noise(15)
    cell = nnx.GRUCell(4, 5, rngs=nnx.Rngs(0))

    def plain(layer, x):
        def reorder(gates):  # Flax keeps them as r, z, h.
            z, r, h = jnp.split(gates[...], 3, axis=-1)
            return jnp.concatenate([r, z, h], axis=-1)

        own = nnx.clone(cell)
        own.dense_i.kernel[...], own.dense_i.bias[...] = reorder(layer.kernel), reorder(layer.bias)
        own.dense_h.kernel[...] = reorder(layer.recurrent)
        return jax.lax.scan(own.__call__, jnp.zeros((2, 5)), x, reverse=reverse)[1]

    assert_same(
        output_and_gradients(*through(layer), x), output_and_gradients(*through(layer, plain), x)
    )


def test_masked_padding_changes_no_output_of_a_gru():
    layer, x = nn.BiGRU(4, 5, rngs=nnx.Rngs(0)), noise(6, 2, 4)
    mask = np.tile(np.arange(6)[:, None] < 4, 2)
    padded, cut = jax.jit(lambda: (layer(x, mask), layer(x[:4])))()
    np.testing.assert_allclose(padded[:4], cut, atol=1e-6)


def test_dropout_drops_its_share_independently_and_keeps_the_mean():
    layer, x = nn.Dropout(0.2, rngs=nnx.Rngs(0)), np.ones((200, 500), np.float32)
    first, second = np.asarray(layer(x)), np.asarray(layer(x))
    assert set(np.unique(first)) == {0, 1.25}
    assert (first == 0).mean() == pytest.approx(0.2, abs=0.01)
    for a, b in [(first, second), (first[:, 1:], first[:, :-1]), (first[1:], first[:-1])]:
        assert abs(np.corrcoef(a.ravel(), b.ravel())[0, 1]) < 0.02
    layer.eval()
    assert (layer(x) == x).all()


def test_an_accelerator_gets_the_plain_layers(monkeypatch):
    monkeypatch.setattr(jax, "default_backend", lambda: "gpu")
    for module, name in [
        (conv, "_convolve"),
        (conv, "_tile_max"),
        (pooled, "convolve_and_pool"),
        (regularise, "_normalise"),
        (recurrent, "_tuned_lstm"),
        (gru, "_tuned_gru"),
    ]:
        monkeypatch.setattr(module, name, None)
    rngs = nnx.Rngs(0)
    x = nn.BatchNorm(4, rngs=rngs)(nn.Conv(1, 4, (3,), pool=(2,), rngs=rngs)(noise(2, 10, 1)))
    assert nn.LSTM(4, 3, rngs=rngs)(x).shape == nn.GRU(4, 3, rngs=rngs)(x).shape == (2, 4, 3)
