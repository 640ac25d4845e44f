"""What a worker inherits, and what apart from the model and the data can move its numbers."""

import os
import platform
import re
import subprocess
import sys
from functools import cache
from importlib.metadata import PackageNotFoundError, distributions, version
from importlib.util import find_spec
from pathlib import Path

import pcgarena
from pcgarena import paths
from pcgarena.device.machine import ONE_THREAD, cpu_name
from pcgarena.storage import digest

_PASSED_ON = re.compile(
    r"PATH|PATHEXT|HOME|USER|USERNAME|USERPROFILE|LANG|LC_\w+|TZ|TMPDIR|TEMP|TMP|SYSTEMROOT|WINDIR"
    r"|(LOCAL)?APPDATA|(DY)?LD_LIBRARY_PATH|VIRTUAL_ENV|XDG_CACHE_HOME|SSL_CERT_\w+"
    r"|PYTHON(USERBASE|NOUSERSITE|HOME|PLATLIBDIR|PYCACHEPREFIX|DONTWRITEBYTECODE)|CONDA_PREFIX"
    r"|(REQUESTS|CURL)_CA_BUNDLE|(?i:(HTTPS?|ALL|NO)_PROXY)|PCGARENA_(CHECKPOINT_SECONDS|OFFLINE)"
    r"|(HF|TRANSFORMERS|TORCH|PYTORCH|KERAS|TF|JAX|XLA|TPU|OPENBLAS|MKL)_\w+"
    r"|(CUDA|CUBLAS|CUDNN|NCCL|NVIDIA|HIP|ROCM|ROCR|HSA|MIOPEN)_\w+"
)
_SECRET = re.compile("TOKEN(?!IZERS)|SECRET|PASSWORD|CREDENTIAL|KEY")
# Settings of JAX that can change an answer.
_NUMERICS = re.compile(r"XLA_FLAGS|JAX_(ENABLE_X64|DEFAULT_\w+|THREEFRY_\w+|RANDOM_\w+)")
_PLUGINS = ("jax-cuda", "jax-rocm", "jax-metal", "libtpu")
_LIBRARIES = (
    "jax",
    "jaxlib",
    "flax",
    "optax",
    "numpy",
    "scipy",
    "scikit-learn",
    "soxr",
    "PyWavelets",
)

WORKER_ENVIRONMENT = {
    # One thread each: folds side by side beat threads within one, and the results then do not
    # depend on how many run at once.
    **ONE_THREAD,
    "PJRT_NPROC": "1",
    "TF_NUM_INTRAOP_THREADS": "1",
    "TF_NUM_INTEROP_THREADS": "1",
    # Keep freed memory: glibc otherwise returns and faults in every step's buffers again.
    "MALLOC_MMAP_MAX_": "0",
    "MALLOC_TRIM_THRESHOLD_": str(2**34),
    "MALLOC_ARENA_MAX": "1",
    # scikit-learn imports PyArrow, whose allocator would start a thread and so forbid a fork.
    "JE_ARROW_MALLOC_CONF": "background_thread:false",
    # So that several workers can share one GPU.
    "XLA_PYTHON_CLIENT_PREALLOCATE": "false",
    # A GPU's TF32 products keep ten bits, which is too few for the parity check.
    "NVIDIA_TF32_OVERRIDE": "0",
    "PYTHONHASHSEED": "0",
    "PYTHONUNBUFFERED": "1",
    "PYTHONUTF8": "1",
}


def worker_environment(everything: bool = False) -> dict[str, str]:
    """The variables of a worker. Only the caller's own object is trusted with `everything`."""
    kept = {
        name: value
        for name, value in os.environ.items()
        if everything or (_PASSED_ON.fullmatch(name) and not _SECRET.search(name))
    }
    # The worker must import this very copy of pcgarena, installed or not.
    home = Path(pcgarena.__file__).parents[1]
    search = [] if home.name in ("site-packages", "dist-packages") else [str(home)]
    # These are made absolute, since a worker has another working folder.
    given = filter(None, os.environ.get("PYTHONPATH", "").split(os.pathsep))
    search += [str(Path(each).absolute()) for each in given]
    ours = {"PCGARENA_CACHE": str(paths.cache()), "PYTHONPATH": os.pathsep.join(search)}
    if user_base := kept.get("PYTHONUSERBASE"):
        ours["PYTHONUSERBASE"] = str(Path(user_base).absolute())
    if backend() != "cpu":
        flags = kept.get("XLA_FLAGS", "")
        ours["XLA_FLAGS"] = f"{flags} --xla_gpu_deterministic_ops=true".strip()
        ours["JAX_DEFAULT_MATMUL_PRECISION"] = "highest"
    defaults = {
        # Every fold compiles the same programs, so all but the first can load them instead.
        "JAX_COMPILATION_CACHE_DIR": str(paths.cache("compiled", digest(cpu_name()))),
        "JAX_PERSISTENT_CACHE_MIN_COMPILE_TIME_SECS": "0",
        # cuBLAS repeats its results only with a fixed workspace.
        "CUBLAS_WORKSPACE_CONFIG": ":4096:8",
    }
    return defaults | kept | WORKER_ENVIRONMENT | ours


@cache
def _version(package: str) -> str:
    try:
        return version(package)
    except PackageNotFoundError:
        return "absent"


@cache
def _accelerator_plugins() -> list[str]:
    # A distribution's name costs a file read, so look only where there is a plugin to name.
    if not any(find_spec(name) for name in ("jax_plugins", "libtpu")):
        return []
    names = {each.name or "" for each in distributions()}
    return sorted(name for name in names if name.replace("_", "-").startswith(_PLUGINS))


@cache
def _ask_jax(settings: tuple[tuple[str, str], ...]) -> str:
    """In another process, so that this one takes none of a GPU's memory."""
    code = "import jax; d = jax.devices()[0]; print(d.platform, d.device_kind, sep=', ')"
    variables = dict(settings) | {"XLA_PYTHON_CLIENT_PREALLOCATE": "false"}
    asked = subprocess.run([sys.executable, "-c", code], env=variables, capture_output=True)
    device = asked.stdout.decode(errors="replace").strip().rpartition("\n")[2]
    return "cpu" if device.startswith("cpu") else device or "unknown"


def backend() -> str:
    """What JAX computes on: "cpu", or the kind of accelerator."""
    chosen = os.environ.get("JAX_PLATFORMS") or os.environ.get("JAX_PLATFORM_NAME", "")
    first = chosen.partition(",")[0].strip().lower()
    if first == "cpu" or not _accelerator_plugins():
        return first or "cpu"
    return _ask_jax(tuple(sorted(os.environ.items())))


def describe_environment(requirements: tuple[str, ...] = ()) -> dict[str, str]:
    """The machine, the libraries and JAX's settings, for a result and for the cache's key."""
    from packaging.requirements import Requirement

    packages = (*_LIBRARIES, *(Requirement(r).name for r in requirements), *_accelerator_plugins())
    return {
        "cpu": cpu_name(),
        "system": f"{platform.system()} {platform.machine()}",
        "python": platform.python_version(),
        "jax_backend": backend(),
        **{name: _version(name) for name in packages},
        **{name: value for name, value in os.environ.items() if _NUMERICS.fullmatch(name)},
    }
