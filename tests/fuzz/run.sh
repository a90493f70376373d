#!/bin/sh
# Usage: tests/fuzz/run.sh SECONDS [NAME...]
# Builds the fuzz targets in build-fuzz, and runs each (or those named) for SECONDS from its seeds.
# An input that fails is kept in build-fuzz/findings. FUZZ_SEED picks another random sequence.
set -eu
seconds=${1:?usage: run.sh SECONDS [NAME...]}
shift
cd "$(dirname "$0")/../.."
[ $# -gt 0 ] || set -- $(basename -s .c tests/fuzz/*.c)

cmake -S . -B build-fuzz -DCMAKE_C_COMPILER=clang -DANISPH_FUZZ=ON -DANISPH_MPI=OFF >/dev/null
cmake --build build-fuzz -j "$(nproc)" --target $(printf 'fuzz-%s ' "$@") >/dev/null
mkdir -p build-fuzz/findings

# GLib's own pools would hide faults from ASan.
export G_SLICE=always-malloc G_DEBUG=fatal-warnings OMP_NUM_THREADS=1
for name; do
  corpus=build-fuzz/corpus/$name
  log=build-fuzz/$name.log
  rm -rf "$corpus"
  mkdir -p "$corpus"
  for seed in $(sed -n 's/ *\*\/ *$//; s/.*fuzz-seeds://p' "tests/fuzz/$name.c"); do
    cp "$seed" "$corpus/$(echo "$seed" | tr / -)"
  done
  words=
  [ ! -f "tests/fuzz/$name.dict" ] || words=-dict=tests/fuzz/$name.dict
  "build-fuzz/tests/fuzz/fuzz-$name" "$corpus" $words -seed="${FUZZ_SEED:-1}" -timeout=20 \
    -max_total_time="$seconds" -max_len=4096 -artifact_prefix="build-fuzz/findings/$name-" \
    >"$log" 2>&1 || { tail -n 60 "$log"; exit 1; }
  echo "fuzz $name: $(grep '^Done' "$log")"
done
