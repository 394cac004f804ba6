#!/bin/sh
# Runs an x86-64 build under qemu-user as older processors. Usage: tests/processors.sh BINARY
set -eu
binary=$1
fail() { echo "error: $*" >&2; exit 1; }

# Each entry is the processor, the best path that it has, and one that it lacks.
for entry in Haswell:avx2:avx512 Nehalem:portable:avx2; do
    processor=${entry%%:*} lacking=${entry##*:} best=${entry#*:}
    best=${best%:*}
    emulated() { qemu-x86_64 -cpu "$processor,check=off" "$binary" "$@"; }
    for flags in "--radix 10" "--radix 16" "--backend gmp" "--simd $best" "--transform ntt" "--algorithm prime-groups"; do
        radix=10
        [ "$flags" != "--radix 16" ] || radix=16
        expected=$("$binary" compute 300000 --algorithm gmp-native --radix $radix | cksum)
        # shellcheck disable=SC2086
        [ "$(emulated compute 300000 $flags | cksum)" = "$expected" ] || fail "$processor, $flags: wrong digits"
    done
    status=0
    said=$(emulated compute 100 --simd "$lacking" 2>&1) || status=$?
    [ $status = 2 ] || fail "$processor did not refuse $lacking: $said"
    echo "ok: $processor computes 300000! on $best, and refuses $lacking"
done
