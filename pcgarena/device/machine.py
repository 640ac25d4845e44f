"""What this machine is, read from the machine and never typed."""

import os
import platform
import re
from functools import cache
from pathlib import Path
from subprocess import PIPE, SubprocessError, check_output

from pcgarena.schema import Frozen
from pcgarena.storage import digest

_ARM_PARTS = {
    "0xd03": "Cortex-A53",
    "0xd08": "Cortex-A72",
    "0xd0b": "Cortex-A76",
    "0xd0c": "Neoverse-N1",
    "0xd40": "Neoverse-V1",
    "0xd49": "Neoverse-N2",
    "0xd4f": "Neoverse-V2",
}
_CPU = "sys/devices/system/cpu"

# The environment that holds NumPy's libraries to one thread.
ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)


class Device(Frozen):
    board: str | None
    cpu: str
    architecture: str
    cores: int
    governor: str | None
    emulated: bool

    @property
    def is_pi(self) -> bool:
        return (self.board or "").startswith("Raspberry Pi") and not self.emulated

    @property
    def name(self) -> str:
        """The heading of this device's column."""
        what = re.sub(r" Rev [\d.]+$", "", self.board or f"{self.cpu}, {self.cores} cores")
        details = [self.architecture, self.governor, "emulated" if self.emulated else None]
        return f"{what} ({', '.join(filter(None, details))})"

    @property
    def key(self) -> str:
        """A file name that no other device shares."""
        slug = re.sub("[^a-z0-9]+", "-", self.name.lower()).strip("-")[:48]
        return f"{slug}-{digest(self.name, self.cpu)[:6]}"


class Health(Frozen):
    """A Pi's temperature, and its firmware's throttling flags, which are 0 when all is well."""

    celsius: float | None = None
    throttled: int | None = None


def _read(path: Path) -> str | None:
    try:
        return path.read_text(errors="replace").strip("\0\n ") or None
    except OSError:
        return None


def _ask(*command: str) -> str | None:
    try:
        return check_output(command, stderr=PIPE, text=True, timeout=10).strip()
    except (OSError, SubprocessError):
        return None


@cache
def cpu_name(root: Path = Path("/")) -> str:
    info = dict(re.findall(r"^([^:\n]+?)\s*: (.*)$", _read(root / "proc/cpuinfo") or "", re.M))
    if "CPU part" in info:
        return _ARM_PARTS.get(info["CPU part"], f"ARM {info['CPU part']}")
    name = info.get("model name")
    # A virtual machine often hides the model, and leaves only these numbers to tell CPUs apart.
    if name and not re.search(r"\d", name) and "cpu family" in info:
        return f"{name} family {info['cpu family']} model {info.get('model')}"
    if platform.system() == "Darwin":
        name = _ask("sysctl", "-n", "machdep.cpu.brand_string")
    return name or platform.processor() or platform.machine()


def _emulated(root: Path) -> bool:
    """User-mode emulation changes what a process is told it runs on, but not the kernel's files."""
    if platform.system() == "Darwin":
        return _ask("sysctl", "-n", "sysctl.proc_translated") == "1"
    kernel = _read(root / "proc/sys/kernel/arch")
    modalias = _read(root / _CPU / "modalias") or ""
    board = (_read(root / "proc/device-tree/model") or "") + cpu_name(root)
    return (
        kernel not in (None, platform.machine())
        or (modalias.startswith("cpu:type:x86") and platform.machine() == "aarch64")
        or bool(re.search("qemu|dummy-virt", board, re.I))
    )


def read_device(root: Path = Path("/")) -> Device:
    return Device(
        board=_read(root / "proc/device-tree/model"),
        cpu=cpu_name(root),
        architecture=platform.machine(),
        cores=os.cpu_count() or 1,
        governor=_read(root / _CPU / "cpu0/cpufreq/scaling_governor"),
        emulated=_emulated(root),
    )


def _throttling(root: Path) -> int | None:
    """The firmware's flags. The kernel's file is deprecated, so it is only the fallback."""
    if asked := re.fullmatch("throttled=(0x[0-9a-fA-F]+)", _ask("vcgencmd", "get_throttled") or ""):
        return int(asked[1], 16)
    flags = _read(root / "sys/devices/platform/soc/soc:firmware/get_throttled")
    return int(flags, 16) if flags else None


def read_health(root: Path = Path("/")) -> Health:
    degrees = _read(root / "sys/class/thermal/thermal_zone0/temp")
    return Health(celsius=int(degrees) / 1000 if degrees else None, throttled=_throttling(root))
