import jax
import jax.numpy as jnp
import numpy as np
import pytest
from flax import nnx
from sklearn.neighbors import NearestNeighbors
from sklearn.utils.class_weight import compute_class_weight

from pcgarena.models import TrainingSet
from pcgarena.models.catalogue import load_model
from pcgarena.nn.batches import balance
from pcgarena.nn.initial import shared_draws
from pcgarena.nn.loop import Schedule
from pcgarena.nn.trainer import Trainer, make_optimizer, reestimate
from pcgarena.recipe import Recipe

X = np.random.default_rng(0).normal(size=(60, 3)).astype(np.float32)
Y = (np.arange(60) < 10).astype(np.int32)


def balanced(how):
    examples = balance([X], Y, np.arange(60), Recipe(balance=how), 0)
    return examples.take(np.arange(len(examples)))


def test_class_weights_are_scikit_learns():
    expected = compute_class_weight("balanced", classes=np.arange(2), y=Y)[Y]
    np.testing.assert_allclose(balanced("weights").weights, expected, rtol=1e-6)


def test_repetition_gives_each_minority_window_equally_often():
    batch = balanced("repeat")
    assert set(np.unique(batch.inputs[0][batch.labels == 1], axis=0, return_counts=True)[1]) == {5}


def test_smote_draws_between_a_minority_window_and_one_of_its_five_neighbours():
    batch, near = balanced("smote"), NearestNeighbors().fit(X[:10]).kneighbors()[1]
    a, b = X[:10, None], X[near]
    assert np.bincount(batch.labels).tolist() == [50, 50]
    for point in batch.inputs[0][60:]:
        lengths = [np.linalg.norm(d, axis=-1) for d in (point - a, point - b, a - b)]
        assert (lengths[0] + lengths[1] - lengths[2]).min() < 1e-5 and lengths[0].min() > 0


def test_a_cap_is_in_steps_and_counts_only_when_it_binds():
    assert Schedule.of(Recipe(epochs=3, batch_size=10, max_steps=20), 95) == Schedule(
        10, 10, 20, True
    )
    assert Schedule.of(Recipe(epochs=2, batch_size=10, max_steps=20), 95) == Schedule(
        10, 10, 20, False
    )


def test_a_small_training_set_gets_a_smaller_batch_and_more_steps():
    recipe = Recipe(learning_rate=0.01, batch_size=512, max_steps=110, small_set=2048)
    assert recipe.for_examples(2048) == recipe
    small = recipe.for_examples(2047)
    assert (small.batch_size, small.learning_rate, small.max_steps) == (32, 0.0025, 440)


@pytest.mark.parametrize("name", ["ccnn", "scnn", "mel_lstm", "pcnn"])
@pytest.mark.parametrize("task", ["pascal", "yaseen2018", "my-own-task"])
def test_the_batch_512_baselines_share_the_rule_for_small_sets(name, task):
    assert load_model(name, task).card.training.for_examples(900).batch_size == 32


@pytest.mark.parametrize("name", ["ccnn", "scnn", "mel_lstm", "pcnn"])
@pytest.mark.parametrize("task", ["pascal", "yaseen2018"])
def test_on_short_recordings_their_front_end_differs_only_by_looping(name, task):
    usual = load_model(name).card.frontend.model_dump_json()
    looping = load_model(name, task).card.frontend.model_dump_json()
    assert looping != usual
    assert looping.replace('"looped_window"', '"window"') == usual
    for key in ("seconds", "frontend.window.seconds", "looped_window.seconds"):
        assert load_model(name, task, {key: 3}).card.frontend.window.seconds == 3


@pytest.mark.parametrize(
    ("settings", "shares"),
    [
        ({}, [1, 1, 1, 1]),
        ({"decay": 0.25, "decay_steps": 2}, [1, 0.5, 0.25, 0.125]),
        ({"cosine": True}, [1, 0.853553, 0.5, 0.146447]),
        ({"warmup_steps": 2}, [1 / 3, 2 / 3, 1, 1]),
        ({"warmup_steps": 1, "cosine": True, "decay": 0.5, "decay_steps": 1}, [0.5, 0.426777]),
    ],
)
def test_the_learning_rate_follows_its_schedule(settings, shares):
    optimizer = make_optimizer(Recipe(optimizer="sgd", momentum=0, **settings), steps=4)
    state = optimizer.init(gradient := jnp.ones(()))
    for share in shares:
        update, state = optimizer.update(gradient, state)
        assert -update == pytest.approx(0.001 * share, rel=1e-5)


def test_micro_batches_of_uneven_size_add_up_to_the_whole_batch():
    examples, sizes = balance([X], Y, np.arange(60), Recipe(balance="weights"), 0), []

    def take(chosen):
        sizes.append(len(chosen))
        return examples.take(chosen)

    def after_a_step(micro_batch):
        recipe = Recipe(optimizer="sgd", learning_rate=1, micro_batch=micro_batch)
        trainer = Trainer(nnx.Linear(3, 2, rngs=nnx.Rngs(0)), recipe, 1, 60)
        state, loss = trainer.step(trainer.start(), take, np.arange(60))
        return np.concatenate([np.ravel(x) for x in (loss, *state.weights.params)])

    np.testing.assert_allclose(after_a_step(25), after_a_step(None), atol=1e-5)
    assert sizes == [25, 25, 10, 60]


def test_validation_takes_whole_groups():
    groups = np.arange(60) // 3
    held = TrainingSet(list(X), Y, list(map(str, groups)), ["s"] * 60).validation(0.25, 0)
    assert 9 <= held.sum() <= 21 and not set(groups[held]) & set(groups[~held])


def test_the_evidence_gives_mackays_penalty_for_a_linear_model():
    rng = np.random.default_rng(0)
    design, weights, target = (
        rng.normal(size=(900, 300)),
        rng.normal(size=300),
        rng.normal(size=900),
    )
    eigenvalues = np.linalg.eigvalsh(design.T @ design)
    gamma = (eigenvalues / (eigenvalues + 200)).sum()
    expected = gamma / (900 - gamma) * ((design @ weights - target) ** 2).sum() / (weights**2).sum()

    def estimate(key):
        return reestimate(lambda w: jnp.array(design) @ w - target, jnp.array(weights), 200.0, key)

    # Each estimate rests on two random probes.
    estimates = jax.vmap(estimate)(jax.random.split(jax.random.key(0), 64))
    assert float(estimates.mean()) == pytest.approx(expected, rel=0.03)


@pytest.mark.parametrize("name", ["lecun_normal", "he_uniform"])
def test_shared_draws_give_jaxs_own_first_weights(name):
    initial, key = getattr(nnx.initializers, name)(), jax.random.key(3)
    with shared_draws():
        shared = initial(key, (7, 3))
        assert jax.eval_shape(lambda: initial(key, (7, 3))).shape == (7, 3)
    np.testing.assert_array_equal(shared, initial(key, (7, 3)))
