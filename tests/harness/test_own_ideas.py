"""A researcher's own loss, mixing, search and pretraining."""

import json
import shutil
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from samples import evaluation_of
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import pcgarena
from pcgarena import ArenaError, paths, results
from pcgarena.harness.plan.entrant import entrant_of
from pcgarena.harness.plan.evaluation import Conditions, Evaluation, scratch_folder
from pcgarena.harness.workers.pool import complete
from pcgarena.models.catalogue import load_model
from pcgarena.models.settings import parse, parse_search

NETWORK = """
import jax, jax.numpy as jnp, optax
from flax import nnx
from pcgarena.models.flax_model import FlaxModel

class Network(nnx.Module):
    def __init__(self, shape, classes, *, width, rngs):
        self.first = nnx.Linear(shape[1], width, rngs=rngs)
        self.last = nnx.Linear(width, classes, rngs=rngs)

    def __call__(self, x):
        return self.last(nnx.relu(self.first(x)).mean(axis=1))
"""
CARD = 'recipe = "shared"\n[network]\nwidth = 4\n'
SKLEARN = """
import numpy as np
from sklearn.neighbors import KNeighborsClassifier

def estimator(classes, *, seed, neighbours):
    return KNeighborsClassifier(neighbours)

def features(waveform, rate):
    return np.log(np.abs(np.fft.rfft(waveform[:4096], 4096))[:2048].reshape(8, -1).mean(axis=1))
"""
SEARCHED = 'kind = "sklearn"\n[network]\nneighbours = 5\n[search]\nneighbours = [1, 7, 25]\n'


def run(model, task="demo", changes=None, **options):
    quick = {"folds": [0], "cost": False, "debug": True, "progress": False}
    return pcgarena.evaluate(task, model, settings=changes, **quick | options)


def brief(model, **changes):
    return run(model, changes={"epochs": 2, **changes})


def answers(result):
    return result.predictions.filter(like="p_").to_numpy()


def test_hooks_that_change_nothing_give_the_shared_recipes_answers_but_are_marked(write_model):
    hooks = """
    def loss(self, logits, targets):
        return optax.softmax_cross_entropy(logits, targets)

    def mix(self, inputs, targets, key):
        return inputs, targets
"""
    plain = brief(write_model(NETWORK, CARD))
    hooked = brief(write_model(NETWORK + hooks, CARD + "[reads]\nrepeat_bands = 1", "hooked"))
    np.testing.assert_allclose(answers(hooked), answers(plain), atol=1e-6)
    assert plain.shared_recipe and "hooks" not in plain.to_json()
    assert not hooked.shared_recipe and hooked.recipe_name == "shared + loss, mix"
    assert "not the plain shared recipe" in repr(hooked)


def test_a_subclass_of_flax_model_is_used_under_the_default_kind(write_model):
    subclass = """
class Mine(FlaxModel):
    def predict(self, waveforms):
        return mix(super().predict(waveforms))

def mix(probabilities):  # Only a helper, whatever its name.
    return probabilities * 0 + [0.25, 0.75]
"""
    result = brief(write_model(NETWORK + subclass, CARD))
    assert (answers(result) == [0.25, 0.75]).all() and result.hooks == ("FlaxModel",)


@pytest.mark.parametrize(
    ("code", "said"),
    [
        ("    def loss(self, a, b):\n        return a.sum()", "one loss for each example"),
        ("    def mix(self, x):\n        return x", r"as mix\(self, inputs, targets, key\)"),
        ("    def mix(self, x, y, key):\n        return x[0], y", "a list of inputs"),
        ("class Classifier:\n    def fit(self, train): pass", 'kind = "custom"'),
        ("def loss(a, b):\n    loss = a * b\n    return loss", "`loss` would not be used"),
        ("class A(FlaxModel):\n    def mix(self, x, y, key): pass", "`mix` would not be used"),
        ("class A(FlaxModel): pass\nclass B(FlaxModel): pass", "Name the one to use"),
    ],
)
def test_code_that_would_be_misread_is_refused(write_model, code, said):
    with pytest.raises(ArenaError, match=said):
        brief(write_model(NETWORK + code, CARD))


def test_a_search_trains_its_best_setting_on_the_whole_fold(write_model, cli, tmp_path):
    model = write_model(SKLEARN, SEARCHED)
    assert cli("eval", "-t", "demo", model, "--folds", 0, "--out", tmp_path / "out")[0] == 0
    result = results.read_with_predictions(tmp_path / "out")
    (fold,) = json.loads(result.to_json())["training"]
    scores = {each["settings"]["neighbours"]: each["score"] for each in fold["validation_scores"]}
    assert list(scores) == [1, 7, 25] and scores[fold["chosen"]["neighbours"]] == max(
        scores.values()
    )
    assert not result.changes and result.cost.parity is not None
    pinned = run(model, changes=fold["chosen"])
    assert not pinned.training[0].chosen and np.array_equal(answers(pinned), answers(result))


