import numpy as np
import pytest
from flax import nnx
from sklearn.metrics import roc_auc_score

from pcgarena import load_task, paths
from pcgarena.bundle.graph import read_graph
from pcgarena.bundle.runtime import OnnxNetwork
from pcgarena.data.waveforms import read_clips
from pcgarena.device.counts import count
from pcgarena.frontend import Frontend
from pcgarena.harness.plan.job import clips_of
from pcgarena.models import Setup, TrainingSet
from pcgarena.models.catalogue import load_model
from pcgarena.models.loading import build, import_code
from pcgarena.nn.export import network_to_onnx
from pcgarena.tasks.plan import task_plan
from pcgarena.tasks.protocols import paper_tasks
from pcgarena.tasks.task import task_names

FOLDERS = sorted(folder.name for folder in paths.shipped("baselines").glob("[a-z]*"))
# The papers' own models. The encoder and those under the shared recipe have their own tests.
BASELINES = [n for n in FOLDERS if n != "encoder" and load_model(n).card.recipe != "shared"]
RECURRENT = {"lscn", "mel_lstm", "scnn", "pcnn", "murmur_bilstm", "murmur_cnn_bilstm"}
# Many small steps teach more in a few seconds than the papers' few large ones.
QUICK = {"batch_size": 16, "micro_batch": None, "max_steps": None, "validation": 0.0, "epochs": 10}
ADJUSTED = {
    **{name: {"epochs": 3, "learning_rate": 0.002} for name in RECURRENT if "bilstm" in name},
    # These take some 50 steps to start learning, which longer frames make affordable.
    **{
        name: {"epochs": 25, "frame_seconds": 0.1, "mfcc.hop_seconds": 0.04, "learning_rate": 0.003}
        for name in ("ccnn", "pcnn", "scnn")
    },
    # 27 murmurs are too few for a covariance of 26 features.
    "memfb_ml": {"shrinkage": 0.7},
    "hearheart": {"window.seconds": 2.0, "filters": 12, "learning_rate": 0.003},
    "potes": {"epochs": 1, "rounds": 20},
}


def trained_on_demo(name):
    """The model after a short fit on three folds, and the other two's waveforms and labels."""
    plan = task_plan(task := load_task("demo"))
    spec = load_model(name, "demo", QUICK | ADJUSTED.get(name, {}))
    model = build(import_code(spec.code, spec.sources), Setup(spec.card, task.classes, 2000, 0))
    waveforms = np.array([*read_clips(clips_of(plan, None))], dtype=object)
    labels = np.array([item.label for item in plan.items])
    test = np.array([row.fold < 2 for row in task.rows])
    rows = [row for row in task.rows if row.fold >= 2]
    groups, sources = [row.group for row in rows], [row.source for row in rows]
    model.fit(TrainingSet(list(waveforms[~test]), labels[~test], groups, sources))
    return model, list(waveforms[test]), labels[test]


@pytest.mark.parametrize("name", [n for n in BASELINES if n not in ("parallel_hsmm", "potes")])
def test_baseline_learns_demo_and_exports_with_parity(name):
    model, waveforms, labels = trained_on_demo(name)
    probabilities = model.predict(waveforms)
    network = OnnxNetwork(model.to_onnx())
    frontend = Frontend.model_validate_json(model.frontend.model_dump_json())
    exported = [network(frontend(waveform, 2000)).mean(axis=0) for waveform in waveforms[:8]]
    np.testing.assert_allclose(exported, probabilities[:8], atol=1e-4)
    operators = {node.op_type for node in network.graph.graph.node}
    assert not operators & {"Loop", "Scan"}
    assert ("LSTM" in operators) == (name in RECURRENT)
    counts = count(network.graph)
    assert counts.flops, counts.uncounted
    if model.setup.card.kind == "flax":
        layers = [layer for _, layer in nnx.iter_graph(model.network)]
        assert ("Conv" in operators) == any(isinstance(layer, nnx.Conv) for layer in layers)
        # The cascade's first output only trains its convolutions, and is left out of the graph.
        unused = trainable(model.network.cnn.head) if name == "scnn" else 0
        assert counts.parameters == trainable(model.network) - unused
    assert roc_auc_score(labels, probabilities[:, 1]) > 0.7


