#!/bin/sh
# Compares the library's ABI with tests/abi/libanisph.abi, or with --update stores it there.
# Additions pass; anything removed or changed fails. Needs Debian's abigail-tools.
set -eu
case "$*" in
"" | --update) ;;
*) echo "usage: $0 [--update]" >&2 && exit 2 ;;
esac
root=$(cd "$(dirname "$0")/../.." && pwd)
build=$root/build-abi
baseline=$root/tests/abi/libanisph.abi

cmake -S "$root" -B "$build" -DCMAKE_BUILD_TYPE=Debug -DANISPH_TESTS=OFF -DANISPH_MPI=OFF \
  -DCMAKE_C_COMPILER=gcc >/dev/null
cmake --build "$build" --target abi-surface --parallel "$(nproc)" >/dev/null
abidw --headers-dir "$root/core/include/anisph" --drop-private-types --drop-undefined-syms \
  --exported-interfaces-only --no-corpus-path --no-comp-dir-path --no-show-locs --short-locs \
  --no-architecture --no-elf-needed --no-parameter-names --type-id-style hash \
  --out-file "$build/libanisph.abi" "$build/lib/libabi-surface.so"

if [ "$*" = --update ]; then
  cp "$build/libanisph.abi" "$baseline"
  echo "Stored $baseline"
elif abidiff --no-added-syms --suppressions "$root/tests/abi/growth.suppr" \
  "$baseline" "$build/libanisph.abi"; then
  echo "The ABI is compatible with the baseline"
else
  echo "The ABI has changed. Undo that, or raise ANISPH_ABI_MAJOR and run $0 --update" >&2
  exit 1
fi
