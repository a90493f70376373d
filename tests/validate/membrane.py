"""The membranes against finite elements, the paper's table, and resolution studies."""

import os
import sys
import tempfile
from pathlib import Path

import numpy as np

from membranes import FILM, REFERENCE, SLAB, figures, strip, water
from program import Results, run
from tables import head, row

THREADS = int(os.environ.get("OMP_NUM_THREADS") or os.cpu_count() or 1)
FIGURES = "Lift (mm)", "Centre saturation", "Water (mm²)"
# For each spacing ratio, the paper's particles, seconds and error of the saturation.
PAPER = {1: (1482, 655.5, 0.00388), 2: (761, 398.1, 0.00985), 4: (402, 233.9, 0.02267),
         6: (282, 147.7, 0.03847)}
LIMITS = {6: (0.04, 0.06, 0.06), 12: (0.02, 0.03, 0.03), 24: (0.02, 0.03, 0.03)}
# The film's two planes of symmetry, as rollers.
QUARTER = (
    "body.shape.max=[side/2, side/2, thickness]",
    "physics.0.boundaries=[{at: [x_max, y_max], roller: true},"
    " {at: [x_min, y_min], displacement: [0, 0, 0]}]",
)


def against_elements(folder: Path) -> bool:
    head("t (s)", "Layers", *FIGURES)
    met = True
    for time, reference in REFERENCE.items():
        row(time, "finite elements", *reference)
        for layers, limits in LIMITS.items():
            ours = figures(strip(folder, layers=layers, end=time))
            misses = ours / reference - 1
            row("", layers, *(f"{value:.4f} ({miss:+.1%})" for value, miss in zip(ours, misses)))
            met &= bool(np.all(np.abs(misses) < limits))
    return met


def saturation_errors(results: Results, finest: Results) -> list[float]:
    """Against the finest run's values at the particles, and against its means over their cells."""
    coarse = results.final["saturation"].reshape(6, -1)
    rows, columns = coarse.shape
    cells = finest.final["saturation"].reshape(rows, 4, columns, -1)
    middle = cells.shape[3] // 2
    references = cells[:, 1:3, :, middle - 1:middle + 1].mean((1, 3)), cells.mean((1, 3))
    return [float(np.linalg.norm(coarse - fine) / np.linalg.norm(fine)) for fine in references]


def papers_table(folder: Path) -> bool:
    finest = strip(folder / "finest", layers=24, ratio=1, threads=THREADS)
    head("Spacing ratio", "Particles", "Time (s)", "Saturation error", "Against cell means",
         "Paper: particles", "Paper: time (s)", "Paper: error")
    met = True
    for ratio, (particles, seconds, error) in PAPER.items():
        results = strip(folder / "coarse", ratio=ratio)
        ours = saturation_errors(results, finest)
        row(ratio, results.summary["particles"], f"{results.summary['seconds']['total']:.2f}",
            *(f"{value:.1%}" for value in ours), particles, seconds, f"{error:.1%}")
        met &= max(ours) < 0.06
    return met


def slab(folder: Path) -> bool:
    plane = figures(strip(folder))
    solid = figures(strip(folder, *SLAB), "z") / [1, 1, 0.25]
    head("At 500 s", *FIGURES)
    row("2D strip", *(f"{value:.5f}" for value in plane))
    row("3D slab between rollers", *(f"{value:.5f}" for value in solid))
    return bool(np.all(np.abs(solid / plane - 1) < 0.01))


def film(folder: Path) -> bool:
    times = [0, 200, 450, 1000, 1500, 2500]
    head("3D film: lift (mm) at", "Particles", *(f"{time} s" for time in times),
         "Water left (mm³)")
    met = True
    for layers, settings in ((4, QUARTER), (6, QUARTER), (8, QUARTER), (6, ())):
        results = run(FILM, folder, f"define.layers={layers}", "expect=[]", *settings,
                      threads=THREADS)
        lift = np.interp(times, results.probes["time"], results.probes["centre.displacement.z"])
        row(f"{layers} layers, {'a quarter' if settings else 'whole'}",
            results.summary["particles"], *(f"{value:.4f}" for value in lift),
            f"{water(results) * (4 if settings else 1):.3e}")
        met &= bool(lift[2] > lift[0] > 0 and abs(lift[-1]) < 0.02 * lift[2])
    return met


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        checks = [check for check in (against_elements, papers_table, slab, film)
                  if check.__name__ in sys.argv[1:] or not sys.argv[1:]]
        sys.exit(0 if all([check(Path(scratch) / check.__name__) for check in checks]) else 1)
