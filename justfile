set positional-arguments

factorium := "cargo run --release --locked --quiet --"
sources := "habr balkan clojure prime"
experiments := sources + " fastest scaling regression"
python_source := "python/pyfactorium python/backend peers/factorial.py peers/modules.py " + `grep -l '^#!.*python3' scripts/* | xargs`
slow_when_emulated := "every_small_factorial digits_match_gmp products_of_words products_match_gmp every_short_length the_choice_of_transform at_the_largest_size the_round_off_alone the_last_row_of family_tests:: modular:: algorithm::tests:: shape_tests:: both_sides_of_the_limit"
rust := "--locked --workspace --exclude pyfactorium"
target := env("CARGO_TARGET_DIR", "target")
checker := env("BENCH_CHECK_COMMAND", factorium)
# Both sides of a check share their dependencies in a folder of their own, and each keeps a copy of its binary.
check_target := absolute_path(target / "bench-check")
build_to_check := "cargo build --release --locked ${BENCH_CHECK_CONFIG:+--config \"$BENCH_CHECK_CONFIG\"} --target-dir " + quote(check_target) + "; mkdir -p target; cp " + quote(check_target / "release/factorium") + " target/checked"

# Many tests wait for a server or a time limit, so twice as many run at once as there are cores.
export RUST_TEST_THREADS := env("RUST_TEST_THREADS", `echo $((2 * $(getconf _NPROCESSORS_ONLN)))`)
export FACTORIUM_RUNTIMES := env("FACTORIUM_RUNTIMES", justfile_directory() / ".tools/runtimes")

# List the recipes
default:
    @just --list --unsorted

# Build the command, as target/release/factorium
build:
    cargo build --release --locked

# Install the command into Cargo's folder of programs; flags such as --root go to `cargo install`
install *flags:
    cargo install --locked --path . --target-dir {{ target }} "$@"

# Run every test
test *arguments:
    cargo test {{ rust }} "$@"

# Run the tests that lie in one of the crates, such as `report` or `jobs`
test-crate name *arguments:
    shift; cargo test --locked --package factorium-{{ name }} "$@"

# The tests that need neither Linux nor a server
test-portable:
    cargo test --locked --package factorium-mul --package factorium-core --lib
    cargo test {{ rust }} --test suite -- algorithms:: compute:: estimate_and_verify:: family:: library:: reference:: stored_runs::

# Run the multiplier's tests under AddressSanitizer, but for those on gigabytes (x86-64 Linux)
test-asan:
    RUSTC_BOOTSTRAP=1 RUSTFLAGS=-Zsanitizer=address cargo test --locked --package factorium-mul --lib \
        --target x86_64-unknown-linux-gnu --target-dir {{ target }}/asan -- --skip longest_transform --skip largest_size --skip limit_of_whole_limbs

# Run the multiplier's portable path under Miri, which needs `rustup toolchain install nightly --component miri,rust-src`
test-miri:
    MIRIFLAGS="-Zmiri-tree-borrows -Zmiri-permissive-provenance -Zmiri-ignore-leaks -Zmiri-disable-isolation -Zmiri-deterministic-floats" \
        cargo +nightly miri test --locked --package factorium-mul --lib miri_tests

# Install the wheel into a new environment, and test it there; flags go to pytest
test-python *flags:
    python/tests/run "$(scripts/package wheel)" "$@"

# The same with a wheel that has the build of `just test`, which saves ten minutes
test-python-quick *flags:
    cargo test {{ rust }} --no-run
    python/tests/run "$(scripts/package quick-wheel)" "$@"

# Build for Windows with MinGW, and compute, verify, resume a killed job and run `habr` under Wine
test-windows:
    tests/windows.sh "$(scripts/package binary x86_64-pc-windows-gnu)"

# Check that the command and the Python module compile for macOS; linking them needs a Mac
check-macos:
    scripts/package check aarch64-apple-darwin