def chosen_with(labels, model):
    """Fold 0's training record, with these labels for the task's recordings."""
    evaluation = evaluation_of("demo", model, [0])
    items = [item._replace(label=n) for item, n in zip(evaluation.plan.items, labels, strict=True)]
    with scratch_folder() as scratch:
        conditions = Conditions(scratch=scratch, debug=True)
        evaluation = replace(
            evaluation, plan=replace(evaluation.plan, items=items), conditions=conditions
        )
        complete(evaluation, evaluation.remaining())
        training = evaluation.finished(0).training
    return training.chosen, training.validation_scores


def test_a_folds_test_labels_cannot_move_its_choice_and_its_training_labels_can(write_model):
    model, plan = write_model(SKLEARN, SEARCHED), evaluation_of("demo", "majority").plan
    true, split = np.array([item.label for item in plan.items]), plan.splits[0]
    honest = chosen_with(true, model)

    @settings(max_examples=8)
    @given(st.lists(st.integers(0, 1), min_size=len(split.test), max_size=len(split.test)))
    def holds(drawn):
        (labels := true.copy())[split.test] = drawn
        assert chosen_with(labels, model) == honest

    holds()
    (labels := true.copy())[split.train] = np.random.default_rng(0).permutation(true[split.train])
    assert chosen_with(labels, model) != honest


def test_a_search_validates_on_whole_groups_that_its_trials_do_not_train_on(write_model, capsys):
    code = """
        import numpy as np
        from pcgarena.models import Model

        class Classifier(Model):
            def fit(self, train):
                print("fit", *train.groups)

            def predict(self, waveforms):
                print("predict", len(waveforms))
                return np.full((len(waveforms), 2), 0.5)
    """
    run(write_model(code, 'kind = "custom"\n[network]\na = 0'), search={"a": [1]})
    trial, asked, last, _ = (line.split()[1:] for line in capsys.readouterr().out.splitlines())
    held = [group for group in last if group not in trial]
    assert len(held) == int(asked[0]) == len(last) - len(trial)
    assert 0.1 < len(held) / len(last) < 0.3


def test_a_setting_that_diverges_loses_the_search(write_model):
    result = run(
        write_model(NETWORK, CARD), changes={"epochs": 2}, search={"learning_rate": [1e30, 0.01]}
    )
    assert result.training[0].chosen == {"learning_rate": 0.01}
    assert result.training[0].validation_scores[0].score is None


def test_an_estimator_object_is_searched_by_its_own_parameters():
    exec(SKLEARN, scope := {})
    pipeline, options = (
        make_pipeline(StandardScaler(), LogisticRegression()),
        {"features": scope["features"]},
    )
    result = run(pipeline, search={"logisticregression__C": np.array([1e-9, 1.0])}, **options)
    assert result.training[0].chosen == {"logisticregression__C": 1.0}
    assert np.array_equal(answers(result), answers(run(pipeline, **options)))
    with pytest.raises(ArenaError, match="no parameter 'C'"):
        run(pipeline, search={"C": [1, 2]}, **options)


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("8,16", [8, 16]),
        ("[8, 16]", [8, 16]),
        ("adam, sgd", ["adam", "sgd"]),
        ("none,1e-3", [None, 0.001]),
        ("[5,30],[10,35]", [[5, 30], [10, 35]]),
    ],
)
def test_a_search_is_read_as_people_type_it(text, values):
    assert parse_search([f"key={text}"]) == {"key": values}


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ("--set width=8,16", "use --search width=8,16"),
        ("--search widht=8,16", "Did you mean 'width'"),
        ("--search width", "--search takes KEY=VALUES"),
        ("--search epochs=1,0", "greater than 0"),
        ("--search width=8,16 --set network.width=8", "both --set and --search"),
        ("--search width=8,16 --publish", "cannot be published"),
        ("--search pretrain=none,demo", "cannot choose 'pretrain'"),
        ("--set pretrain=nowhere", "no task 'nowhere'"),
    ],
)
def test_a_mistake_is_named_before_any_training(cli, options, said):
    status, _, error = cli("eval", "-t", "demo", "tiny", *options.split())
    assert status == 2 and said in error


