"""The shared recipe, `[augment]`, and what a card says that it was tuned on."""

from pathlib import Path

import jax
import numpy as np
import pytest
from flax import nnx

from pcgarena import ArenaError, paths
from pcgarena.frontend import cache
from pcgarena.frontend.augment import Augment
from pcgarena.models import Setup, TrainingSet
from pcgarena.models.catalogue import load_model
from pcgarena.models.loading import build, import_code
from pcgarena.nn.batches import Batch, Unmixed
from pcgarena.nn.trainer import Trainer, heads
from pcgarena.recipe import Recipe

NAMES = sorted(card.parent.name for card in paths.shipped("baselines").glob("*/model.toml"))
FLAX = [name for name in NAMES if load_model(name).card.kind == "flax"]
SHARED = [name for name in NAMES if load_model(name).card.recipe]
EVERY_CORPUS = {"circor2022", "physionet2016", "pascal", "yaseen2018"}
TINY = ("tiny", "tiny_pretrained", "tiny_search")


def model_of(name, seed=0, **changes):
    spec = load_model(name, "demo", changes)
    return build(import_code(spec.code, spec.sources), Setup(spec.card, ("a", "b"), 2000, seed))


def tones():
    time = np.arange(12_000) / 2000
    hum = [np.sin(2 * np.pi * (50 + 30 * n) * time) * (time % 1 < 0.2) for n in range(8)]
    waveforms = [np.float32(each) for each in hum]
    return TrainingSet(waveforms, np.arange(8) % 2, list("abcdefgh"), ["one"] * 8)


def test_the_published_variants_share_one_uncapped_recipe_on_every_task():
    parents = ["lscn", "murmur_cnn_bilstm", "pcnn", "waveform_cnn", "wcnn"]
    assert sorted([*TINY, *(f"{name}_shared" for name in parents)]) == SHARED
    tiny = load_model("tiny").card
    assert tiny.training.max_steps is None and tiny.augment
    for name in SHARED:
        for task in ("pascal", "murmur", "physionet2016", "yaseen2018"):
            card = load_model(name, task).card
            recipe = card.frontend, card.augment, card.training
            assert recipe == (tiny.frontend, tiny.augment, tiny.training)
    assert all(load_model(f"{name}_shared").code.name == name for name in parents)


def test_tiny_is_the_templates_network():
    template = Path(paths.__file__).parent / "templates" / "flax" / "model.py"
    tiny = load_model("tiny").code / "model.py"
    assert template.read_text().split("\n")[1:] == tiny.read_text().split("\n")[1:]


@pytest.mark.parametrize("name", FLAX)
def test_every_flax_baseline_reads_the_shared_image(name):
    model = model_of(name, recipe="shared")
    model.shapes = [model.frontend(np.ones(8000), 2000)[0].shape[1:]]
    image = jax.ShapeDtypeStruct((3, *model.shapes[0]), np.float32)
    answer = nnx.eval_shape(lambda x: heads(model._new_network(2)(x))[-1], image)
    assert answer.shape == (3, 2)


def test_asking_for_the_recipe_is_a_change_only_where_the_card_lacks_it():
    assert load_model("wcnn", None, {"recipe": "shared"}).changes == {"recipe": "shared"}
    assert load_model("tiny", None, {"recipe": "shared"}).changes == {}
    asked = load_model("wcnn", None, {"recipe": "shared"}).card
    assert asked.settings() == load_model("wcnn_shared").card.settings()


@pytest.mark.parametrize(
    ("card", "said"),
    [
        ('recipe = "shared"\n[training]\nepochs = 1', r"its own \[training\]"),
        (
            'recipe = "shared"\n[tasks.pascal.augment]\nnoise = 1',
            r"its own \[tasks.pascal.augment\]",
        ),
        ('parent = "tiny"\n[training]\nepochs = 1', r"its own \[training\]"),
        ('kind = "sklearn"\nrecipe = "shared"', "is for a Flax network"),
        ('kind = "custom"\n[augment]\nnoise = 1', "is for a Flax network"),
        ("[augment]\nnoise = 2", "augment.noise"),
        ('tuned_on = ["circor"]', "did you mean 'circor2022'"),
        ('tuned_on = ["murmur"]', "'murmur' is a task.*physionet2016"),
    ],
)
def test_a_card_that_contradicts_itself_is_refused(write_model, card, said):
    with pytest.raises(ArenaError, match=said):
        load_model(write_model("", card))


def test_a_small_set_gets_more_epochs_unless_they_are_set():
    recipe = Recipe(epochs=6, batch_size=64, min_steps=600)
    assert [recipe.for_examples(n).epochs for n in (640, 6400, 64_000)] == [60, 6, 6]
    assert load_model("tiny", None, {"epochs": 1}).card.training.for_examples(64).epochs == 1


def test_a_small_network_takes_the_higher_rate():
    model = model_of("tiny")
    networks = (nnx.Linear(n, 100, rngs=nnx.Rngs(0)) for n in (998, 999))
    rates = [model.trainer_of(each, range(64)).recipe.learning_rate for each in networks]
    assert rates == pytest.approx([0.003, 0.001])


