#!/bin/sh
# Runs a build for Windows under Wine. Usage: tests/windows.sh factorium.exe
set -eu
binary=$(realpath "$1")
reference=$PWD/tests/data/reference-values.csv
work=$(mktemp -d)
export WINEPREFIX="$work/wine" WINEDEBUG=-all WINEDLLOVERRIDES="mscoree,mshtml="
trap 'wineserver --kill 2>/dev/null; rm -rf "$work"' EXIT
trap 'exit 3' INT TERM
cd "$work"
fail() { echo "error: $*" >&2; exit 1; }
factorium() { wine "$binary" "$@"; }
# Checks a file against the digest of $1! in column $2.
is_right() { [ "$(sha256sum <"$3" | cut -d' ' -f1)" = "$(grep "^$1," "$reference" | cut -d, -f"$2")" ]; }
# Checks that a command ends with the status $1, and says $2.
ends_with() {
    expected=$1 text=$2 status=0
    shift 2
    factorium "$@" >said 2>&1 || status=$?
    if [ $status != "$expected" ] || ! grep -q "$text" said; then fail "$*: status $status: $(cat said)"; fi
}
wineboot --init >/dev/null 2>&1

# Rust takes its random bytes from a library of Windows 10 that Debian 12's Wine lacks. This one has that function.
library=$WINEPREFIX/drive_c/windows/system32/bcryptprimitives.dll
[ -e "$library" ] || x86_64-w64-mingw32-gcc -shared -o "$library" -x c - <<'END'
#include <windows.h>
#include <ntsecapi.h>
__declspec(dllexport) BOOL WINAPI ProcessPrng(PBYTE bytes, SIZE_T count) { return RtlGenRandom(bytes, count); }
END

for flags in "" "--transform ntt" "--simd portable" "--backend gmp" "--processes 2" "--algorithm prime-swing"; do
    for radix_and_column in 10:6 16:7; do
        # shellcheck disable=SC2086
        factorium compute 1e6 --radix ${radix_and_column%:*} $flags >digits.txt
        is_right 1000000 ${radix_and_column#*:} digits.txt || fail "wrong digits with $flags, $radix_and_column"
    done
done
factorium compute 1e6 -o digits.txt
factorium verify 1e6 digits.txt
ends_with 1 "is not" verify 1000001 digits.txt
ends_with 0 698611116 1e9 --mod 1000000007
ends_with 0 "65,657,060" estimate 1e7
ends_with 0 499999999999500000000000 binomial 1e12 2
echo "ok: compute, verify and estimate"

for flags in "--radix 16" "--backend gmp" "--radix 16 --store scratch --memory 1G"; do
    # shellcheck disable=SC2086
    ends_with 2 "GMP holds only" compute 1.7e8 $flags
done
ends_with 2 "has room for\|of storage\|of disk" compute 2e11 --store scratch --memory 8G -o digits.txt
echo "ok: what GMP or the disk cannot hold is refused"

job="compute 1e7 --store scratch --memory 64M --threads 1 -o digits.txt"
rm digits.txt
# shellcheck disable=SC2086
wine "$binary" $job 2>first &
first=$!
until [ "$(find scratch -type f -size +100k 2>/dev/null | wc -l)" -ge 3 ]; do
    kill -0 $first || fail "the job ended too soon: $(cat first)"
    sleep 0.05
done
kill -STOP $first
# shellcheck disable=SC2086
ends_with 0 "tasks moved" $job
! grep -q "$(grep -o 'n10000000-[0-9a-f]*' first | head -n 1)" said || fail "a second command took the job of the first"
rm digits.txt
kill -KILL $first
wait $first 2>/dev/null || true
[ ! -e digits.txt ] || fail "a killed job left its output"
# shellcheck disable=SC2086
ends_with 0 "resum" $job
is_right 10000000 6 digits.txt || fail "the resumed job gave wrong digits"
[ -z "$(ls scratch)" ] || fail "the store still holds $(ls scratch)"
echo "ok: a stored job keeps a second command out, and resumes after a kill"

ends_with 0 "neither take turns" run habr --rounds 2 --max-size 10000
rm -r plots
factorium report results/habr/* >table.txt
for file in table.txt plots/index.html plots/habr/log.png; do
    [ -s $file ] || fail "the report has no $file"
done
cat >mine.toml <<'END'
name = "mine"
sizes = 5
[[series]]
label = "batch file"
command = ["cmd", "/c", "mine.bat"]
END
printf '@echo {"wall_ns": 1500}\r\n@echo 78\r\n' >mine.bat
ends_with 0 "1.50" run mine.toml --rounds 2
echo "ok: habr, its report, and a user's program"
