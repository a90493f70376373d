#!/bin/sh
# Compares the ABI with the baseline in this folder, or with --update stores it there.
# New names pass; anything removed or changed fails. Needs Debian's abigail-tools.
set -eu
case "$*" in
"" | --update) ;;
*) echo "usage: $0 [--update]" >&2 && exit 2 ;;
esac
root=$(cd "$(dirname "$0")/../.." && pwd)
build=$root/build-abi
headers=$build/include

cmake -S "$root" -B "$build" -DCMAKE_BUILD_TYPE=Debug -DANISPH_TESTS=OFF -DANISPH_MPI=OFF \
  -DCMAKE_C_COMPILER=gcc >/dev/null
cmake --build "$build" --target anisph --parallel "$(nproc)" >/dev/null
cd "$build"

# No function of the library mentions the structs that plugins fill, or the constants. So a second
# library gets a variable for each public type, and an array as long as each constant.
for header in "$headers"/anisph/*.h; do echo "#include <anisph/${header##*/}>"; done >types.c
gcc -E -P -I"$headers" types.c >declarations.i
{
  sed -n 's/^\(typedef .*\)\{0,1\}} \(anisph_[a-z_]*\);$/\2 type_\2;/p' declarations.i
  grep -ow 'ANISPH_[A-Z0-9_]*' declarations.i | sort -u | sed 's/.*/char value_&[& + 1];/'
} >>types.c
gcc -g -shared -fPIC -I"$headers" types.c -o lib/libtypes.so

for name in libanisph libtypes; do
  abidw --suppressions "$root/tests/abi/private.suppr" --drop-undefined-syms \
    --exported-interfaces-only --no-corpus-path --no-comp-dir-path --no-show-locs --short-locs \
    --no-architecture --no-elf-needed --no-parameter-names --type-id-style hash \
    --out-file $name.abi lib/$name.so
  if [ "$*" = --update ]; then
    cp $name.abi "$root/tests/abi/"
  elif ! abidiff --no-added-syms "$root/tests/abi/$name.abi" $name.abi; then
    echo "The ABI has changed. If a struct that starts with its size grew at its end, raise" \
      "ANISPH_ABI_MINOR and run $0 --update; any other change breaks plugins." >&2
    exit 1
  fi
done
echo "The ABI and the baseline agree"
