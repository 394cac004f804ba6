name: CI

on:
  pull_request:
  push:
    branches: [main]

permissions:
  contents: read

env:
  # The `rust-version` of Cargo.toml, as a test checks. A new compiler would be a step in the history.
  RUSTUP_TOOLCHAIN: "1.95"

jobs:
  test:
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v7
      - run: rustup toolchain install "$RUSTUP_TOOLCHAIN" --profile minimal --component clippy,rustfmt
      - uses: Swatinem/rust-cache@v2
      # The tests of a full and a read-only store mount a folder in a namespace of their own.
      - run: sudo sysctl kernel.apparmor_restrict_unprivileged_userns=0
      - run: ./bootstrap test
      - run: ./bootstrap test-runtimes
      # Ubuntu's own Chromium is a snap, which cannot read the tests' files.
      - run: CHROME=google-chrome ./bootstrap test-page
      - run: ./bootstrap lint

  arm:
    runs-on: ubuntu-24.04-arm
    steps:
      - uses: actions/checkout@v7
      - run: rustup toolchain install "$RUSTUP_TOOLCHAIN" --profile minimal --component clippy,rustfmt
      - uses: Swatinem/rust-cache@v2
      - run: sudo sysctl kernel.apparmor_restrict_unprivileged_userns=0
      - run: ./bootstrap test
      - run: ./bootstrap lint

  timings:
    if: github.event_name == 'pull_request'
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v7
        with:
          fetch-depth: 2
      - run: rustup toolchain install "$RUSTUP_TOOLCHAIN" --profile minimal
      - uses: Swatinem/rust-cache@v2
      # A pull request is checked out as a merge, whose first parent is its base.
      - name: Check against the base
        shell: bash
        run: ./bootstrap bench-check HEAD~1 --strict --markdown | tee -a "$GITHUB_STEP_SUMMARY"

  # A concurrency group would cancel a waiting job when the next push came. So these jobs run side by
  # side, and one whose push loses tries again. Each adds only a folder of its own.
  history:
    if: github.event_name == 'push'
    runs-on: ubuntu-24.04
    permissions:
      contents: write
    steps:
      - uses: actions/checkout@v7
        with:
          # `history` orders the commits by their ancestry.
          fetch-depth: 0
      - run: rustup toolchain install "$RUSTUP_TOOLCHAIN" --profile minimal
      - uses: Swatinem/rust-cache@v2
      - run: ./bootstrap build
      - run: target/release/factorium run regression --results "$RUNNER_TEMP/new/results"
      - name: Add the run to the branch bench-history
        env:
          GIT_AUTHOR_NAME: github-actions[bot]
          GIT_AUTHOR_EMAIL: github-actions[bot]@users.noreply.github.com
          GIT_COMMITTER_NAME: github-actions[bot]
          GIT_COMMITTER_EMAIL: github-actions[bot]@users.noreply.github.com
        run: scripts/push-history "$RUNNER_TEMP/new" "$RUNNER_TEMP/history" "Time $GITHUB_SHA"
      - name: Post the history
        shell: bash
        run: |
          { echo '```'; target/release/factorium history regression --results "$RUNNER_TEMP/history/results"; echo '```'; } | tee -a "$GITHUB_STEP_SUMMARY"
      - uses: actions/upload-artifact@v7
        with:
          name: history-charts
          path: plots/regression
