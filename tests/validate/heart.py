"""The heart's long checks: the Niederer slab under refinement, whole beats and imported hearts.

Names of checks as arguments run those alone.
"""

import os
import sys
import tempfile
from pathlib import Path

import numpy as np
import pytest
from hearts import (beating_heart, fibre_stretch, meshed_heart, patched_heart, unlabelled_heart,
                    ventricle_figures, volume_change)
from program import CASES, run
from tables import head, row

THREADS = int(os.environ.get("OMP_NUM_THREADS") or os.cpu_count() or 1)
CONVERGED = 42.8  # ms
SLAB_TITLES = ("Spacing along, across fibres (mm)", "Particles", "Near corner (ms)",
               "Far corner (ms)")


def far_corner(folder: Path, along: float, across: float, end: float) -> float:
    results = run(CASES / "heart/niederer.yaml", folder, f"time.end={end}", "expect=[]",
                  f"body.spacing=[{along}, {across}, {across}]", threads=THREADS)
    near, far = (results.probes[f"{name}.activation_time"][-1] for name in ("p1", "p8"))
    row(f"{along:.4g}, {across:.4g}", f"{results.summary['particles']:,}", f"{near:.3f}",
        f"{far:.2f}")
    return far


def slab(folder: Path) -> bool:
    head(*SLAB_TITLES)
    return 37.8 <= far_corner(folder, 0.1, 0.1, 50) <= 48.7


def refinement(folder: Path) -> bool:
    """The front is steeper across the fibres, so the spacing is finer there."""
    head(*SLAB_TITLES)
    spacings = np.array([1 / 8, 1 / 12, 1 / 16])
    times = [far_corner(folder, 2 * h, h, end) for h, end in zip(spacings, (53, 49, 47))]
    limit = np.polyfit(spacings**2, times, 1)[1]
    row("limit, by a fit in the square of the spacing", "", "", f"{limit:.2f}")
    row("reference", "", 1.23, CONVERGED)
    return min(times) > 0 and abs(limit / CONVERGED - 1) < 0.03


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
    for check in (slab, refinement, ventricles, imported, contraction):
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
