"""The solid's tables: patch tests, bending, a curved wall, and the Land and Arostica benchmarks.

Names of checks as arguments run those alone.
"""

import os
import sys
import tempfile
from pathlib import Path

import numpy as np
from axisymmetric import Ventricle
from program import CASES, observed_order, run
from solids import PATCH_BODIES, patch
from tables import head, row

THREADS = int(os.environ.get("OMP_NUM_THREADS") or os.cpu_count() or 1)
POINTS = [[0.025, 0.03], [0, 0.03]]
PARTICIPANTS = np.array([-30.09, -21.98])  # mm along x at 0.48 s
PEAK_TENSION = 118082.0  # Pa


def patches(folder: Path) -> bool:
    head("Body", "Held all round", "Partly loaded")
    worst = 0.0
    for name in PATCH_BODIES:
        errors = []
        for loaded in False, True:
            solid, F = patch(name, loaded)
            final = run(solid, folder).final
            exact = final["position"] @ (F - np.eye(3)).T
            errors.append(abs(final["displacement"] - exact).max() / abs(exact).max())
        row(name, *(f"{error:.0e}" for error in errors))
        worst = max(worst, *errors)
    return worst < 1e-3


def cantilever(folder: Path) -> bool:
    head("Layers", "Ratio 1", "Ratio 4", "Ratio 8")
    errors = {}
    for layers in 4, 8, 16:
        tips = [run(CASES / "solid/cantilever.yaml", folder, f"define.layers={layers}",
                    f"define.ratio={ratio}").probes["tip.displacement.y"][-1]
                for ratio in (1, 4, 8)]
        errors[layers] = np.array(tips) / (-4e-4 * 40**3 * 0.91 / 1000) - 1
        row(layers, *(f"{error:+.2%}" for error in errors[layers]))
    return bool(abs(errors[8]).max() < 0.05 and all(abs(errors[16]) < abs(errors[4])))


def tube(folder: Path) -> bool:
    head("Spacing", "Error of the displacement")
    spacings, errors = [0.1, 0.05, 0.025, 0.0125], []
    for spacing in spacings:
        results = run(CASES / "solid/tube.yaml", folder, f"body.spacing={spacing}", "expect=[]")
        errors.append(results.error("displacement"))
        row(spacing, f"{errors[-1]:.1e}")
    return observed_order(spacings, errors) > 1.5


def land_beam(folder: Path) -> bool:
    head("Layers", "Rise of the tip (mm)")
    rises = []
    for layers in 4, 6, 8:
        results = run(CASES / "heart/land-beam.yaml", folder, "expect=[]",
                      f"body.spacing=[2/{layers}, 1/{layers}, 1/{layers}]", threads=THREADS)
        rises.append(results.probes["tip.displacement.z"][-1])
        row(layers, f"{rises[-1]:.3f}")
    return abs(rises[-1] / 3.168 - 1) < 0.03


def land_ventricle(folder: Path) -> bool:
    head("Spacing (mm)", "Particles", "Inner apex z (mm)", "Outer apex z (mm)")
    for spacing in 1.2, 0.8:
        results = run(CASES / "heart/land-ventricle.yaml", folder, f"body.spacing={spacing}",
                      threads=THREADS)
        apexes = np.array([z + results.probes[f"{name}_apex.displacement.z"][-1]
                           for name, z in (("inner", -17), ("outer", -20))])
        row(spacing, f"{results.summary['particles']:,}", *(f"{z:.2f}" for z in apexes))
    return bool(abs(apexes / [-27.16, -28.77] - 1).max() < 0.03)


def arostica_row(title: str, moves: np.ndarray) -> None:
    gaps = moves / PARTICIPANTS - 1
    row(title, *(f"{move:.2f} ({gap:+.1%})" for move, gap in zip(moves, gaps)))


def arostica_run(name: str, folder: Path, *settings: str) -> np.ndarray:
    probes = run(CASES / f"heart/{name}.yaml", folder, "expect=[]", *settings,
                 threads=THREADS).probes
    return 1e3 * np.array([probes[f"{point}.displacement.x"][-1] for point in ("p0", "p1")])


def arostica(folder: Path) -> bool:
    """With the tilt of the benchmark's facets the target is its mean, and without, the elements."""
    head("Method", "p0 along x (mm)", "p1 along x (mm)")
    met = True
    for tilt in 0.014, 0:
        elements = 1e3 * Ventricle(4, 36).solve(PEAK_TENSION, 1e8 * tilt**2, POINTS)[:, 0]
        arostica_row(f"Finite elements, tilt {tilt}", elements)
        moves = arostica_run("arostica-peak", folder, f"define.tilt={tilt}")
        arostica_row(f"arostica-peak.yaml, tilt {tilt}", moves)
        met &= abs(moves / elements - 1).max() < 0.02
        met &= tilt == 0 or abs(moves / PARTICIPANTS - 1).max() < 0.05
    return bool(met)


def arostica_beat(folder: Path) -> bool:
    """Three particles through the wall sample the helix coarsely, which costs some 4%."""
    head("Method", "p0 along x (mm)", "p1 along x (mm)")
    moves = arostica_run("arostica", folder)
    arostica_row("arostica.yaml", moves)
    return bool(abs(moves / PARTICIPANTS - 1).max() < 0.08)


def main() -> int:
    checks = {check.__name__: check for check in
              (patches, cantilever, tube, land_beam, land_ventricle, arostica, arostica_beat)}
    with tempfile.TemporaryDirectory() as folder:
        missed = [name for name in sys.argv[1:] or checks if not checks[name](Path(folder) / name)]
    if missed:
        print("\nMissed:", ", ".join(missed))
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())
