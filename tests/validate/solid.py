"""The solid's tables: patch tests, bending, curved walls, and Land's benchmarks.

Names of checks as arguments run those alone.
"""

import os
import sys
import tempfile
from pathlib import Path

import numpy as np
from program import CASES, observed_order, run
from solids import PATCH_BODIES, RUBBER, box, case, ellipsoid, patch
from tables import head, row

THREADS = int(os.environ.get("OMP_NUM_THREADS") or os.cpu_count() or 1)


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
    return bool(all(abs(errors[layers]).max() < 0.003 for layers in errors))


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
    return bool(abs(np.array(rises) / 3.175 - 1).max() < 0.005)


def land_ventricle(folder: Path) -> bool:
    head("Spacing (mm)", "Particles", "Inner apex z (mm)", "Outer apex z (mm)")
    for spacing in 1.2, 0.8:
        results = run(CASES / "heart/land-ventricle.yaml", folder, f"body.spacing={spacing}",
                      threads=THREADS)
        apexes = np.array([z + results.probes[f"{name}_apex.displacement.z"][-1]
                           for name, z in (("inner", -17), ("outer", -20))])
        row(spacing, f"{results.summary['particles']:,}", *(f"{z:.2f}" for z in apexes))
    return bool(abs(apexes / [-26.61, -28.28] - 1).max() < 0.01)


def block(folder: Path) -> bool:
    head("Particles along an edge", "Error of the top's displacement")
    walls = [{"at": "z_min", "displacement": [0, 0, 0]}, {"at": "z_max", "traction": [0.05, 0, 0]}]
    for count in 6, 9, 12, 15:
        solid = case({"shape": box(1, 1, 1), "spacing": 1 / count}, walls,
                     material=dict(RUBBER, young=1))
        probes = run({**solid, "output": {"probes": {"top": [0.5, 0.5, 1]}}}, folder).probes
        error = probes["top.displacement.x"][-1] / 0.3292 - 1
        row(count, f"{error:+.2%}")
    return bool(abs(error) < 0.004)


def quarter_ring(folder: Path) -> bool:
    head("Radius over thickness", "Spacing ratio", "Poisson's ratio 0.3", "0.4995")
    worst = 0.0
    for slenderness, ratio in (20, 4), (200, 20), (200, 60), (2000, 100):
        thickness, errors = 1 / slenderness, []
        shape = {"use": "shell", "of": ellipsoid(1, 1), "at": "x > 0 && y > 0",
                 "thickness": thickness, "layers": 4}
        walls = [{"at": "y < 0.001 && ny < -0.9", "displacement": [0, 0]},
                 {"at": "x < 0.001 && nx < -0.9", "traction": [0, -0.01 * thickness**2]}]
        for poisson in 0.3, 0.4995:
            solid = case({"shape": shape, "spacing": ratio * thickness / 4}, walls,
                         material={**RUBBER, "use": "st-venant", "poisson": poisson})
            probes = run({**solid, "output": {"probes": {"tip": [0, 1]}}}, folder).probes
            errors.append(-probes["tip.displacement.y"][-1] / (3e-5 * np.pi * (1 - poisson**2)) - 1)
        row(slenderness, ratio, *(f"{error:+.2%}" for error in errors))
        worst = max(worst, float(np.abs(errors).max()))
    return worst < 0.03


def main() -> int:
    checks = {check.__name__: check for check in
              (patches, cantilever, tube, block, quarter_ring, land_beam, land_ventricle)}
    with tempfile.TemporaryDirectory() as folder:
        missed = [name for name in sys.argv[1:] or checks if not checks[name](Path(folder) / name)]
    if missed:
        print("\nMissed:", ", ".join(missed))
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())
