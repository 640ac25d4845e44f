"""The jitted functions that train and run one network."""

import inspect
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
import optax
from flax import nnx
from jax import Array
from jax.scipy.sparse.linalg import cg

from pcgarena.errors import ArenaError
from pcgarena.nn.batches import Batch, Unmixed
from pcgarena.nn.mode import jit
from pcgarena.recipe import Recipe

_PREDICT_BATCH = 32
# Of Bayesian regularisation.
_FIRST_PENALTY, _PROBES, _ITERATIONS = 0.01, 2, 20
# The methods that a network may define to change its training, and their parameters.
_HOOKS = {"loss": ("logits", "targets"), "mix": ("inputs", "targets", "key")}


class Weights(NamedTuple):
    """A network's arrays as flat lists, which cost `jax.jit` the least to pass."""

    params: list[Array]
    # Batch statistics and random streams.
    rest: list[Array]


class State(NamedTuple):
    weights: Weights
    optimizer: Any
    # Bayesian regularisation's weight penalty.
    penalty: Array


@jax.jit
def copied(weights: Weights) -> Weights:
    """Weights that outlive the next step, which writes over those that it is given."""
    return jax.tree.map(lambda leaf: leaf.copy(), weights)


def make_optimizer(recipe: Recipe, steps: int) -> optax.GradientTransformation:
    def rate(step: Any) -> Any:
        fall = (1 + jnp.cos(jnp.pi * step / steps)) / 2 if recipe.cosine else 1
        rise = jnp.minimum(1, (step + 1) / (recipe.warmup_steps + 1))
        return recipe.learning_rate * rise * fall * recipe.decay ** (step / recipe.decay_steps)

    adam = recipe.optimizer == "adam"
    return optax.chain(
        optax.clip_by_global_norm(recipe.clip_norm) if recipe.clip_norm else optax.identity(),
        optax.scale_by_adam(recipe.momentum) if adam else optax.trace(recipe.momentum),
        optax.add_decayed_weights(recipe.weight_decay) if recipe.weight_decay else optax.identity(),
        optax.scale_by_learning_rate(rate),
    )


def reestimate(errors: Callable[[Any], Array], params: Any, penalty: Array, key: Array) -> Array:
    """The next `penalty` in the objective `sum(errors ** 2) + penalty * sum(params ** 2)`.

    With J the errors' Jacobian and K = J J', the data fix gamma = trace(K / (K + penalty)) of the
    parameters, and the evidence peaks at gamma / (n - gamma) * sum(errors ** 2) / sum(params ** 2)
    (MacKay 1992).
    J is too large to hold, so the trace is estimated from random probes by conjugate gradients.
    """
    residuals, push = jax.linearize(errors, params)
    pull = jax.linear_transpose(push, params)

    def probe(key: Array) -> Array:
        z = jax.random.rademacher(key, residuals.shape, residuals.dtype)
        solved, _ = cg(lambda v: push(*pull(v)) + penalty * v, z, maxiter=_ITERATIONS)
        return residuals.size - penalty * jnp.vdot(z, solved)

    gamma = jax.lax.map(probe, jax.random.split(key, _PROBES)).mean()
    gamma = jnp.clip(gamma, 1, residuals.size - 1)
    fit = jnp.sum(residuals**2) / optax.tree.norm(params, squared=True)
    return jnp.maximum(gamma / (residuals.size - gamma) * fit, 1e-8)


def heads(output: Array | Sequence[Array]) -> Sequence[Array]:
    """A network returns logits, or several that each get a loss. The last is its answer."""
    return output if isinstance(output, tuple | list) else (output,)


def _split(network: nnx.Module) -> tuple[Any, ...]:
    """The network's structure, its parameters, and the rest of its state."""
    return nnx.split(network, nnx.Param, ...)


def _authors(network: Any) -> Any:
    """The network as its author wrote it, without any wrapper of ours."""
    return getattr(network, "__wrapped__", network)


def _hooks(network: Any) -> Iterator[str]:
    """Only a method is a hook, so a layer may have either name."""
    for name, parameters in _HOOKS.items():
        if inspect.isfunction(getattr(type(network), name, None)):
            try:
                inspect.signature(getattr(network, name)).bind(*parameters)
            except TypeError:
                raise ArenaError(
                    f"training calls a network's `{name}` as {name}(self, {', '.join(parameters)})"
                    ". Give it those parameters, or another name"
                ) from None
            yield name


