"""Particles from the cells of graded meshes, against exact solutions. Needs Gmsh."""

import shutil
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from meshes import gmsh
from program import run
from tables import head, row

GRADED = """Field[1] = MathEval; Field[1].F = "%g*sqrt(x*x + y*y + z*z)"; Background Field = 1;
    Mesh.MeshSizeExtendFromBoundary = 0; Mesh.MeshSizeFromPoints = 0;
    BooleanDifference{%s{1}; Delete;}{%s{2}; Delete;}"""
DISC = ('SetFactory("OpenCASCADE"); Disk(1) = {0, 0, 0, 100}; Disk(2) = {0, 0, 0, 0.1};'
        + GRADED % (0.15, "Surface", "Surface"))
OCTANT = ('SetFactory("OpenCASCADE"); Sphere(1) = {0, 0, 0, 100, 0, Pi/2, Pi/2};'
          + "Sphere(2) = {0, 0, 0, 0.1};" + GRADED % (0.2, "Volume", "Volume"))
RADIAL = "abs(nx*x + ny*y + nz*z) > 0.9*sqrt(x^2 + y^2 + z^2)"


def head_error(folder: Path, shape: dict[str, Any], dimension: int,
               scheme: str) -> tuple[int, float]:
    """A unit flux leaves through the well's wall, and the head is 0 far away."""
    walls = [{"at": f"x^2 + y^2 + z^2 > 1 && {RADIAL}", "value": 0},
             {"at": f"x^2 + y^2 + z^2 < 1 && {RADIAL}", "flux": -1}]
    physics = {"use": "tensor-diffusion", "diffusivity": 1, "scheme": scheme, "boundaries": walls}
    case = {"body": {"shape": {**shape, "particles": "cells"}}, "physics": [physics],
            "time": "steady"}
    final = run(case, folder / "well").final
    radii = np.append(np.linalg.norm(final["position"], axis=1), 0.1)
    exact = 0.1 * np.log(radii / 100) if dimension == 2 else 0.1**2 * (1 / 100 - 1 / radii)
    return len(final["c"]), float(np.abs(final["c"] - exact[:-1]).max() / -exact[-1])


def check_wells(folder: Path) -> bool:
    met = True
    head("Cells", "Particles", "Error, `hessian`", "Error, `monotone`")
    for name, script, dimension in (("Triangles", DISC, 2),
                                    ("Quadrilaterals", DISC + "Mesh.RecombineAll = 1;", 2),
                                    ("Tetrahedra, round a spherical well", OCTANT, 3)):
        shape = gmsh(folder / "well.msh", script, dimension=dimension)
        (count, default), (_, monotone) = (head_error(folder, shape, dimension, scheme)
                                           for scheme in ("hessian", "monotone"))
        met = met and default < 0.01
        row(name, count, f"{default:.2%}", f"{monotone:.2%}")
    return met


if __name__ == "__main__":
    if not shutil.which("gmsh"):
        print("Gmsh is not installed, so nothing was run.")
        sys.exit(0)
    with tempfile.TemporaryDirectory() as scratch:
        sys.exit(not check_wells(Path(scratch)))
