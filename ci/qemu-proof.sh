#!/bin/sh
# Prove the light install and the Pi's script on aarch64: qemu-proof.sh WORK RECORDING BUNDLE...
#
# It needs Debian 12 with qemu-user-static, and pcgarena installed for x86. It proves that the
# probabilities are the same: of each bundle, of its int8 and float32 exports made on aarch64, and
# of a live stream. RECORDING is a WAV file.
# Emulated times mean nothing, and cannot be published.
set -eu
[ $# -ge 3 ] || { echo "Usage: ci/qemu-proof.sh WORK RECORDING BUNDLE..." >&2; exit 2; }
checkout=$(cd "$(dirname "$0")/.." && pwd)
mkdir -p "$1"
work=$(cd "$1" && pwd) recording=$2
root=$work/root
shift 2

if [ ! -e "$root/ready" ]; then
    # apt keeps its state in the work folder, so the machine's own is left alone.
    mkdir -p "$work/apt/lists/partial" "$work/apt/archives/partial" "$root/proc"
    : >"$work/apt/status"
    apt="apt-get -qq -o APT::Architecture=arm64 -o APT::Architectures=arm64 -o Dir::Cache=$work/apt
        -o Dir::State::lists=$work/apt/lists -o Dir::State::status=$work/apt/status"
    $apt update
    $apt install --yes --download-only --no-install-recommends python3.11 libstdc++6
    for package in "$work"/apt/archives/*.deb; do dpkg --extract "$package" "$root"; done
    python -m pip install --quiet --target "$root/usr/lib/python3/dist-packages" \
        --python-version 3.11 --only-binary :all: --no-compile \
        --platform manylinux2014_aarch64 --platform manylinux_2_28_aarch64 \
        --requirement "$checkout/ci/pi-requirements.txt"
    # onnxruntime reads this as it loads, and crashes on an x86 one.
    for core in $(seq 0 $(($(nproc --all) - 1))); do
        printf 'processor\t: %s\nFeatures\t: fp asimd\nCPU implementer\t: 0x41\n' "$core"
        printf 'CPU architecture: 8\nCPU variant\t: 0x0\nCPU part\t: 0xd08\nCPU revision\t: 3\n\n'
    done >"$root/proc/cpuinfo"
    touch "$root/ready"
fi

# Python takes this script for its own executable, so its child processes are emulated too.
arm=$root/usr/bin/arm-python
cat >"$arm" <<SCRIPT
#!/bin/sh
export PYTHONHOME="$root/usr" PYTHONPATH="$checkout:$root/usr/lib/python3/dist-packages"
export PYTHONNOUSERSITE=1
exec qemu-aarch64-static -cpu cortex-a72 -L "$root" -0 "$arm" "$root/usr/bin/python3.11" "\$@"
SCRIPT
chmod +x "$arm"

rm -rf "$work/bundles" "$work/timings"
mkdir "$work/bundles"
cp "$@" "$work/bundles"
"$arm" -c "
import importlib.util, platform
assert platform.machine() == 'aarch64'
assert not any(map(importlib.util.find_spec, ['jax', 'librosa', 'streamlit']))"
"$arm" -m ci.time_bundles "$work/bundles" "$work/timings" --rounds 1 --seconds 0

# same NAME TOLERANCE: compare the last answer in arm.json with the one in x86.json.
same() {
    python - "$work" "$@" <<'PYTHON'
import json
import sys
from pathlib import Path

work, name, tolerance = Path(sys.argv[1]), sys.argv[2], float(sys.argv[3])
x86 = json.loads((work / "x86.json").read_text())["recordings"][0]
text = (work / "arm.json").read_text()
arm = json.loads(text)["recordings"][0] if text.startswith("{\n") else json.loads(text.splitlines()[-1])
gap = max(abs(p - arm["probabilities"][label]) for label, p in x86["probabilities"].items())
print(f"{name}: aarch64 and x86 differ by {gap:.1e}")
assert gap <= tolerance and arm["verdict"] == x86["verdict"]
PYTHON
}

# both MODEL TOLERANCE
both() {
    python -m pcgarena predict --json "$1" "$recording" >"$work/x86.json"
    "$arm" -m pcgarena predict --json "$1" "$recording" >"$work/arm.json"
    same "$(basename "$1")" "$2"
}

for bundle in "$work"/bundles/*; do
    name=$(basename "$bundle" .pcgb)
    grep -q '"emulated": true' "$work/timings/$name.json"
    both "$bundle" 1e-4
    # cat makes it a pipe, in which nothing can be sought.
    cat "$recording" | "$arm" -m pcgarena predict --json "$bundle" - >"$work/arm.json"
    same "$name as a live stream" 1e-4

    # A form that the model does not have on x86 is left out.
    python -m pcgarena export "$bundle" --out "$work/$name.onnx" >/dev/null || continue
    "$arm" -m pcgarena export "$bundle" --out "$work/$name.onnx" >/dev/null
    both "$work/$name.onnx" 1e-4
    python -m pcgarena export "$bundle" --out "$work/$name-int8.onnx" --int8 >/dev/null || continue
    "$arm" -m pcgarena export "$bundle" --out "$work/$name-int8.onnx" --int8 \
        --calibrate "$recording" >/dev/null
    # A value on the edge of one of the 256 levels may round either way.
    both "$work/$name-int8.onnx" 2e-2
    "$arm" -m pcgarena latency "$work/$name-int8.onnx" --rounds 1 --seconds 0 | grep emulation
done
