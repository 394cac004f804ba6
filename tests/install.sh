#!/bin/sh
# Installs the committed tree as a stranger would, in both ways, and depends on the library alone.
set -eu
checkout=$PWD
CARGO_TARGET_DIR=$(mkdir -p "${CARGO_TARGET_DIR:=target}" && cd "$CARGO_TARGET_DIR" && pwd)
export CARGO_TARGET_DIR
work=$(mktemp -d)
# The builds share their dependencies. Cargo could take one copy of factorium for another.
forget() { (cd "$checkout" && cargo clean --quiet --release --workspace); }
trap 'rm -rf "$work"; forget' EXIT
trap 'exit 3' INT TERM
fail() { echo "error: $*" >&2; exit 1; }

cargo package --locked --no-verify --workspace --exclude pyfactorium --exclude factorium-testing
version=$(cargo pkgid | sed 's/.*[#@]//')
package=$work/factorium-$version
# The packages name each other by version, as in a registry. Cargo is told to take them from here.
mkdir "$work/.cargo"
echo '[patch.crates-io]' >"$work/.cargo/config.toml"
for archive in "$CARGO_TARGET_DIR"/package/factorium-*"$version".crate; do
    tar -xzf "$archive" -C "$work"
    name=$(basename "$archive" "-$version.crate")
    [ "$name" = factorium ] || echo "$name.path = '$work/$name-$version'" >>"$work/.cargo/config.toml"
done
for file in "$package"/configs/habr.toml "$package"/configs/published/habr.csv \
    "$work/factorium-report-$version"/assets/DejaVuSans-LICENSE.txt "$work/factorium-bench-$version"/ports/csharp/Runner.cs; do
    [ -f "$file" ] || fail "the packages lack $file"
done
[ ! -e "$package/results" ] && [ ! -e "$package/plots" ] || fail "the package holds results or plots"

install_and_run() {
    way=$1
    shift
    forget
    cargo install --root "$work/$way" "$@"
    mkdir "$work/$way/empty"
    (cd "$work/$way/empty" && ../bin/factorium run habr >table.txt)
    for file in table.txt plots/index.html plots/habr/log.png; do
        [ -s "$work/$way/empty/$file" ] || fail "installed from $way, it wrote no $file"
    done
}
(cd "$work" && install_and_run package --path "$package")
install_and_run git --locked --git "file://$checkout" factorium

cargo new --quiet --vcs none "$work/user"
cd "$work/user"
cargo add --quiet --path "$package" --no-default-features
echo 'fn main() { println!("{}", factorium::factorial(20).unwrap()); }' >src/main.rs
[ "$(cargo run --quiet)" = 2432902008176640000 ] || fail "the library alone gave a wrong 20!"
cargo tree --prefix none >tree.txt
! grep -E '^(tokio|async-nats|object_store|resvg|clap) ' tree.txt || fail "the library alone needs these"
echo "ok: both installations ran habr, and the library alone has $(cut -d' ' -f1 tree.txt | sort -u | wc -l) crates"
