#!/bin/sh
# Installs the Debian packages that are missing for the given groups: build, mpi, test, validate, bench, lint.
set -eu

packages_of() {
  case $1 in
  build) echo gcc libc6-dev cmake ninja-build pkg-config libglib2.0-dev \
    libjansson-dev libyaml-dev libudunits2-dev libhdf5-dev libsuitesparse-dev \
    libopenblas-dev zlib1g-dev libcairo2-dev libpng-dev fonts-dejavu-core libjs-three ;;
  mpi) echo openmpi-bin libopenmpi-dev libpetsc-real-dev libtrilinos-zoltan-dev ;;
  test) echo libcriterion-dev python3-pytest python3-numpy python3-scipy python3-meshio \
    python3-vtk9 python3-h5py python3-jsonschema python3-yaml python3-pil g++ git chromium \
    dpkg-dev file man-db locales gmsh ;;
  validate) echo lintian ;;
  bench) echo freefem++ python3-dolfinx time ;;
  lint) echo clang clang-format clang-tidy libclang-rt-dev libomp-dev abigail-tools flake8 mypy ;;
  *) echo "$0: there is no group '$1'" >&2 && exit 2 ;;
  esac
}

if ! command -v dpkg-query >/dev/null; then
  echo "This is no Debian system, so nothing is installed; CMake names what is missing."
  exit 0
fi

missing=
for group in "$@"; do
  packages=$(packages_of "$group")
  for package in $packages; do
    dpkg-query -W -f '${Status}\n' "$package" 2>/dev/null | grep -q 'ok installed' ||
      missing="$missing $package"
  done
done
[ -n "$missing" ] || exit 0

echo "Installing:$missing"
as_root=
if [ "$(id -u)" -ne 0 ]; then
  command -v sudo >/dev/null || { echo "Run as root: apt-get install$missing" >&2 && exit 1; }
  as_root=sudo
fi
$as_root apt-get update -qq
$as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $missing
