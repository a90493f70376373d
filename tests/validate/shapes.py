"""Volumes of filled bodies: the order on a ball, and files whose volumes are stated."""

import math
import os
import sys
import tempfile
from pathlib import Path

from program import observed_order, run
from tables import head, row

# The file, a spacing, and the volume that its source states.
FILES = [("heart-new.stl", 1, 116972), ("20mm-xyz-cube.stl", 0.7, 7938.7),
         ("angle_block.STL", 0.03, 1.1455), ("arostica_biv_fibers.vtk", 0.0015, 2.0917e-4)]


def measure(folder: Path, shape: object, spacing: float) -> tuple[int, float]:
    results = run({"body": {"shape": shape, "spacing": spacing}}, folder / "body")
    return results.summary["particles"], float(results.final["volume"].sum())


def check_ball(folder: Path) -> bool:
    spacings, errors = [0.2, 0.1, 0.05, 0.025], []
    head("Unit ball, spacing", "Particles", "Error of the volume")
    for spacing in spacings:
        count, volume = measure(folder, {"use": "ellipsoid", "radii": [1, 1, 1]}, spacing)
        errors.append(abs(volume / (4 * math.pi / 3) - 1))
        row(spacing, count, f"{errors[-1]:.1e}")
    order = observed_order(spacings, errors)
    print(f"\nOrder: {order:.2f}")
    return bool(order > 1.7)


def check_files(folder: Path) -> bool:
    data, met = Path(os.environ.get("ANISPH_TEST_DATA", "")).resolve(), True
    head("File", "Spacing", "Particles", "Stated volume", "Filled volume")
    for name, spacing, stated in FILES:
        if not (data / name).exists():
            row(name, "", "", f"{stated:g}", "not in ANISPH_TEST_DATA")
            continue
        shape = {"use": "mesh" if name.endswith(".vtk") else "surface", "file": str(data / name)}
        count, volume = measure(folder, shape, spacing)
        met = met and abs(volume / stated - 1) < 0.01
        row(name, spacing, count, f"{stated:g}", f"{volume:.6g}")
    return met


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        sys.exit(not all([check_ball(Path(scratch)), check_files(Path(scratch))]))
