#!/bin/sh
# Check that every dependency has a wheel on each platform that the README promises, for the oldest
# and the newest Python that pyproject.toml claims.
#
# It asks uv, since `pip download --platform` reads environment markers for this machine instead.
set -eu
cd "$(dirname "$0")/.."
export MACOSX_DEPLOYMENT_TARGET=14.0

resolve() {
    for version in 3.11 "$(ci/newest-python.sh)"; do
        python -m uv pip compile --quiet --only-binary :all: --python-version "$version" \
            --python-platform "$2" "$1" >/dev/null
        echo "$1 resolves on $2 with Python $version."
    done
}
resolve pyproject.toml x86_64-manylinux_2_28
resolve pyproject.toml aarch64-manylinux_2_28
resolve pyproject.toml aarch64-apple-darwin
resolve pyproject.toml x86_64-pc-windows-msvc
resolve ci/pi-requirements.txt aarch64-manylinux_2_28
