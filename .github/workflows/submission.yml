name: Submission
on: pull_request
permissions:
  contents: read
concurrency:
  group: submission-${{ github.event.pull_request.number }}
  cancel-in-progress: true
jobs:
  guard:
    runs-on: ubuntu-latest
    permissions:
      contents: read
      pull-requests: read # To ask who sent the earlier versions of a submission.
    outputs:
      models: ${{ steps.guard.outputs.models }}
    steps:
      - uses: actions/checkout@de0fac2e4500dabe0009e67214ff5f5447ce83dd # v6.0.2
        with:
          fetch-depth: 0
          persist-credentials: false
      - id: guard
        name: Run the base branch's guard
        run: |
          git show "$BASE:ci/guard.py" > "$RUNNER_TEMP/guard.py"
          python3 "$RUNNER_TEMP/guard.py" "$BASE" "$HEAD" --account "$ACCOUNT" >> "$GITHUB_OUTPUT"
        env:
          BASE: ${{ github.event.pull_request.base.sha }}
          HEAD: ${{ github.event.pull_request.head.sha }}
          ACCOUNT: ${{ github.event.pull_request.user.login }}
          GH_TOKEN: ${{ github.token }}
      # The guard has seen to it that such a pull request changes no code.
      - if: steps.guard.outputs.clinic != ''
        uses: ./.github/actions/setup
      - if: steps.guard.outputs.clinic != ''
        name: Check the clinic's report
        run: pcgarena check "leaderboard/clinics/$CLINIC"
        env:
          CLINIC: ${{ steps.guard.outputs.clinic }}
  evaluate:
    needs: guard
    if: needs.guard.outputs.models != '[]'
    uses: ./.github/workflows/evaluate.yml
    with:
      model: ${{ fromJSON(needs.guard.outputs.models)[0] }}
  summary:
    needs: evaluate
    if: ${{ !cancelled() && needs.evaluate.result != 'skipped' }}
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@de0fac2e4500dabe0009e67214ff5f5447ce83dd # v6.0.2
        with:
          persist-credentials: false
      - uses: ./.github/actions/setup
      - uses: actions/download-artifact@37930b1c2abaa49bbe596cd826c3c89aef350131 # v7.0.0
        with:
          path: ${{ runner.temp }}/made
          pattern: result.*
          merge-multiple: true
      - run: python -m ci.summary "$RUNNER_TEMP/made" >> "$GITHUB_STEP_SUMMARY"
