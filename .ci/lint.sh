#!/bin/sh
# Checks the format of all C and Python, and runs clang-tidy, flake8 and mypy. Needs a configured build.
set -eu
build=${1:-build}
cd "$(dirname "$0")/.."

git ls-files '*.c' '*.h' '*.cpp' | xargs clang-format --dry-run -Werror
/usr/bin/python3 -m flake8 $(git ls-files '*.py')
MYPYPATH=tests/support /usr/bin/python3 -m mypy --cache-dir "$build/mypy" --disallow-untyped-defs \
  --ignore-missing-imports --follow-imports silent $(git ls-files '*.py' | grep -Ev '^tests/(cases|cli|support)/')

# Files that the build does not compile, such as examples, borrow the flags of their nearest neighbour.
git ls-files '*.c' | xargs -P "$(nproc)" -n 4 clang-tidy -p "$build" --quiet \
  --extra-arg=-fno-caret-diagnostics --extra-arg=-I"$(realpath "$build")/include"
