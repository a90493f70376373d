"""Volumes of filled bodies, the areas of thin wells, and diffusion on a spherical shell."""

import math
import os
import sys
import tempfile
from pathlib import Path

import numpy as np
from program import CASES, observed_order, run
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


def well_error(folder: Path, dimension: int, radius: float, chance: np.random.Generator) -> float:
    """Of the wall's area, for a well through a slab at a spacing of 1."""
    x, y, lean = chance.random(), chance.random(), float(chance.choice([0, 0.1]))
    well: dict[str, object] = {"use": "ellipsoid", "centre": [x, y], "radii": [radius] * 2}
    if dimension == 3:
        well = {"use": "cylinder", "from": [x, y, -5], "to": [x + 12 * lean, y, 7],
                "radius": radius}
    well["name"] = "well"
    slab = {"use": "box", "min": [-8, -8, 0][:dimension], "max": [8, 8, 2][:dimension]}
    case = {"body": {"shape": {"use": "difference", "of": [slab, well]},
                     "spacing": 1},
            "measures": {"area": {"use": "integral", "of": 1, "at": "well"}}}
    area = run(case, folder / "well").summary["measures"]["area"]
    length = 1 if dimension == 2 else 2 * math.hypot(1, lean)
    return float(abs(area / (2 * math.pi * radius * length) - 1))


def check_wells(folder: Path) -> bool:
    chance, worst = np.random.default_rng(1), 0.0
    head("Radius of a well, in spacings", "Worst error of six, 2D", "3D")
    for radius in (0.03, 0.15, 0.5, 1, 2, 5):
        errors = [max(well_error(folder, dimension, radius, chance) for _ in range(6))
                  for dimension in (2, 3)]
        worst = max(worst, *errors)
        row(radius, *(f"{error:.1e}" for error in errors))
    return worst < 0.01


def check_shell(folder: Path) -> bool:
    spacings, met = [0.16, 0.08, 0.04], True
    head("Thickness of the sphere", *(f"L2 error at {spacing}" for spacing in spacings), "Order")
    for thickness in (0.1, 1e-3, 1e-5):
        errors = [run(CASES / "shells/shell-diffusion.yaml", folder / "shell", "expect=[]",
                      f"body.spacing={spacing}", f"body.shape.thickness={thickness}").error()
                  for spacing in spacings]
        order = observed_order(spacings, errors)
        met = met and bool(order > 1.7)
        row(thickness, *(f"{error:.2e}" for error in errors), f"{order:.2f}")
    return met


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        checks = (check_ball, check_files, check_wells, check_shell)
        sys.exit(not all([check(Path(scratch)) for check in checks]))
