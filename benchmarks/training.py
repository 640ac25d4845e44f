"""Samples trained a second, here and in PyTorch, each side in its best use of the whole machine.

Both sides get the card's batch size and optimiser, the same micro-batches and the same allocator
settings. PyTorch also gets channels-last weights and fused optimisers. The data is noise.
"""

import multiprocessing
import os
import time
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from pcgarena.harness.plan.environment import WORKER_ENVIRONMENT
from pcgarena.harness.workers.pool import cores
from pcgarena.models.catalogue import load_model

SHAPES = {"wcnn": (13, 17), "lscn": (129,), "murmur_bilstm": (398, 13), "ccnn": (498, 39)}

Step = Callable[[], None]


def _ours(name: str, x: np.ndarray, y: np.ndarray) -> Step:
    from flax import nnx

    from pcgarena.models.loading import import_code
    from pcgarena.nn.batches import balance
    from pcgarena.nn.trainer import Trainer

    spec = load_model(name)
    make, recipe = import_code(spec.code, spec.sources).Network, spec.card.training
    trainer = Trainer(
        make(x.shape[1:], 2, rngs=nnx.Rngs(0), **spec.card.network), recipe, 1000, len(x)
    )
    examples, state = (
        balance([x], y.astype(np.int32), np.arange(len(x)), recipe, 0),
        trainer.start(),
    )

    def step() -> None:
        nonlocal state
        state, loss = trainer.step(state, examples.take, np.arange(len(x)))
        float(loss)

    return step


def _pytorch(name: str, x: np.ndarray, y: np.ndarray) -> Step:
    import torch

    from benchmarks.torch_networks import NETWORKS

    # Vanishing gradients would otherwise slow its LSTMs many times over. XLA does the same.
    torch.set_flush_denormal(True)
    recipe, network = (
        load_model(name).card.training,
        NETWORKS[name]().to(memory_format=torch.channels_last),
    )
    kind, more = (
        (torch.optim.Adam, {})
        if recipe.optimizer == "adam"
        else (torch.optim.SGD, {"momentum": 0.9})
    )
    optimizer = kind(network.parameters(), recipe.learning_rate, fused=True, **more)
    inputs, labels = torch.tensor(x), torch.tensor(y)

    def step() -> None:
        optimizer.zero_grad()
        for piece in torch.arange(len(x)).split(
            (recipe.micro_batch or len(x)) * torch.get_num_threads()
        ):
            loss = torch.nn.functional.cross_entropy(network(inputs[piece]), labels[piece])
            (loss * len(piece) / len(x)).backward()
        if recipe.clip_norm:
            torch.nn.utils.clip_grad_norm_(network.parameters(), recipe.clip_norm)
        optimizer.step()

    return step


def _serve(side: str, pipe: Any) -> None:
    """Asked for a network and a number of seconds, train it for so long and give the rate."""
    steps: dict[str, Step] = {}
    for name, seconds in iter(pipe.recv, None):
        size = load_model(name).card.training.batch_size
        if name not in steps:
            x = np.random.default_rng(0).normal(size=(size, *SHAPES[name])).astype(np.float32)
            steps = {
                name: (_ours if side == "pcgarena" else _pytorch)(name, x, np.arange(size) % 2)
            }
        began, done = time.perf_counter(), 0
        while not done or time.perf_counter() - began < seconds:
            steps[name]()
            done += size
        pipe.send(done / (time.perf_counter() - began))


def _start(side: str, threads: int) -> Any:
    context, before = multiprocessing.get_context("spawn"), dict(os.environ)
    counts = ("PJRT_NPROC", "OMP_NUM_THREADS", "MKL_NUM_THREADS")
    os.environ.update(WORKER_ENVIRONMENT | dict.fromkeys(counts, str(threads)))
    ours, theirs = context.Pipe()
    context.Process(target=_serve, args=(side, theirs), daemon=True).start()
    os.environ.clear()
    os.environ.update(before)
    return ours


def _rate(pipes: Sequence[Any], name: str, seconds: float) -> float:
    for pipe in pipes:
        pipe.send((name, seconds))
    return float(sum(pipe.recv() for pipe in pipes))


def report(names: Sequence[str], rounds: int, seconds: float) -> None:
    layouts = {"a process per core": (cores(), 1), "one process": (1, cores())}
    teams = {
        (side, layout): [_start(side, threads) for _ in range(processes)]
        for layout, (processes, threads) in layouts.items()
        for side in ("pcgarena", "PyTorch")
    }
    print(f"{'samples a second':16}{'pcgarena':>10}{'PyTorch':>10}{'ratio':>7}  best layouts")
    for name in names:
        _rate([pipe for pipes in teams.values() for pipe in pipes], name, 0)  # Compile, warm up.
        best = {
            side: max((_rate(teams[side, each], name, seconds), each) for each in layouts)[1]
            for side in ("pcgarena", "PyTorch")
        }
        # Taking turns spreads the machine's changes of pace over both sides.
        turns = [[_rate(teams[key], name, seconds) for key in best.items()] for _ in range(rounds)]
        ours, theirs = np.median(turns, axis=0)
        figures = f"{ours:10,.0f}{theirs:10,.0f}{ours / theirs:7.2f}"
        print(f"{name:16}{figures}  {'; '.join(best.values())}", flush=True)
    for pipe in (pipe for pipes in teams.values() for pipe in pipes):
        pipe.send(None)
