"""Do one job: fit, predict, and leave the answers in files for the runner."""

import errno
import gc
import io
import json
import linecache
import os
import pickle
import sys
import threading
import traceback
import warnings
from collections.abc import Sequence
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from typing import Any, NoReturn

import numpy as np

from pcgarena.data.waveforms import Clip, read_clips
from pcgarena.errors import ArenaError
from pcgarena.harness.plan.cache import WEIGHTS, OutsideFiles, is_installed
from pcgarena.harness.plan.code import Code, FolderCode
from pcgarena.harness.plan.job import PARITY_RECORDINGS, PRETRAINING, Job
from pcgarena.harness.workers.fitting import Build, answer, fit
from pcgarena.models import Model, Setup, loading
from pcgarena.storage import write_file, write_files

DISK_FULL = "the disk is full. Free some space or move PCGARENA_CACHE, and run it again to resume"
# The exit status of a worker that had no room to say what went wrong.
DISK_FULL_STATUS = 74
_PROBED_ALONE = 8


def is_disk_full(error: BaseException) -> bool:
    return isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT)


def _pack(**arrays: Any) -> bytes:
    np.savez(packed := io.BytesIO(), allow_pickle=False, **arrays)
    return packed.getvalue()


def fit_and_predict(job: Job, build: Build, outside: OutsideFiles | None = None) -> Model:
    model, history = fit(job, build)
    if job.fold == PRETRAINING:
        write_file(job.out / WEIGHTS, _pack(**model.pretrained_weights()))  # type: ignore[attr-defined]

    def ask(clips: Sequence[Clip]) -> np.ndarray:
        return answer(job, model, read_clips(list(clips)))

    answers = {"probabilities": ask(job.test)}
    if job.probe:
        answers["reversed"] = ask(job.test[::-1])[::-1]
        answers["alone"] = np.concatenate([ask([clip]) for clip in job.test[:_PROBED_ALONE]])
    write_files(
        {
            job.out / "answers.npz": _pack(**answers),
            job.out / "history.json": json.dumps(history, default=float),
            job.out / "outside.json": json.dumps(outside.used() if outside else []),
        }
    )
    return model


def export(job: Job, model: Model) -> None:
    # The exporters warn of their own deprecations, about which a user can do nothing.
    with warnings.catch_warnings(action="ignore"):
        files: dict[Path, str | bytes] = {job.out / "network.onnx": model.to_onnx()}
    if model.uncounted:
        files[job.out / "uncounted.txt"] = model.uncounted
    if model.frontend is not None:
        files[job.out / "frontend.json"] = model.frontend.model_dump_json()
    else:
        # The runner cannot compute this model's own features, so it is handed some.
        windows = model.windows(read_clips(list(job.test[:PARITY_RECORDINGS])))
        ten_seconds = model.windows([np.resize(read_clips([job.test[0]])[0], 10 * job.rate)])
        inputs = {f"input{n}": x for n, x in enumerate(windows.inputs)}
        files[job.out / "features.npz"] = _pack(
            recording=windows.recording, in_10s=len(ten_seconds.recording), **inputs
        )
    write_files(files)


def _explain(clip: Clip, model: Any) -> None:
    from pcgarena.nn.gradcam import grad_cam

    windows = model.windows(read_clips([clip]))
    write_file(
        Path(clip.file).with_suffix(".npz"), _pack(**grad_cam(model.network, windows.inputs))
    )


def leave_error(job: Job, error: BaseException) -> None:
    """Leave one line on what went wrong and where in the model's own code, and the traceback."""
    frames = traceback.extract_tb(error.__traceback__)
    own = [frame for frame in frames if not is_installed(Path(frame.filename))]
    own = [frame for frame in own if not frame.filename.startswith("<frozen")]
    where = f" at {Path(own[-1].filename).name}, line {own[-1].lineno}" if own else ""
    if is_disk_full(error):
        cause = DISK_FULL
    elif isinstance(error, ArenaError):
        cause = str(error).rstrip(".")
    elif isinstance(error, SystemExit):
        cause = f"it called exit({error.code}){where}"
    else:
        cause = f"{type(error).__name__}{where}: {' '.join(str(error).split())[:400].rstrip('.')}"
    shown = traceback.TracebackException.from_exception(error)
    if own:  # The frames above the model's own are ours, and tell its author nothing.
        del shown.stack[: frames.index(own[0])]
    trace = "".join(shown.format())
    if isinstance(job.code, FolderCode):
        for copy, original in zip(job.code.sources, job.code.originals, strict=True):
            trace = trace.replace(str(copy), str(original))
    write_files({job.out / "error.txt": cause, job.out / "traceback.txt": trace})


def _die_with_parent() -> None:
    """Leave at once when the pipe on standard input closes, however its other end went."""
    pipe = os.dup(0)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)

    def watch() -> None:
        os.read(pipe, 1)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def _no_debugger(*arguments: object, **options: object) -> NoReturn:
    raise ArenaError("it reached breakpoint(), which needs --debug, or debug=True from Python")


@cache
def set_up_jax() -> None:
    """What a worker must tell JAX in code, since no environment variable does it."""
    import jax
    from jax._src import compilation_cache

    # A worker has one core, so handing each step to another thread gains nothing.
    jax.config.update("jax_cpu_enable_async_dispatch", False)
    read = compilation_cache.get_executable_and_time

    def read_or_discard(key: str, *arguments: Any) -> Any:
        """A kill or a full disk can cut an entry short, and JAX never writes over one."""
        try:
            return read(key, *arguments)
        except Exception:  # The kind depends on the compression, and on where the cut fell.
            with suppress(OSError):
                Path(jax.config.values["jax_compilation_cache_dir"], f"{key}-cache").unlink()
            return None, None

    compilation_cache.get_executable_and_time = read_or_discard  # type: ignore[assignment]


def _build(code: Code, setup: Setup) -> Model:
    # A forker may have imported JAX already. If not, the model's code may now.
    if "jax" in sys.modules:
        set_up_jax()
    if isinstance(code, FolderCode):
        model = loading.build(loading.import_code(code.folder, list(code.sources)), setup)
    else:
        sys.path[:] = code.search
        (given, cells), _ = pickle.loads(code.pickle.read_bytes())
        linecache.cache.update(cells)
        model = given.build(setup)
    if "jax" in sys.modules:
        set_up_jax()
    return model


def _work(job: Job) -> None:
    code = job.code
    assert code
    os.chdir(job.folder if isinstance(code, FolderCode) else code.working_folder)
    outside = OutsideFiles(code.sources) if isinstance(code, FolderCode) else None
    model = fit_and_predict(job, partial(_build, code), outside)
    if job.export:
        export(job, model)
    if job.explain:
        _explain(job.explain, model)


def main(folder: Path) -> NoReturn:
    _die_with_parent()
    sys.breakpointhook = _no_debugger
    # Importing and tracing make many objects and little garbage.
    gc.set_threshold(100_000)
    job, status = Job.model_validate_json((folder / "job.json").read_bytes()), 0
    try:
        _work(job)
    except BaseException as error:
        try:
            leave_error(job, error)
        except Exception as unreported:
            status = DISK_FULL_STATUS if is_disk_full(unreported) else 1
    with suppress(OSError, ValueError):
        sys.stdout.flush()
        sys.stderr.flush()
    os._exit(status)  # Without waiting for any thread that the model left running.


if __name__ == "__main__":
    main(Path(sys.argv[1]))
