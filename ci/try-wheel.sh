#!/bin/sh
# Install pcgarena into a new environment, and use it from an empty folder.
#
# try-wheel.sh [SOURCE]   SOURCE is anything that pip installs. By default, a wheel built here.
# PYTHON chooses the interpreter. With PCGARENA_DATA set, it also runs a real task.
set -eu
checkout=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
unset PYTHONDONTWRITEBYTECODE PYTHONPATH
if [ $# -eq 0 ]; then
    python -m uv build --quiet --wheel --out-dir "$work/dist" "$checkout"
    set -- "$work"/dist/*.whl
fi
if [ -f "$1" ] && [ "$(wc -c <"$1")" -ge 60000000 ]; then
    echo "The wheel has $(wc -c <"$1") bytes, and must stay under 60 MB. See pyproject.toml." >&2
    exit 1
fi
python -m uv venv --quiet --no-project --python "${PYTHON:-python}" "$work/venv"
python -m uv pip install --quiet --python "$work/venv" "$1"
python -m uv venv --quiet --no-project --python "${PYTHON:-python}" "$work/light"
python -m uv pip install --quiet --python "$work/light" --requirement "$checkout/ci/pi-requirements.txt"
python -m uv pip install --quiet --python "$work/light" --no-deps "$1"
mkdir "$work/empty"
cd "$work/empty"
export PATH="$work/venv/bin:$PATH" PCGARENA_CACHE="$work/cache" PCGARENA_OFFLINE=1

pcgarena eval --task demo baselines/wcnn --folds 0 --out run
grep -q '"flops_per_window": 4473344' run/result.json
pcgarena score --task demo run/predictions.csv --folds 0 | grep "ranks this task"
pcgarena compare --task pascal wcnn majority | grep "^On "
pcgarena new mine --template sklearn
pcgarena check submissions/mine --task demo >check.txt
grep "^export  *passed" check.txt
[ -z "${PCGARENA_DATA:-}" ] || pcgarena eval --task pascal submissions/mine --folds 0
python -c "import numpy, soundfile; soundfile.write('a.wav', numpy.sin(numpy.arange(9000) / 9), 2000)"
pcgarena predict a.wav | grep "no heartbeat found"
# PyAV reads this format, and its newest release is only for the newer Pythons.
python - <<'PYTHON'
import av
import numpy as np

tone = np.sin(np.arange(48000, dtype=np.float32) / 30)[None] / 2
frame = av.AudioFrame.from_ndarray(tone, format="fltp", layout="mono")
frame.sample_rate = 8000
with av.open("a.m4a", "w") as file:
    stream = file.add_stream("aac", rate=8000, layout="mono")
    file.mux([*stream.encode(frame), *stream.encode()])
PYTHON
pcgarena predict a.m4a --json | grep -q '"probabilities"'
pcgarena leaderboard --task physionet2016 | grep -q lscn
python - <<'PYTHON'
from streamlit.testing.v1 import AppTest

from pcgarena import paths

page = AppTest.from_file(paths.shipped("leaderboard", "app.py"), default_timeout=60).run()
assert "site-packages" in str(paths.leaderboard())
assert not page.exception and not page.warning
assert any("<table" in each.proto.body for each in page.get("html"))
PYTHON

# What a Raspberry Pi installs is enough to predict with a model of the zoo, and to time it.
"$work/light/bin/pcgarena" predict a.wav | grep "no heartbeat found"
"$work/light/bin/pcgarena" predict a.wav --model lubdub --json | grep -q '"probabilities"'
"$work/light/bin/pcgarena" latency --rounds 1 --seconds 0 lubdub | grep total
echo "The installed package works on $(python --version)."
