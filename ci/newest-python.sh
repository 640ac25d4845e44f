#!/bin/sh
# The newest Python that pyproject.toml claims.
#
# newest-python.sh          prints its version.
# newest-python.sh FOLDER   prints an interpreter of it: one on the PATH, or one that micromamba
#                           puts in FOLDER. With neither, it says so and prints the usual one.
set -eu
bound=$(sed -n 's/^requires-python = ".*<3\.\([0-9]*\)"$/\1/p' "$(dirname "$0")/../pyproject.toml")
version=3.$((${bound:?requires-python has no upper bound} - 1))
if [ $# -eq 0 ]; then
    echo "$version"
elif command -v "python$version" || command -v "$1/bin/python$version"; then
    :
elif micromamba create --quiet --yes --prefix "$1" --channel conda-forge "python=$version" >&2; then
    echo "$1/bin/python$version"
else
    echo "Python $version is not here, so $(python --version) stands in for it." >&2
    echo python
fi