class Trainer:
    """Splits the network once: `nnx.jit` would walk it again on every call, at 3 ms a time."""

    def __init__(self, network: nnx.Module, recipe: Recipe, steps: int, examples: int) -> None:
        self.recipe, self.examples = recipe, examples
        self.hooks = tuple(_hooks(_authors(network)))
        self.optimizer = make_optimizer(recipe, steps)
        self._graph, params, rest = _split(network)
        (flat_params, flat_rest), self._trees = zip(
            *map(jax.tree.flatten, (params, rest)), strict=True
        )
        self.initial = Weights(flat_params, flat_rest)
        largest = max((param.size for param in flat_params), default=0)
        self._whole_step = jit(self._train_step, donate=(0,), largest=largest)
        self._add_piece = jit(self._accumulate, donate=(1, 2), largest=largest)
        self._finish_step = jit(self._update, donate=(0,))
        self._logits = jit(self._answer)
        self.reestimate = jax.jit(self._reestimate)

    def start(self) -> State:
        # Every optimiser here starts from zeros, which NumPy makes with nothing to compile.
        shapes = jax.eval_shape(self.optimizer.init, self.initial.params)
        zeros = jax.tree.map(lambda each: jax.device_put(np.zeros(each.shape, each.dtype)), shapes)
        return State(copied(self.initial), zeros, jax.device_put(np.float32(_FIRST_PENALTY)))

    def network(self, weights: Weights, training: bool = False) -> Any:
        states = map(jax.tree.unflatten, self._trees, weights)
        network: Any = nnx.merge(self._graph, *states, copy=True)
        network.train() if training else network.eval()
        return network

    def step(
        self, state: State, take: Callable[[np.ndarray], Batch | Unmixed], examples: np.ndarray
    ) -> tuple[State, Array]:
        """One update on the given examples. `state` is consumed."""
        size = self.recipe.micro_batch
        if not size or size >= len(examples):
            return self._whole_step(state, take(examples))
        # In Python, not lax.scan, inside which a CPU's convolutions are 6 to 9 times slower.
        params, rest = state.weights
        total = (np.float32(0), [np.zeros(p.shape, p.dtype) for p in params])
        for at in range(0, len(examples), size):
            piece = examples[at : at + size]
            share = np.float32(len(piece) / len(examples))
            rest, total = self._add_piece(params, rest, total, take(piece), share)
        state = state._replace(weights=Weights(params, rest))
        return self._finish_step(state, total[1]), total[0]  # type: ignore[return-value]

    def logits(
        self, weights: Weights, inputs: Sequence[np.ndarray], windows: np.ndarray
    ) -> np.ndarray:
        """Logits of the given windows, in batches of one shape so that one compilation serves."""
        # A network that trains in small pieces, to stay in a CPU's cache, answers in them too.
        size = min(_PREDICT_BATCH, self.recipe.micro_batch or _PREDICT_BATCH)
        batches = np.resize(windows, (-(-len(windows) // size), size))
        parts = [self._logits(weights, [x[batch] for x in inputs]) for batch in batches]
        return np.concatenate(parts, dtype=np.float64)[: len(windows)]

    def output_shape(self, shapes: Sequence[tuple[int, ...]]) -> tuple[int, ...]:
        """The shape of the answer for two windows, found without computing it."""
        inputs = [jax.ShapeDtypeStruct((2, *shape), np.float32) for shape in shapes]
        return tuple(jax.eval_shape(self._answer, self.initial, inputs).shape)

    def _answer(self, weights: Weights, inputs: Sequence[Array]) -> Array:
        return heads(self.network(weights)(*inputs))[-1]

    def _loss(
        self, params: list[Array], rest: list[Array], batch: Batch
    ) -> tuple[Array, list[Array]]:
        network = self.network(Weights(params, rest), training=True)
        own, loss = _authors(network), jnp.zeros(())
        if isinstance(batch, Unmixed):
            batch = self._mixed(own, *batch)
        inputs, labels, weights = batch
        for logits in heads(network(*inputs)):
            truth = (
                jax.nn.one_hot(labels, logits.shape[-1]) if labels.ndim < logits.ndim else labels
            )
            if "loss" in self.hooks:
                each = own.loss(logits, truth)
            elif self.recipe.loss == "squared_error":
                each = jnp.sum((jax.nn.softmax(logits) - truth) ** 2, axis=-1)
            else:
                each = optax.softmax_cross_entropy(logits, truth)
            if jnp.shape(each) != truth.shape[:-1]:
                raise ArenaError(
                    f"`loss` must return one loss for each example, of shape {truth.shape[:-1]}, "
                    f"not {jnp.shape(each)}. The class weights and the mean are applied for it"
                )
            loss += jnp.mean(each * weights)
        loss += own.penalty() if hasattr(own, "penalty") else 0
        return loss, jax.tree.leaves(_split(network)[2])

    def _mixed(self, network: Any, batch: Batch, class_weights: Any, key: Any) -> Batch:
        """The batch that `mix` makes. Its labels are each class's share of an example."""
        classes = self.output_shape([x.shape[1:] for x in batch.inputs])[-1]
        plain = jax.nn.one_hot(batch.labels, classes)
        match network.mix(list(batch.inputs), plain, jax.random.wrap_key_data(key)):
            case ([*inputs], targets) if getattr(targets, "shape", None) == plain.shape:
                if class_weights is None:
                    return Batch(inputs, targets, batch.weights)
                # The last classes may be missing from a small training set.
                shares = targets[..., : len(class_weights)]
                return Batch(inputs, targets, (shares * class_weights).sum(axis=-1))
        raise ArenaError(f"`mix` must return a list of inputs, and targets of shape {plain.shape}")

    def _train_step(self, state: State, batch: Batch) -> tuple[State, Array]:
        params, rest = state.weights
        (loss, rest), grads = jax.value_and_grad(self._loss, has_aux=True)(params, rest, batch)
        return self._update(state._replace(weights=Weights(params, rest)), grads), loss

    def _accumulate(
        self, params: list[Array], rest: list[Array], total: Any, batch: Batch, share: Array
    ) -> tuple[list[Array], Any]:
        (loss, rest), grads = jax.value_and_grad(self._loss, has_aux=True)(params, rest, batch)
        return rest, optax.tree.add_scale(total, share, (loss, grads))

    def _update(self, state: State, grads: Any) -> State:
        params, rest = state.weights
        if self.recipe.bayesian_every:
            grads = optax.tree.add_scale(grads, 2 * state.penalty / self.examples, params)
        updates, optimizer = self.optimizer.update(grads, state.optimizer, params)
        params = optax.tree.add(params, updates)
        return State(Weights(params, rest), optimizer, state.penalty)

    def _reestimate(self, state: State, everything: Batch, key: Array) -> Array:
        def errors(params: list[Array]) -> Array:
            logits = self._answer(Weights(params, state.weights.rest), everything.inputs)  # type: ignore[arg-type]
            return jax.nn.softmax(logits) - jax.nn.one_hot(everything.labels, logits.shape[-1])

        return reestimate(errors, state.weights.params, state.penalty, key)