def test_potes_learns_demo_without_annotations_and_its_cnn_exports():
    model, waveforms, labels = trained_on_demo("potes")
    assert roc_auc_score(labels, model.predict(waveforms)[:, 1]) > 0.7
    network, windows = OnnxNetwork(model.to_onnx()), model.windows(waveforms[:2])
    exported = windows.mean(network(windows.inputs))
    np.testing.assert_allclose(exported, model.opinions(waveforms[:2])[1], atol=1e-4)
    assert count(network.graph).parameters == 199_950


def trainable(network):
    return sum(v[...].size for _, v in nnx.iter_graph(network) if isinstance(v, nnx.Param))


def untrained(name, task, changes=None):
    spec, task = load_model(name, task, changes), load_task(task)
    noise = np.random.default_rng(0).normal(size=10 * task.rate).astype(np.float32)
    frontend = spec.card.frontend
    shapes = [x.shape[1:] for x in frontend.fit(frontend.start(noise, task.rate), task.rate)[1]]
    make = import_code(spec.code, spec.sources).Network
    return lambda: make(*shapes, len(task.classes), rngs=nnx.Rngs(0), **spec.card.network), shapes


def test_five_class_wcnn_has_the_papers_counts():
    make, shapes = untrained("wcnn", "yaseen2018")
    (network := make()).eval()
    counts = count(read_graph(network_to_onnx(network, shapes)))
    assert (counts.parameters, counts.flops) == (312_677, 4_474_112)


@pytest.mark.parametrize(
    ("changes", "stated"),
    [
        ({}, 312_357),
        ({"coefficients": 13}, 230_437),
        ({"coefficients": 13, "differences": True}, 762_917),
    ],
)
def test_wcnn_sweeps_give_the_papers_sizes_without_batch_norm(changes, stated):
    network = nnx.eval_shape(untrained("wcnn", "yaseen2018", changes)[0])
    sizes = [v.get_value().size for _, v in nnx.iter_graph(network) if isinstance(v, nnx.Param)]
    assert sum(sizes) - 2 * (32 + 64 + 64) == stated


@pytest.mark.parametrize(
    ("name", "changes", "stated"),
    [
        ("wcnn", {}, [(13, 17)]),
        ("wcnn", {"seconds": 1.0}, [(9, 17)]),
        ("wcnn", {"seconds": 1.7}, [(16, 17)]),
        ("murmur_cnn_bilstm", {}, [(61, 65), (398, 13)]),
        ("waveform_cnn", {}, [(75, 100, 3)]),
        ("ccnn", {}, [(498, 39)]),
        ("mbdcn_megfb", {}, [(26,)]),
    ],
)
def test_inputs_have_the_papers_shapes_at_every_rate(name, changes, stated):
    for task in ("physionet2016", "pascal", "yaseen2018"):
        assert untrained(name, task, changes)[1] == stated


def test_every_card_has_its_citation_claims_and_assumptions_on_every_task():
    assert len(BASELINES) == 26
    cards = [load_model(name, task).card for name in BASELINES for task in task_names()]
    for card in cards:
        assert card.citation and any(dict(card.assumptions).values())
        assert card.first_author in card.citation and f"({card.year})" in card.citation
        assert card.first_author and card.link
        # The entries of 2022 are set beside our task alone, with no protocol of their own.
        entry = card.paper in ("mcdonald2022", "lu2022")
        used = ["circor2022"] if entry else paper_tasks(card.paper)
        assert set(card.claims) == set(used)
    mains = {name for name in BASELINES if load_model(name).card.main}
    entries = {"parallel_hsmm", "hearheart", "potes"}
    assert mains == {"lscn", "pcnn", "waveform_cnn", "murmur_cnn_bilstm", "wcnn"} | entries
