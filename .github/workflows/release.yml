name: Release

# A tag makes a draft, for a maintainer to look at and publish. By hand, it only builds the files.
on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

env:
  RUSTUP_TOOLCHAIN: "1.95"

jobs:
  binaries:
    strategy:
      fail-fast: false
      matrix:
        include:
          # GMP is compiled with the host's headers, and those of glibc 2.38 name functions that 2.28 lacks.
          - { host: ubuntu-24.04, container: "rust:1.95-bookworm", target: x86_64-unknown-linux-gnu, test: test-python }
          - { host: ubuntu-24.04-arm, container: "rust:1.95-bookworm", target: aarch64-unknown-linux-gnu, test: test-python }
          - { host: macos-15, target: aarch64-apple-darwin, test: test-python }
          - { host: macos-15-intel, target: x86_64-apple-darwin, test: test-python }
          - { host: ubuntu-24.04, target: x86_64-pc-windows-gnu, test: test-windows }
    runs-on: ${{ matrix.host }}
    container: ${{ matrix.container }}
    steps:
      - uses: actions/checkout@v7
      - run: rustup toolchain install "$RUSTUP_TOOLCHAIN" --profile minimal
      - if: matrix.container
        run: apt-get update -qq && apt-get install -y -qq python3-pip python3-venv && git config --global safe.directory "$PWD"
      - if: ${{ !matrix.container }}
        uses: actions/setup-python@v6
        with:
          python-version: "3.10"
      - run: ./bootstrap wheel ${{ matrix.target }}
      - run: ./bootstrap archive ${{ matrix.target }}
      - run: ./bootstrap ${{ matrix.test }}
      - uses: actions/upload-artifact@v7
        with:
          name: ${{ matrix.target }}
          path: dist

  release:
    needs: binaries
    runs-on: ubuntu-24.04
    permissions:
      contents: write
    steps:
      - uses: actions/checkout@v7
      - run: rustup toolchain install "$RUSTUP_TOOLCHAIN" --profile minimal
      - uses: actions/download-artifact@v8
        with:
          path: dist
          merge-multiple: true
      - run: ./bootstrap sources checksums
      - uses: actions/upload-artifact@v7
        with:
          name: release
          path: dist
      - if: github.ref_type == 'tag'
        env:
          GH_TOKEN: ${{ github.token }}
        run: gh release create "$GITHUB_REF_NAME" dist/* --draft --verify-tag --notes "See CHANGELOG.md."
