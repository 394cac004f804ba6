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
      - run: ./bootstrap test-python-quick
      - run: ./bootstrap test-runtimes
      # Ubuntu's own Chromium is a snap, which cannot read the tests' files.
      - run: CHROME=google-chrome ./bootstrap test-page
      - run: ./bootstrap lint

  soundness:
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v7
      - run: rustup toolchain install "$RUSTUP_TOOLCHAIN" --profile minimal
      - run: rustup toolchain install nightly --profile minimal --component miri,rust-src
      - uses: Swatinem/rust-cache@v2
      - run: ./bootstrap test-asan
      - run: ./bootstrap test-miri

  arm:
    runs-on: ubuntu-24.04-arm
    steps:
      - uses: actions/checkout@v7
      - run: rustup toolchain install "$RUSTUP_TOOLCHAIN" --profile minimal --component clippy,rustfmt
      - uses: Swatinem/rust-cache@v2
      - run: sudo sysctl kernel.apparmor_restrict_unprivileged_userns=0
      - run: ./bootstrap test
      - run: ./bootstrap lint

  macos:
    runs-on: macos-15
    steps:
      - uses: actions/checkout@v7
      - run: rustup toolchain install "$RUSTUP_TOOLCHAIN" --profile minimal
      - uses: Swatinem/rust-cache@v2
      - uses: actions/setup-python@v6
        with:
          python-version: "3.13"
      - run: ./bootstrap test-portable
      - run: ./bootstrap test-python

  windows:
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v7
      - run: rustup toolchain install "$RUSTUP_TOOLCHAIN" --profile minimal
      - uses: Swatinem/rust-cache@v2
      - run: ./bootstrap test-windows

  # A concurrency group would cancel a waiting job when the next push came. So those of `main` run side by
  # side, and one whose push to the history loses tries again.
  timings:
    runs-on: ubuntu-24.04
    permissions:
      contents: write
    steps:
      - uses: actions/checkout@v7
      - run: rustup toolchain install "$RUSTUP_TOOLCHAIN" --profile minimal
      - uses: Swatinem/rust-cache@v2
      - uses: ./
        with:
          experiment: regression
          build: ./bootstrap build
          binary: target/release/factorium
