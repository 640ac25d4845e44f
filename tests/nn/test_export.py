"""Networks as people write them: each exports with its own answers, and is counted in full."""

import jax
import jax.numpy as jnp
import numpy as np
import onnx.parser
import pytest
from flax import nnx
from jax import lax

from pcgarena import nn
from pcgarena.bundle.runtime import OnnxNetwork
from pcgarena.device.counts import count
from pcgarena.errors import ArenaError
from pcgarena.nn.export import network_to_onnx

RNG = np.random.default_rng(0)
X, W, U = (RNG.normal(size=s).astype(np.float32) / 2 for s in [(1, 20, 8), (8, 4), (4, 4)])


def exported(function):
    network = OnnxNetwork(network_to_onnx(function, [X.shape[1:]]))
    expected = jax.jit(lambda x: jax.nn.softmax(function(x)))(X)
    np.testing.assert_allclose(network([X]), expected, atol=1e-5)
    return network.graph


def test_functions_export_with_any_valid_arguments():
    def network(x):
        parts = [
            nnx.max_pool(x, (2,), (2,)),
            nnx.max_pool(x, window_shape=(2,)),
            nnx.max_pool(x, (3,), (2,), ((1, 1),)),
            nnx.avg_pool(x, (3,), (2,), "SAME", False),
            jnp.take(jnp.reshape(x, shape=X.shape), jnp.arange(5), 1),
        ]
        return jnp.concatenate(parts, axis=1).reshape(1, -1) * 4

    before = nnx.max_pool, lax.scan
    exported(network)
    assert (nnx.max_pool, lax.scan) == before


def cell(state, frame):
    state = jnp.tanh(frame @ W + state @ U)
    return state, state


def scan(frames, state=None, **options):
    return lax.scan(cell, jnp.zeros((1, 4)) if state is None else state, frames, **options)


def nested(x):
    pieces = x.reshape(4, 5, 1, 8)
    return lax.scan(lambda state, piece: (scan(piece, state)[0], None), jnp.zeros((1, 4)), pieces)


def indexed(x):
    return lax.fori_loop(0, 20, lambda at, state: cell(state, x[:, at])[0], jnp.zeros((1, 4)))


@pytest.mark.parametrize(
    ("network", "after"),
    [
        (lambda x: scan(x.swapaxes(0, 1))[0] @ U, 4 * 4),
        (lambda x: (scan(x.swapaxes(0, 1), reverse=True)[1] @ U)[3], 20 * 4 * 4),
        (lambda x: nested(x)[0], 0),
        (indexed, 0),
    ],
    ids=["scan", "reversed", "nested", "fori_loop"],
)
def test_a_loop_is_counted_at_every_step(network, after):
    assert count(exported(network)).flops == 2 * (20 * (8 * 4 + 4 * 4) + after)


def test_a_loop_whose_array_grows_is_not_counted_at_its_first_size():
    model = onnx.parser.parse_model("""<ir_version: 10, opset_import: ["": 18]>
        g (float[1, 2] x) => (float[?, 2] y) <int64 n = {3}, float[2, 2] w = {1, 2, 3, 4}> {
            y = Loop(n, "", x) <body = b (int64 i, bool c, float[?, 2] a) => (bool d, float[?, 2] z)
                { d = Identity(c) p = MatMul(a, w) z = Concat <axis = 0> (a, p) }>
        }""")
    assert count(model).flops is None


class Recurrent(nnx.Module):
    def __init__(self, layer):
        self.layer = layer

    def __call__(self, x):
        return self.layer(x.swapaxes(0, 1)).reshape(1, -1) * 4


def test_a_gru_exports_as_onnxs_own_operator():
    layer = nn.BiGRU(8, 3, rngs=nnx.Rngs(0))
    for direction in (layer.forward, layer.backward):
        direction.bias[...] = jnp.asarray(RNG.normal(size=9), jnp.float32)
    model = exported(Recurrent(layer))
    operators = [node.op_type for node in model.graph.node]
    assert operators.count("GRU") == 2 and "Loop" not in operators
    counts, weights = count(model), 2 * 3 * 3 * (8 + 3)
    assert (counts.parameters, counts.flops) == (weights + 2 * 9, 2 * 20 * weights)


def test_a_network_with_flaxs_rnn_is_told_what_to_use():
    layer = nnx.eval_shape(lambda: nnx.RNN(nnx.GRUCell(8, 3, rngs=nnx.Rngs(0))))
    with pytest.raises(ArenaError, match=r"nnx\.RNN .* GRU, BiGRU, LSTM or BiLSTM from pcgarena"):
        network_to_onnx(Recurrent(layer), [(20, 8)])
