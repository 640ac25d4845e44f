import json
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

from distributed import Client
from samples import HONEST, overriding

from pcgarena.harness.sweep import sweep


def test_a_sweep_survives_a_failure_and_skips_what_is_done(write_model, cli):
    models = write_model(overriding(fit="1 / 0"), name="bad"), write_model(HONEST, name="good")
    for trained in (1, 0):
        status, out, _ = cli("sweep", "--task", "demo", *models, "source", "--folds", "0", "--json")
        done = json.loads(out)
        assert status == 1 and done["folds_trained"] == trained
        assert [row["model"] for row in done["results"]] == ["good", "source"]
        assert ["bad failed on demo, fold 0" in failure for failure in done["failures"]] == [True]


def test_only_a_model_that_was_named_fails_for_want_of_a_package(write_model, monkeypatch):
    model = write_model(HONEST + "WANTS = 1", 'kind = "custom"\nrequirements = ["not-installed"]')
    monkeypatch.setattr("pcgarena.harness.sweep.model_folders", lambda: {"trial": model})
    assert not sweep(["demo"], folds=[0]).failures
    assert "pip install" in sweep(["demo"], [model], folds=[0]).failures[0]


def test_a_cluster_that_loses_a_worker_gives_the_local_predictions(write_model, tmp_path):
    # A fit notes the process that started it, and waits until the test has killed one.
    (started := tmp_path / "started").mkdir()
    wait = f"open({str(started)!r} + f'/{{os.getppid()}}', 'w').close()\n"
    wait += f"        while not os.path.exists({str(tmp_path / 'go')!r}): time.sleep(0.05)"
    code = overriding(fit=wait, predict="return (p + np.random.dirichlet([1, 1], len(p))) / 2")
    remote, local = (write_model(code, name=name) for name in ("remote", "local"))
    dask, file = [sys.executable, "-m", "dask"], tmp_path / "scheduler.json"
    shared = [
        "--host",
        "127.0.0.1",
        "--no-dashboard",
        "--dashboard-address",
        "127.0.0.1:0",
        "--scheduler-file",
        file,
    ]
    commands = [["scheduler", "--port", "0"], *[["worker", "--nthreads", "1", "--no-nanny"]] * 2]
    processes = [subprocess.Popen([*dask, *command, *shared]) for command in commands]
    try:
        with Client(scheduler_file=file, timeout=120) as client, ThreadPoolExecutor() as pool:
            client.wait_for_workers(2, timeout=120)
            options = {"folds": [0, 1, 2], "out": tmp_path}
            running = pool.submit(
                sweep, ["demo"], [remote], scheduler=client.scheduler.address, **options
            )
            while not (started / str(processes[1].pid)).exists() and not running.done():
                time.sleep(0.05)
            processes[1].kill()
            (tmp_path / "go").touch()
            assert (running.result().trained, running.result().failures) == (3, [])
    finally:
        for process in processes:
            process.kill()
    sweep(["demo"], [local], **options)
    a, b = (
        (tmp_path / "demo" / name / "predictions.csv").read_text() for name in ("remote", "local")
    )
    assert a == b
