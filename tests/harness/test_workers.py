"""Starting a worker, and noticing its end whatever caused it."""

import errno
import json
import os
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from types import SimpleNamespace

import psutil
import pytest
from samples import HONEST, evaluation_of, overriding

from pcgarena import ArenaError
from pcgarena.harness.plan.environment import worker_environment
from pcgarena.harness.workers import process
from pcgarena.harness.workers.process import Workers
from pcgarena.harness.workers.progress import Progress
from pcgarena.harness.workers.runner import run_job

linux = pytest.mark.skipif(sys.platform != "linux", reason="workers are forked only on Linux")


@pytest.fixture(scope="module")
def workers():
    with closing(Workers(fork=True)) as shared:
        yield shared


def job_of(model, fold=0):
    return evaluation_of("demo", model, [fold]).job(0)


@linux
def test_folds_are_forked_from_one_process_and_share_nothing(write_model, workers, capsys):
    fit = "np.mark = getattr(np, 'mark', 0) + 1; print(os.getppid(), np.mark)"
    for fold in (0, 1):
        run_job(job_of(write_model(overriding(fit)), fold), workers)
    (forker,) = workers.forkers.values()
    printed = [line.partition("] ")[2] for line in capsys.readouterr().err.splitlines()]
    assert printed == [f"{forker.process.pid} 1"] * 2


@linux
def test_a_worker_that_cannot_even_write_its_error_is_noticed(write_model, workers):
    full = f"def full(*_): raise OSError({errno.ENOSPC}, 'full')\n        "
    full += "sys.modules['pathlib'].Path.write_bytes = full"
    with pytest.raises(ArenaError, match="the disk is full"):
        run_job(job_of(write_model(overriding(full))), workers)


@linux
def test_a_killed_forker_fails_its_fold_and_later_folds_still_run(write_model, workers, tmp_path):
    noted = tmp_path / "pid"
    fit = f"open({str(noted)!r}, 'w').write(str(os.getpid())); time.sleep(600)"
    with ThreadPoolExecutor() as pool:
        running = pool.submit(run_job, job_of(write_model(overriding(fit))), workers)
        while not (noted.exists() and noted.read_text()) and not running.done():
            time.sleep(0.02)
        (worker := psutil.Process(int(noted.read_text()))).parent().kill()
        with pytest.raises(ArenaError, match="exited with status"):
            running.result()
    with suppress(psutil.NoSuchProcess):
        while worker.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.02)
    assert run_job(job_of(write_model(HONEST + "LATER = 1")), workers).probabilities


def test_memory_is_counted_where_macos_hides_the_details(monkeypatch):
    def denied():
        raise psutil.AccessDenied

    worker = SimpleNamespace(memory_full_info=denied, memory_info=lambda: SimpleNamespace(rss=7))
    monkeypatch.setattr(process, "sys", SimpleNamespace(platform="darwin"))
    assert process.owned_bytes(worker) == 7


def test_a_worker_finds_packages_where_the_caller_does(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTHONUSERBASE", "base")
    monkeypatch.setenv("PYTHONPATH", "lab")
    found = worker_environment()
    assert found["PYTHONUSERBASE"] == str(tmp_path / "base")
    assert found["PYTHONPATH"].split(os.pathsep)[-1] == str(tmp_path / "lab")


COMPILES_TWICE = """
import json, pathlib, sys, jax
from jax._src import xla_bridge
from pcgarena.harness.workers.worker import set_up_jax

set_up_jax()
sizes = []
for _ in range(2):
    jax.clear_caches()
    jax.jit(lambda x: x + 1)(1.0)
    (entry,) = pathlib.Path(sys.argv[1]).glob("*lambda*-cache")
    sizes.append(entry.stat().st_size)
    entry.write_bytes(entry.read_bytes()[:100])
print(json.dumps([sizes, xla_bridge._CPU_ENABLE_ASYNC_DISPATCH.value]))
"""


def test_jax_runs_steps_in_line_and_replaces_a_cut_entry_of_its_cache(tmp_path):
    variables = worker_environment() | {"JAX_COMPILATION_CACHE_DIR": str(tmp_path)}
    printed = subprocess.check_output(
        [sys.executable, "-c", COMPILES_TWICE, tmp_path], env=variables
    )
    sizes, is_async = json.loads(printed)
    assert min(sizes) > 100 and not is_async


@pytest.mark.parametrize(("resumes", "head_start"), [(False, 0), (True, 0.5)])
def test_a_first_report_is_earlier_work_only_if_the_fold_resumes(write_model, resumes, head_start):
    job = job_of(write_model(overriding(f"resumes = {resumes}")))
    job.model_folder.mkdir(parents=True)
    if resumes:
        (job.model_folder / "checkpoint").touch()
    job.out.mkdir()
    (job.out / "progress").write_text("0.5")
    progress = Progress("toy", 1)
    with closing(Workers(progress)) as workers:
        assert not workers.run(job).problem
    assert progress.shares == {id(job): 0.5} and progress.head_start == head_start
