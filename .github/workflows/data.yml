name: Cache the corpora
on:
  workflow_dispatch:
  # GitHub drops a cache that goes unused for a week.
  schedule:
    - cron: "17 4 * * 1,4"
permissions:
  contents: read
jobs:
  fetch:
    runs-on: ubuntu-latest
    timeout-minutes: 360
    steps:
      - uses: actions/checkout@de0fac2e4500dabe0009e67214ff5f5447ce83dd # v6.0.2
        with:
          persist-credentials: false
      - uses: ./.github/actions/setup
      - id: restore
        uses: actions/cache/restore@cdf6c1fa76f9f475f3d7449005a359c84ca0f306 # v5.0.3
        with:
          path: ~/.cache/pcgarena/corpora
          key: corpora-${{ hashFiles('pcgarena/data/manifests/*.csv') }}
          restore-keys: corpora-${{ hashFiles('pcgarena/data/manifests/*.csv') }}-
      # One publisher being down or slow must not leave the others uncached, so each corpus has a
      # limit of its own, and together they end before the job's. A cache cannot be added to, so its
      # key ends with the number of corpora in it, and jobs restore the newest.
      - id: fetch
        run: |
          held=0 status=0
          corpora=$(python -c 'from pcgarena.data import PUBLIC; print(*(c.name for c in PUBLIC))')
          minutes=$((320 / $(wc -w <<<"$corpora")))
          for corpus in $corpora; do
            if timeout "${minutes}m" pcgarena data fetch "$corpus" && pcgarena data verify "$corpus"; then
              held=$((held + 1))
              echo "key=$PREFIX-$held" >>"$GITHUB_OUTPUT"
            else
              echo "::error::$corpus could not be fetched. The other corpora are still cached."
              status=1
            fi
          done
          exit $status
        env:
          PREFIX: ${{ steps.restore.outputs.cache-primary-key }}
      - if: ${{ always() && steps.fetch.outputs.key && steps.fetch.outputs.key != steps.restore.outputs.cache-matched-key }}
        uses: actions/cache/save@cdf6c1fa76f9f475f3d7449005a359c84ca0f306 # v5.0.3
        with:
          path: ~/.cache/pcgarena/corpora
          key: ${{ steps.fetch.outputs.key }}