@pytest.mark.parametrize("change", ["noise", "filters", "tempo", "gain"])
def test_each_change_keeps_the_length_and_follows_its_seed(change):
    augment, sound = Augment(**{change: 1}), tones().waveforms[0]
    a, b, c = (augment.sound(sound, 2000, np.random.default_rng(seed)) for seed in (0, 0, 1))
    assert a.shape == sound.shape and a.dtype == np.float32
    assert np.array_equal(a, b) and not np.array_equal(a, c) and not np.array_equal(a, sound)
    assert Augment().sound(sound, 2000, np.random.default_rng(0)) is None


def test_noise_has_the_level_that_is_asked_for():
    sound = tones().waveforms[0]
    noisy = Augment(noise=1, snr_db=(20, 20)).sound(sound, 2000, np.random.default_rng(0))
    assert (noisy - sound).std() / sound.std() == pytest.approx(0.1, rel=1e-3)


def test_training_hears_changed_sound_that_resumes_exactly_and_validation_hears_it_clean():
    def examples_of(seed):
        model = model_of("tiny", seed, noise=1)
        windows = model.fit_windows((train := tones()).waveforms)
        return model.examples(train, windows, np.arange(16)), windows.inputs[0].copy()

    (examples, clean), (resumed, _), (other, _) = map(examples_of, (0, 0, 1))
    first, second = (examples.take(np.arange(16) + 16 * epoch).inputs[0] for epoch in (0, 1))
    assert not np.allclose(first, clean) and not np.allclose(first, second)
    assert np.array_equal(resumed.take(np.arange(16) + 16).inputs[0], second)
    assert not np.allclose(other.take(np.arange(16)).inputs[0], first)
    assert np.array_equal(examples.inputs[0], clean)


def test_tuning_is_recorded_by_corpus_and_passes_to_a_child(write_model):
    assert set(load_model("waveform_cnn").card.tuned_corpora) == {"pascal"}
    assert set(load_model("waveform_cnn_shared").card.tuned_corpora) == EVERY_CORPUS
    child = write_model("", 'parent = "waveform_cnn"\ntuned_on = ["github"]')
    assert load_model(child).card.tuned_corpora == ("pascal", "yaseen2018")


def test_an_older_card_that_names_no_corpus_counts_as_tuned_on_all_or_none(write_model):
    card = write_model("", 'parent = "waveform_cnn"') / "model.toml"
    card.write_text(card.read_text().replace("benchmark = false", "benchmark = true"))
    assert set(load_model(card).card.tuned_corpora) == EVERY_CORPUS
    assert load_model(write_model("", name="other")).card.tuned_corpora == ()


def first_batches(seed=0, **changes):
    model = model_of("tiny", seed, **{"noise": 0.5} | changes)
    windows = model.fit_windows((train := tones()).waveforms)
    examples = model.examples(train, windows, np.arange(16))
    return np.array([examples.take(np.arange(16) + 16 * epoch).inputs[0] for epoch in range(3)])


def test_another_network_gets_the_same_batches_without_making_them_again(fresh_cache, monkeypatch):
    made = first_batches()
    others = first_batches(seed=1), first_batches(noise=0.6, snr_db=[0, 1]), first_batches(knee=300)
    assert not any(np.array_equal(made, other) for other in others)
    with monkeypatch.context() as patched:
        patched.setattr(Augment, "sound", None)
        assert np.array_equal(first_batches(width=8), made)
    for file in fresh_cache.glob("epochs/*/*"):
        file.write_bytes(file.read_bytes()[:-30])
    assert np.array_equal(first_batches(), made)


def test_cached_epochs_stay_under_their_limit_and_keep_the_last_used(fresh_cache, monkeypatch):
    monkeypatch.setattr(cache, "EPOCH_BYTES", limit := 16 * 13_000)
    cache.epoch("favourite", lambda: [np.ones(1000, np.float32)])
    for n in range(200):
        cache.epoch(n, lambda: [np.zeros(1000, np.float32)])
        assert cache.epoch("favourite", None)[0].all()
    assert limit / 2 < sum(file.stat().st_size for file in fresh_cache.glob("epochs/*/*")) <= limit


def test_a_mixed_example_weighs_as_much_as_its_classes():
    class Swapping(nnx.Linear):
        def mix(self, inputs, targets, key):
            return inputs, 0.25 * targets + 0.75 * targets[::-1]

        def loss(self, logits, targets):
            return targets[:, 0]

    trainer = Trainer(Swapping(1, 2, rngs=nnx.Rngs(0)), Recipe(), 1, 2)
    weights = np.float32([1, 9])
    batch = Batch([np.ones((2, 1), np.float32)], np.arange(2), weights)
    unmixed = Unmixed(batch, weights, np.zeros(2, np.uint32))
    _, loss = trainer.step(trainer.start(), lambda _: unmixed, np.arange(2))
    assert loss == pytest.approx((0.25 * 7 + 0.75 * 3) / 2)