# Test the report's page in headless Chromium; its screenshots go to target/tmp/page/
test-page:
    cargo test {{ rust }} --test suite -- --ignored browser::

# Test every port on its real runtime: its answers, the shape of its multiplications, and its faults
test-runtimes:
    cargo test {{ rust }} --lib --test suite -- --ignored runtime::shape_tests:: ports::

# Set every LaTeX table of the reference report in a journal's page; the PDFs go to target/tmp/
test-latex:
    cargo test {{ rust }} --test suite -- --ignored latex::

# Check formatting, lints and documentation, with each layer of features
lint:
    cargo fmt --all --check
    rustfmt --check --edition 2024 peers/src/main.rs
    for layer in "" estimate store cluster; do cargo clippy --locked --no-default-features --features "$layer" -- -D warnings || exit; done
    cargo clippy --locked --workspace --all-targets --features handicap -- -D warnings
    RUSTDOCFLAGS="-D warnings" cargo doc {{ rust }} --no-deps
    .tools/linters/bin/ruff check {{ python_source }} python/tests
    PYTHONPATH=.tools/linters python3 -m mypy {{ python_source }}
    .tools/linters/bin/shellcheck scripts/action scripts/install scripts/with-cluster python/tests/run tests/windows.sh

# Check that programs which follow a release's documentation still work, with each set of features
test-released revision="62c7123":
    scripts/released-programs "$1"

# Check the GitHub workflows and the action, whose steps actionlint reads only as those of a workflow
lint-workflow:
    #!/bin/sh
    set -eu
    PATH="$PWD/.tools/linters/bin:$PATH"
    actionlint
    {
        printf 'on:\n  workflow_call:\n    inputs:\n'
        sed -n '/^inputs:/,/^runs:/s/^  \([a-z-]*\):$/      \1: { type: string }/p' action.yml
        printf 'jobs:\n  action:\n    runs-on: ubuntu-24.04\n'
        sed -n '/^  steps:/,$s/^/  /p' action.yml
    } | actionlint -stdin-filename action.yml -

# Build the wheel pyfactorium, with the module and the command, into dist/; Linux can also build for x86_64-pc-windows-gnu
wheel system="":
    scripts/package wheel "$1"

# Build an archive of the command and its licences, into dist/
archive system="":
    scripts/package archive "$1"

