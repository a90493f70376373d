"""How far the facets of Arostica's mesh lean from the smooth epicardium.

The benchmark's stiff springs act along its facets' normals. A normal that leans by a small angle
also resists sliding that way, by the square of the angle. Run this file to print the two leans: of
the benchmark's own mesh, if ellipsoid_0.005.h5 of the cardiac_benchmark_toolkit is given as an
argument, and else of a mesh that Gmsh makes to the same sizes.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

SHORT, LONG, RIM = 0.035, 0.097, 0.097 * 5 / 20
SIZE = 0.005  # of the elements at the base; at the apex it is half of that
# Below this the wall hardly slides, and its facets count for nothing.
SLIDING_FROM = -0.05
# A meridian, turned about the x axis in four quarters.
EPICARDIUM = f"""
Point(1) = {{0, 0, 0}};
Point(2) = {{{-LONG}, 0, 0, {SIZE / 2}}};
Point(3) = {{{RIM}, {-SHORT * np.sqrt(1 - (RIM / LONG)**2)}, 0, {SIZE}}};
Ellipse(1) = {{2, 1, 2, 3}};
meridian = 1;
For quarter In {{1:4}}
  made[] = Extrude {{{{1, 0, 0}}, {{0, 0, 0}}, Pi/2}} {{Curve{{meridian}};}};
  meridian = made[0];
EndFor
"""


def meshed_epicardium(folder: Path) -> np.ndarray:
    """The corners of each triangle."""
    import meshio

    (folder / "wall.geo").write_text(EPICARDIUM)
    subprocess.run(["gmsh", "-2", "-format", "vtk", "wall.geo"], cwd=folder, check=True,
                   capture_output=True)
    mesh = meshio.read(folder / "wall.vtk")
    return mesh.points[mesh.cells_dict["triangle"]]


def benchmark_epicardium(path: Path) -> np.ndarray:
    """The faces of its tetrahedra that have all their corners on the outer ellipsoid."""
    import h5py

    with h5py.File(path) as file:
        points, cells = file["Mesh/mesh/geometry"][:], file["Mesh/mesh/topology"][:]
    outer = abs(np.sum((points / [LONG, SHORT, SHORT])**2, axis=1) - 1) < 1e-6
    return np.array([points[cell[outer[cell]]] for cell in cells if outer[cell].sum() == 3])


def leans(triangles: np.ndarray) -> tuple[float, float]:
    """The root mean square by area, along the meridian and round the hoop. The wall turns beneath
    each flat facet, so the lean is sampled at the middles of its edges: exact for a quadratic."""
    triangles = triangles[triangles.mean(axis=1)[:, 0] > SLIDING_FROM]
    normals = np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])
    areas = np.linalg.norm(normals, axis=1)
    middles = (triangles + np.roll(triangles, 1, axis=1)) / 2
    hoop = np.cross([1, 0, 0], middles)
    meridian = np.cross(hoop, middles / np.square([LONG, SHORT, SHORT]))

    def lean(along: np.ndarray) -> float:
        sines = np.einsum("ta,tka->tk", normals / areas[:, None], along)
        sines /= np.linalg.norm(along, axis=2)
        return float(np.sqrt(np.average(np.mean(sines**2, axis=1), weights=areas)))

    return lean(meridian), lean(hoop)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        wall = (benchmark_epicardium(Path(sys.argv[1])) if sys.argv[1:]
                else meshed_epicardium(Path(scratch)))
    print("along the meridian {:.4f}, round the hoop {:.4f}".format(*leans(wall)))
