name: CI

on:
  pull_request:
  push:
    branches: [main]

permissions:
  contents: read

jobs:
  test:
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v4
      - run: rustup update stable
      - uses: Swatinem/rust-cache@v2
      # The tests of a full and a read-only store mount a folder in a namespace of their own.
      - run: sudo sysctl kernel.apparmor_restrict_unprivileged_userns=0
      - run: ./bootstrap test
      - run: ./bootstrap test-page
      - run: ./bootstrap lint

  timings:
    if: github.event_name == 'pull_request'
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 2
      - run: rustup update stable
      - uses: Swatinem/rust-cache@v2
      # A pull request is checked out as a merge, whose first parent is its base.
      - name: Check against the base
        shell: bash
        run: ./bootstrap bench-check HEAD~1 --markdown | tee -a "$GITHUB_STEP_SUMMARY"

  history:
    if: github.event_name == 'push'
    runs-on: ubuntu-24.04
    permissions:
      contents: write
    concurrency: bench-history
    steps:
      - uses: actions/checkout@v4
      - run: rustup update stable
      - uses: Swatinem/rust-cache@v2
      - run: ./bootstrap build
      - name: Add a run to the branch bench-history
        shell: bash
        run: |
          kept="$RUNNER_TEMP/history"
          if git fetch origin bench-history; then
            git worktree add -B bench-history "$kept" FETCH_HEAD
          else
            git worktree add --orphan -b bench-history "$kept"
          fi
          target/release/factorium run regression --results "$kept/results"
          { echo '```'; target/release/factorium history regression --results "$kept/results"; echo '```'; } | tee -a "$GITHUB_STEP_SUMMARY"
          git -C "$kept" add --all
          git -C "$kept" -c user.name='github-actions[bot]' -c user.email='github-actions[bot]@users.noreply.github.com' commit -m "Time $GITHUB_SHA"
          git -C "$kept" push origin bench-history
      - uses: actions/upload-artifact@v4
        with:
          name: history-charts
          path: plots/regression