# Build the source distribution, and an archive of the libraries under the LGPL, into dist/
sources:
    #!/bin/sh
    set -eu
    distribution=$(scripts/package sources | grep pyfactorium-.*tar.gz | tail -n 1)
    # Cargo must be able to read what is left of the workspace.
    unpacked=$(mktemp -d)
    trap 'rm -rf "$unpacked"' EXIT
    tar -xzf "$distribution" -C "$unpacked" --strip-components 1
    cargo metadata --locked --format-version 1 --manifest-path "$unpacked/python/Cargo.toml" >/dev/null
    ls dist/*.tar.gz

# Write dist/SHA256SUMS
checksums:
    scripts/package checksums

# Run every experiment that needs no set-up; flags such as --no-time-limit go to `factorium run`
bench-all *flags: build
    {{ factorium }} run {{ experiments }} "$@"

# List the sources' own runtimes; `./bootstrap runtimes` installs those that are missing first
runtimes: build
    {{ factorium }} list runtimes

# Time every source on its model and in its own language (about 40 minutes)
bench-originals *flags:
    {{ quote(just_executable()) }} bench-paper {{ quote(sources) }} "$@"

# The same for one source: habr, balkan, clojure or prime (about ten minutes)
bench-paper source *flags: build
    #!/bin/sh
    set -eu
    shift
    # Each source gets this budget, and several pool theirs.
    case " $* " in *" --budget"* | *" --rounds"*) ;; *) set -- --budget 9min "$@" ;; esac
    {{ factorium }} run {{ source }} --originals "$@"

# The experiments of bench-all in under a minute: two rounds, up to n = 10,000
bench-quick *flags: build
    {{ factorium }} run {{ experiments }} --rounds 2 --max-size 10000 "$@"

# Time a revision and the working tree in the same rounds; exits with 1 on a regression
bench-check revision="HEAD" *flags:
    {{ checker }} check --binary target/checked --build {{ quote(build_to_check) }} regression --base "$@"

# Count the check's false alarms and its detections of 5% more work, on a plain `command` or on our `own` code; or compare its times with `hyperfine`'s
bench-check-trials subject="command" count="40" percent="5" threshold="2.5%": build
    scripts/check-trials "{{ target }}/release/factorium" "$@"

# Build GMP, malachite and FLINT at their best (about ten minutes; FLINT needs AVX2)
build-peers:
    CFLAGS="-O3 -march=haswell" RUSTFLAGS="-C target-cpu=native" CONFIG_SITE="$PWD/peers/config.site" GMP_MPFR_SYS_CACHE= \
        cargo build --release --locked --manifest-path peers/Cargo.toml --target-dir peers/target

# Time `auto` beside GMP, malachite, FLINT and, where it is installed, PARI/GP
bench-peers *flags: build build-peers
    {{ factorium }} run peers "$@"

# Time the double factorial, the primorial and the central binomial beside GMP and malachite (three minutes)
bench-family *flags: build-here build-peers
    target/release/factorium run peers/family.toml "$@"

# Time remainders: one beside FLINT's, and many by one modulus (three minutes)
bench-remainders *flags: build-here build-peers
    target/release/factorium run peers/remainders.toml "$@"

# Time each limb of a bare product of 2⁸ to 2²⁴ limbs, beside FLINT and GMP (three minutes)
bench-products *flags: build-here (build-here "--example=product") build-peers
    target/release/factorium run peers/products.toml "$@"

# Time the Python module beside math.factorial, gmpy2 and python-flint (five minutes)
bench-python *flags: build
    python3 -m pip install --quiet --upgrade --target {{ target }}/bench-python "$(scripts/package wheel)" gmpy2 python-flint
    PYTHONPATH={{ target }}/bench-python {{ factorium }} run peers/python.toml "$@"

# Time whole commands beside a revision's, in the same rounds: the experiment `engine` or `sweep` (five to ten minutes each)
bench-engine revision="HEAD" experiment="engine" *flags: build-here
    #!/bin/sh
    set -eu
    commit=$(git rev-parse --verify --short=12 "$1^{commit}")
    base="target/bench-engine/$commit"
    [ -d "$base" ] || { mkdir -p "$base" && git archive "$commit" | tar -x -C "$base"; }
    [ -x "$base/target/release/factorium" ] || (cd "$base" && FACTORIUM_COMMIT=$commit cargo build --release --locked --target-dir target)
    shift "$(($# < 2 ? $# : 2))"
    target/release/factorium check --base-dir "$base" --results {{ target }}/bench-engine/results --budget 1s benchmarks/{{ experiment }}.toml "$@"

# Run an experiment of benchmarks/ that needs no set-up: `check` or `pairing`
bench experiment *flags: build-here
    shift; target/release/factorium run benchmarks/{{ experiment }}.toml "$@"

# Measure this processor's row for crates/mul/src/processor.rs; only those with AVX-512 need one (three minutes, Linux)
tune *flags: build-here (build-here "--example=product")
    @grep -qw avx512ifma /proc/cpuinfo || { echo "error: this processor has no path avx512, and needs no row" >&2; exit 2; }
    target/release/factorium run benchmarks/tune.toml --results target/tune "$@"
    scripts/tune "$(ls -d target/tune/tune/*/ | tail -n 1)samples.csv"

# The experiments name their programs by these paths, whatever CARGO_TARGET_DIR says.
[private]
build-here *targets:
    cargo build --release --locked --target-dir target "$@"

# Measure how evenly progress runs, and how soon a cancelled computation returns (a minute)
bench-cancel:
    cargo run --release --locked --no-default-features --example cancel

