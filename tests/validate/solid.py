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
AROSTICA = CASES / "heart/arostica.yaml"
PARTICIPANTS = np.array([-30.09, -21.98])  # mm along x at 0.48 s
FINAL_TENSION = 118082.0  # Pa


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


def arostica_row(title: str, moves: np.ndarray) -> float:
    gaps = moves / PARTICIPANTS - 1
    row(title, *(f"{move:.2f} ({gap:+.1%})" for move, gap in zip(moves, gaps)))
    return abs(gaps).max()


def arostica_run(folder: Path, *settings: str) -> np.ndarray:
    probes = run(AROSTICA, folder, "expect=[]", *settings, threads=THREADS).probes
    return 1e3 * np.array([probes[f"{name}.displacement.x"][-1] for name in ("p0", "p1")])


def arostica(folder: Path) -> bool:
    """At 0.48 s the ventricle is all but at rest, so finer particles can use the equilibrium."""
    head("Method", "p0 along x (mm)", "p1 along x (mm)")
    for tilt in 0, 0.014:
        moves = Ventricle(4, 36).solve(FINAL_TENSION, 1e8 * tilt**2, [[0.025, 0.03], [0, 0.03]])
        arostica_row(f"Finite elements, tilt {tilt}", 1e3 * moves[:, 0])
    gap = arostica_row("anisph, 3 mm, tilt 0.014", arostica_run(folder))
    return gap < 0.05


def main() -> int:
    checks = {check.__name__: check for check in
              (patches, cantilever, tube, land_beam, land_ventricle, arostica)}
    with tempfile.TemporaryDirectory() as folder:
        missed = [name for name in sys.argv[1:] or checks if not checks[name](Path(folder) / name)]
    if missed:
        print("\nMissed:", ", ".join(missed))
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())
