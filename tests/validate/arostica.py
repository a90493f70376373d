"""The Arostica benchmark against its participants and against axisymmetric finite elements.

Names of checks as arguments run those alone.
"""

import os
import sys
import tempfile
from pathlib import Path

import numpy as np
from axisymmetric import Ventricle
from facets import leans, meshed_epicardium
from program import CASES, run
from tables import head, row

THREADS = int(os.environ.get("OMP_NUM_THREADS") or os.cpu_count() or 1)
POINTS = [[0.025, 0.03], [0, 0.03]]
COLUMNS = "Method", "p0 along x (mm)", "p1 along x (mm)", "p0 along z: the twist (mm)"
# The participants' means at 0.48 s.
CASE_0A, CASE_1 = np.array([-30.09, -21.98, 5.356]), np.array([-35.35, -27.08, 6.062])
PEAK_TENSION = 118082.0  # Pa
SPRING = 1e8  # Pa/m


def show(title: str, moves: np.ndarray, reference: np.ndarray) -> np.ndarray:
    gaps = moves / reference - 1
    row(title, *(f"{move:.2f} ({gap:+.1%})" for move, gap in zip(moves, gaps)))
    return abs(gaps)


def moves_of(name: str, folder: Path, *settings: str) -> np.ndarray:
    probes = run(CASES / f"heart/{name}.yaml", folder, *settings,
                 *(["expect=[]"] if settings else []), threads=THREADS).probes
    names = "p0.displacement.x", "p1.displacement.x", "p0.displacement.z"
    return 1e3 * np.array([probes[column][-1] for column in names])


def elements(folder: Path) -> bool:
    """At rest under the peak tension, with the leans of a mesh like the benchmark's."""
    folder.mkdir()
    along, around = leans(meshed_epicardium(folder))
    print(f"\nThe facets lean by {along:.4f} along the meridian, and {around:.4f} round the hoop.")
    head(*COLUMNS)
    for title, drag, hoop in ("smooth", 0, 0), ("both leans", along**2, around**2 - along**2):
        moves = 1e3 * Ventricle(4, 36).solve(PEAK_TENSION, SPRING * drag, POINTS, SPRING * hoop)
        gaps = show(f"Finite elements, {title}", moves[[0, 1, 0], [0, 0, 2]], CASE_0A)
    return bool(gaps.max() < 0.025)


def case_0a(folder: Path) -> bool:
    """The cases' own `expect` holds the twist."""
    head(*COLUMNS)
    met = True
    for name in "arostica-peak", "arostica":
        met &= show(f"{name}.yaml", moves_of(name, folder), CASE_0A)[:2].max() < 0.08
    show("arostica.yaml, smooth", moves_of("arostica", folder, "define.tilt=0"), CASE_0A)
    return bool(met)


def case_1(folder: Path) -> bool:
    head(*COLUMNS)
    gaps = show("arostica-1.yaml", moves_of("arostica-1", folder), CASE_1)
    show("arostica-1.yaml, smooth", moves_of("arostica-1", folder, "define.tilt=0"), CASE_1)
    return bool(gaps[:2].max() < 0.08)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        checks = [check for check in (elements, case_0a, case_1)
                  if check.__name__ in sys.argv[1:] or not sys.argv[1:]]
        sys.exit(0 if all([check(Path(scratch) / check.__name__) for check in checks]) else 1)