def test_lists_and_quoted_text_are_still_one_value():
    assert parse(["a=[8,16]", 'b="x,y"']) == {"a": [8, 16], "b": "x,y"}


def test_a_dotted_key_of_a_search_is_one_setting(write_model):
    card = load_model(
        write_model("", CARD + "[search]\ntraining.epochs = [1, 2]\nwidth = [3]")
    ).card
    assert card.grid == [{"training.epochs": n, "width": 3} for n in (1, 2)]


@pytest.fixture
def other_task(tmp_path):
    """Three classes of tones, which share no sound with demo."""
    import soundfile

    rng, time = np.random.default_rng(0), np.arange(8000) / 2000
    for n in range(30):
        (folder := tmp_path / "tones" / ("normal", "low", "high")[n % 3]).mkdir(
            parents=True, exist_ok=True
        )
        tone = np.sin(2 * np.pi * 100 * (1 + n % 3) * time) * (time % 1 < 0.3)
        soundfile.write(folder / f"{n}.wav", (tone + rng.normal(0, 0.1, len(time))) / 4, 2000)
    return tmp_path / "tones"


def test_pretraining_runs_once_and_gives_every_fold_all_but_its_last_layer(
    write_model, other_task, cli, tmp_path
):
    task = tmp_path / "task"
    status, _, error = cli(
        "task", "new", "tones", "--audio", other_task, "--out", task, "--healthy-class", "normal"
    )
    assert status == 0, error
    watching = """
import numpy as np
class Watching(FlaxModel):
    def trainer_of(self, network, examples):
        print("start", network.first.kernel[0, 0], abs(network.last.bias[...]).sum())
        return super().trainer_of(network, examples)

    def fit(self, train):
        super().fit(train)
        print("end", self.network.first.kernel[0, 0], abs(self.network.last.bias[...]).sum())
"""
    model = write_model(NETWORK + watching, f"pretrain = {json.dumps(str(task))}\n{CARD}")
    options = ("eval", "-t", "demo", model, "--set", "epochs=2", "--folds", "0,1", "--debug")
    status, out, _ = cli(*options)
    first, learned, one, _, two, _ = (line.split()[1:] for line in out.splitlines()[:6])
    assert status == 0 and f"Pretrained on {task}" in out
    assert first[0] != learned[0] == one[0] == two[0]
    assert float(learned[1]) > 0 == float(one[1]) == float(two[1])


@pytest.mark.parametrize(
    ("task", "corpora"),
    [
        ("pascal", ("circor2022",)),
        ("circor2022-transfer", ("circor2022",)),
        ("circor2022-outcome", ()),
    ],
)
def test_pretraining_is_declared_unless_the_task_tests_on_its_corpus(task, corpora):
    evaluation = evaluation_of(task, "tiny_pretrained")
    assert evaluation.info.card.pretrained_on == corpora and not evaluation.contaminated_by
    assert len(evaluation.pretraining) == len(corpora)


def test_two_tasks_share_one_pretraining_and_each_candidate_has_its_own():
    a, b = (evaluation_of(task, "tiny_pretrained").pretraining for task in ("pascal", "yaseen2018"))
    entrant = entrant_of("tiny_pretrained", "pascal", {"search": {"width": [16, 8]}})
    same, narrow = Evaluation.of(entrant, pcgarena.load_task("pascal")).pretraining
    assert a[0].folders == b[0].folders == same.folders != narrow.folders


def test_pretraining_on_a_copy_of_the_tested_recordings_is_skipped_and_says_so(
    write_model, tmp_path
):
    copy = shutil.copytree(paths.shipped("tasks", "demo"), tmp_path / "copy")
    model = write_model(NETWORK, CARD)
    result = brief(model, pretrain=str(copy))
    assert result.pretraining_skipped and "was skipped" in " ".join(repr(result).split())
    assert np.array_equal(answers(result), answers(brief(model)))


@pytest.mark.parametrize("command", ["eval", "sweep"])
@pytest.mark.parametrize("name", ["result.json", "predictions.csv"])
def test_out_replaces_only_what_an_earlier_run_wrote(cli, tmp_path, command, name):
    folder = tmp_path / "demo" / "source" if command == "sweep" else tmp_path
    folder.mkdir(parents=True, exist_ok=True)
    (theirs := folder / name).write_text(text := "record,fold,p_normal,p_murmur\n")
    options = (command, "-t", "demo", "source", "--out", tmp_path)
    status, _, error = cli(*options)
    assert status and "did not write" in error and theirs.read_text() == text
    theirs.unlink()
    assert cli(*options)[0] == cli(*options)[0] == 0
