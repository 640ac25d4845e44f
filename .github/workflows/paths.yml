# Too slow for each pull request: the contributor's whole path, and every link of the leaderboard.
name: Paths
on:
  push:
    branches: [main]
  workflow_dispatch:
permissions:
  contents: read
concurrency:
  group: paths-${{ github.ref }}
  cancel-in-progress: true
jobs:
  paths:
    runs-on: ubuntu-latest
    timeout-minutes: 240
    steps:
      - uses: actions/checkout@de0fac2e4500dabe0009e67214ff5f5447ce83dd # v6.0.2
        with:
          fetch-depth: 0
          persist-credentials: false
      - uses: ./.github/actions/setup
        with:
          model: tiny # Naming a model restores the cached corpora.
      - run: python -m pip install --editable ".[dev]"
      - run: pcgarena data fetch
      - run: python -m pytest -n 2 tests/paths --slow --corpora ~/.cache/pcgarena/corpora
