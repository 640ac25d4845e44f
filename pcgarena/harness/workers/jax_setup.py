"""What a worker must tell JAX in code, since no environment variable does it."""

import sys
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any


def set_up_jax() -> None:
    """Nothing is done until the model has imported JAX, which most other models never do."""
    if "jax" in sys.modules:
        _set_up()


@cache
def _set_up() -> None:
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
