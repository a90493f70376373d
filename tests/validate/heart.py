"""The heart's long checks: wave speeds, the Niederer slab, public cells and whole hearts.

Names of checks as arguments run those alone.
"""

import os
import sys
import tempfile
from pathlib import Path

import numpy as np
import pytest
from hearts import (beating_heart, fibre_stretch, meshed_heart, patched_heart, single_cell,
                    unlabelled_heart, ventricle_figures, volume_change)
from program import CASES, run
from tables import head, row
from waves import measured_speed, plane_wave, true_speed

THREADS = int(os.environ.get("OMP_NUM_THREADS") or os.cpu_count() or 1)
CONVERGED = 42.8  # ms
SLAB_TITLES = ("Spacing along, across fibres (mm)", "Particles", "Near corner (ms)",
               "Far corner (ms)")


def far_corner(folder: Path, along: float, across: float, end: float) -> float:
    results = run(CASES / "heart/niederer.yaml", folder, f"time.end={end}", "expect=[]",
                  "output.probe_every=10", f"body.spacing=[{along}, {across}, {across}]",
                  threads=THREADS)
    near, far = (results.probes[f"{name}.activation_time"][-1] for name in ("p1", "p8"))
    row(f"{along:.4g}, {across:.4g}", f"{results.summary['particles']:,}", f"{near:.3f}",
        f"{far:.2f}")
    return far


def slab(folder: Path) -> bool:
    head(*SLAB_TITLES)
    times = [far_corner(folder, spacing, spacing, 56) for spacing in (0.5, 1 / 3, 0.25, 0.2)]
    row("reference", "", 1.23, CONVERGED)
    return abs(times[-1] / CONVERGED - 1) < 0.08


def refinement(folder: Path) -> bool:
    """The front is steeper across the fibres, so the spacing is finer there."""
    head(*SLAB_TITLES)
    times = np.array([far_corner(folder, 2 * h, h, 46) for h in (1 / 8, 1 / 12)])
    return bool((abs(times / CONVERGED - 1) < 0.03).all())


def speeds(folder: Path) -> bool:
    """Plane waves, by their normal and their fibre."""
    directions = [((1, 0), (1, 0)), ((1, 0), (0, 1)), ((1, 1), (-1, 1)), ((6, 1), (-1, 6)),
                  ((2, 1), (1, 3)), ((1, 1, 1), (1, -1, 0))]
    head("Normal", "Fibre", "0.2 mm", "0.3 mm", "`eikonal`, 0.8 mm")
    met = True
    for normal, fibre in directions:
        errors = []
        for spacing, propagation in ((0.2, "monodomain"), (0.3, "monodomain"), (0.8, "eikonal")):
            case = plane_wave(normal, fibre, spacing, (30 if len(normal) == 2 else 16) * spacing,
                              7 * spacing, propagation=propagation)
            final = run(case, folder, threads=THREADS).final
            errors.append(measured_speed(final, 4 * spacing) / true_speed(normal, fibre) - 1)
        row(str(normal), str(fibre), *(f"{error:+.1%}" for error in errors))
        met &= abs(errors[0]) < 0.1 and abs(errors[2]) < 0.03
    return met


def public_cells(folder: Path) -> bool:
    """Each NAME.cellml in the folder ANISPH_CELLML against Chaste's trace NAME.dat beside it."""
    traces = sorted(Path(os.environ.get("ANISPH_CELLML", "none")).resolve().glob("*.dat"))
    if not traces:
        pytest.skip("set ANISPH_CELLML to a folder of CellML models with Chaste's traces")
    head("Model", "Step (ms)", "Largest difference (mV)")
    differences = []
    for trace in (path for path in traces if path.with_suffix(".cellml").exists()):
        model, reference = trace.with_suffix(".cellml"), np.loadtxt(trace, skiprows=1)
        names = [word.split("(")[0] for word in trace.read_text().split("\n")[0].split()]
        paced = 'membrane_stimulus_current"' in model.read_text()
        case = single_cell({"use": "cellml", "file": str(model)}, reference[-1, 0],
                           stimuli=[{"start": 50, "duration": 2, "rate": 40}] * paced)
        case["output"] = {"probes": {"p": [1, 1]}, "probe_every": 10}
        try:
            results = run(case, folder)
        except AssertionError:
            row(model.stem, "", "refused")
            continue
        voltage = reference[:, names.index("V" if "V" in names else "membrane_voltage")]
        differences.append(abs(results.probes["p.voltage"] - voltage).max())
        row(model.stem, results.summary["diagnostics"]["physics.0.cell.longest_step"],
            f"{differences[-1]:.2f}")
    return np.median(differences) < 0.5


def ventricles(folder: Path) -> bool:
    head("Case", "Apex fires (ms)", "Apex moves (mm)", "Wall thickens", "Twist at z = 0",
         "Volume changes", "Motion left at the end")
    met = True
    for name in ("ventricle", "ventricle-isotropic"):
        beat = ventricle_figures(run(CASES / f"heart/{name}.yaml", folder / name, threads=THREADS))
        row(name, f"{beat['apex_activation']:.0f}", f"{beat['apex_motion']:.2f}",
            f"{beat['thickening']:.1%}", f"{beat['twist']:.1f}°", f"{beat['volume_change']:.1%}",
            f"{beat['left_over']:.1%}")
        met &= beat["descent"] > 0.95 and beat["thickening"] > 0.05 and beat["twist"] > 3
        met &= beat["volume_change"] < 0.05 and beat["left_over"] < 0.1
    return met


def imported(folder: Path) -> bool:
    head("Heart, at 2 mm", "Particles", "Never fire", "Last fires (ms)")
    met = True
    for name, heart in (("heart-new.stl", unlabelled_heart), ("Cobiveco patches", patched_heart),
                        ("arostica_biv_fibers.vtk", meshed_heart)):
        times = run(heart(2), folder, threads=THREADS).final["activation_time"]
        row(name, f"{len(times):,}", (times < 0).sum(), f"{times.max():.0f}")
        met &= times.min() >= 0
    return met


def contraction(folder: Path) -> bool:
    head("Heart, at 2 mm and 250 ms", "Fibres shorten", "Greatest motion (mm)", "Volume changes")
    final = run(beating_heart(2, "10 g/cm3"), folder, threads=THREADS).final
    shortening, swelling = 1 - fibre_stretch(final), abs(volume_change(final))
    row("heart-new.stl", f"{shortening:.1%}",
        f"{np.linalg.norm(final['displacement'], axis=1).max():.1f}", f"{swelling:.1%}")
    return shortening > 0.05 and swelling < 0.05


def main() -> int:
    missed = []
    for check in (speeds, slab, refinement, public_cells, ventricles, imported, contraction):
        if sys.argv[1:] and check.__name__ not in sys.argv[1:]:
            continue
        with tempfile.TemporaryDirectory() as folder:
            try:
                if not check(Path(folder) / "results"):
                    missed.append(check.__name__)
            except pytest.skip.Exception as reason:
                print(f"\nSkipped: {reason}")
    if missed:
        print(f"\nMissed: {', '.join(missed)}")
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())