# Measure the work and the longest path of 10⁸!, and count the products that the FFT must do again (three minutes)
bench-trace:
    cargo run --release --locked --package factorium-core --example trace

# Say where the engine's time goes; needs perf
profile-engine radix="16":
    @scripts/profile-engine "$1"

# Start a NATS server on loopback, and two workers that share a folder, until Ctrl-C; flags go to the workers
cluster port="4222" *flags: build
    #!/bin/sh
    set -eu
    url="nats://127.0.0.1:$1"
    shift
    # Not in /tmp, which is often memory.
    store=$(mktemp -d "${CARGO_TARGET_DIR:-$PWD/target}/cluster.XXXXXX")
    nats-server --jetstream --addr 127.0.0.1 --port {{ port }} --store_dir "$store" --log "$store/log" &
    started=$!
    trap 'kill $started 2>/dev/null; wait; rm -rf "$store"' EXIT
    trap 'exit 0' INT TERM
    until grep -qs "Server is ready" "$store/log"; do
        kill -0 $started 2>/dev/null || { cat "$store/log"; exit 3; }
        sleep 0.1
    done
    for _ in 1 2; do
        "${CARGO_TARGET_DIR:-target}/release/factorium" worker --cluster "$url" --store "$store/numbers" --threads 1 "$@" &
        started="$started $!"
    done
    echo "try: factorium compute 1e7 --cluster $url --store $store/numbers -o digits.txt"
    wait

# Time split jobs beside plain ones: on processes, in a store and on a cluster (five minutes)
bench-split *flags: build-here
    scripts/with-cluster target/release/factorium 2 target/release/factorium run benchmarks/split.toml "$@"

# Time the coordinator and the queue alone, on the plan of 10¹¹! with 256 workers that skip the arithmetic
bench-scheduling *flags: build
    scripts/with-cluster {{ target }}/release/factorium 0 sh -c 'exec "$0" schedule --cluster "$BENCH_CLUSTER" --store "$BENCH_STORE" "$@"' {{ target }}/release/factorium "$@"

# Run jobs under random kills, hangs, slow workers, outages, pauses and damaged objects; `just test` does it with a few
soak faults="100" seed="1":
    FACTORIUM_SOAK_FAULTS="$1" FACTORIUM_SOAK_SEED="$2" cargo test {{ rust }} --test suite -- --nocapture soak::

# Install from the package and from git, run `habr` with each, and build the library alone
test-install:
    tests/install.sh

# Run the command under qemu-user, as a processor without AVX-512 and as one without AVX2
test-processors: build
    tests/processors.sh "${CARGO_TARGET_DIR:-target}/release/factorium"

# Build for 64-bit ARM, and run the engine's tests and the reference digests on NEON, under qemu-user (x86-64 Debian); `test-arm ""` adds the slow ones
test-arm skipped=slow_when_emulated:
    scripts/cargo-arm test --lib --package factorium-mul --package factorium-core -- \
        $(for name in $1; do echo --skip $name; done)

# Give the cycles of the NEON butterflies as llvm-mca models them
model-neon:
    scripts/cargo-arm build --release --package factorium-mul --example butterflies
    scripts/model-neon "${CARGO_TARGET_DIR:-target}/aarch64-unknown-linux-gnu/release/examples/butterflies"

# Check that the reference runs are those of today's built-in experiments, as they must be in a release
test-reference:
    cargo test {{ rust }} --test suite -- --ignored the_reference_runs

# Rebuild plots/reference/ from the runs in results/reference/, those of further processors too
report-reference: build
    {{ factorium }} report $(printf 'results/reference/%s* ' {{ experiments }} peers) --plots plots/reference

# Run a job across network namespaces, with a link cut and restored (needs root and iproute2)
test-partition: build
    tests/partition.sh "${CARGO_TARGET_DIR:-target}/release/factorium"
