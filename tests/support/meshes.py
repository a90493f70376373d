"""Small surfaces and meshes of known volume, and outside writers for every format."""

import itertools
import shutil
import subprocess

import meshio
import numpy as np
import pytest


def cube_tetrahedra(cells=1):
    """The unit cube, with six tetrahedra in each of cells^3 small cubes."""
    side = cells + 1
    points = np.array(list(itertools.product(range(side), repeat=3))) / cells
    strides = np.array([side * side, side, 1])
    paths = [np.cumsum([0, *order]) for order in itertools.permutations(strides)]
    corners = np.array(list(itertools.product(range(cells), repeat=3))) @ strides
    return points, np.array([corner + path for corner in corners for path in paths])


def cube_surface(cells=1):
    """The unit cube's wall, facing outward."""
    points, tetrahedra = cube_tetrahedra(cells)
    faces = np.array([face for cell in tetrahedra for face in itertools.combinations(cell, 3)])
    flat = np.ptp(points[faces], axis=1) == 0
    faces = faces[(flat & (points[faces[:, 0]] % 1 == 0)).any(axis=1)]
    inward = np.linalg.det(points[faces] - 0.5) < 0
    faces[inward] = faces[inward, ::-1]
    used, faces = np.unique(faces, return_inverse=True)
    return points[used], faces.reshape(-1, 3)


def ball_surface(cells=8):
    """Triangles with their corners on the unit sphere."""
    points, faces = cube_surface(cells)
    return (points - 0.5) / np.linalg.norm(points - 0.5, axis=1)[:, None], faces


def enclosed_volume(points, faces):
    return np.linalg.det(points[faces]).sum() / 6


def save_surface(path, points, faces, **options):
    meshio.write(path, meshio.Mesh(points, [("triangle", faces.astype("int32"))]), **options)
    return str(path)


def cube_with_data(cells=1):
    """With the point data `ramp` = x + 2y + 3z and `f0` = (x, y, z), and the cell data `half`."""
    points, tetrahedra = cube_tetrahedra(cells)
    return meshio.Mesh(points, [("tetra", tetrahedra)],
                       point_data={"ramp": points @ [1, 2, 3], "f0": points},
                       cell_data={"half": [1.0 + (points[tetrahedra, 0].mean(axis=1) > 0.5)]})


def by_meshio(file_format, **options):
    return lambda path, mesh: meshio.write(path, mesh, file_format, **options)


def by_vtk(*calls, legacy=False):
    """Writes the file again with VTK, after calling some methods of its writer."""
    def write(path, mesh):
        from vtkmodules import vtkIOLegacy, vtkIOXML

        meshio.write(path, mesh, "vtu")
        reader = vtkIOXML.vtkXMLUnstructuredGridReader()
        reader.SetFileName(str(path))
        reader.Update()
        grid = reader.GetOutput()
        grid.GetPointData().SetActiveScalars("ramp")
        grid.GetPointData().SetActiveVectors("f0")
        grid.GetPoints().GetData().GetRange(-1)  # leaves a METADATA block in the file
        writer = (vtkIOLegacy.vtkUnstructuredGridWriter() if legacy
                  else vtkIOXML.vtkXMLUnstructuredGridWriter())
        writer.SetFileName(str(path))
        writer.SetInputData(grid)
        for call in calls:
            getattr(writer, call)()
        writer.Write()
    return write


SURFACE_FORMATS = {
    "text.stl": {"binary": False},
    "binary.stl": {"binary": True},
    "text.obj": {},
    "text.ply": {"binary": False},
    "binary.ply": {"binary": True},
}

MESH_FORMATS = {
    "text.vtu": by_meshio("vtu", binary=False),
    "base64.vtu": by_meshio("vtu", compression=None),
    "zlib.vtu": by_meshio("vtu", compression="zlib"),
    "appended.vtu": by_vtk("SetCompressorTypeToNone", "SetHeaderTypeToUInt64"),
    "appended-zlib.vtu": by_vtk("SetByteOrderToBigEndian"),
    "raw.vtu": by_vtk("EncodeAppendedDataOff", "SetCompressorTypeToNone"),
    "raw-zlib.vtu": by_vtk("EncodeAppendedDataOff"),
    "text-42.vtk": by_meshio("vtk42", binary=False),
    "binary-42.vtk": by_meshio("vtk42", binary=True),
    "text-51.vtk": by_vtk(legacy=True),
    "binary-51.vtk": by_vtk("SetFileTypeToBinary", legacy=True),
    "meshio-51.vtk": by_meshio("vtk"),
    "text-22.msh": by_meshio("gmsh22", binary=False),
    "binary-22.msh": by_meshio("gmsh22", binary=True),
    "text-41.msh": by_meshio("gmsh", binary=False),
    "binary-41.msh": by_meshio("gmsh", binary=True),
}


def gmsh(path, script, *options, dimension=3):
    """Meshes a script of Gmsh's into `path`; skips the test where there is no Gmsh."""
    if not shutil.which("gmsh"):
        pytest.skip("gmsh is not installed")
    source = path.with_suffix(".geo")
    source.write_text(script + "\n")
    subprocess.run(["gmsh", f"-{dimension}", source, "-o", path, "-v", "1", "-nt", "1", *options],
                   check=True, capture_output=True)
    return {"use": "mesh", "file": str(path)}


def grid_cells(*axes):
    """The points, and the quadrilaterals or hexahedra, between the coordinates along each axis."""
    points = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1)
    index = np.arange(points[..., 0].size).reshape(points.shape[:-1])
    square = [(0, 0), (1, 0), (1, 1), (0, 1)]
    corners = square if len(axes) == 2 else [(*corner, k) for k in (0, 1) for corner in square]
    cells = [index[tuple(slice(c, c + len(axis) - 1) for c, axis in zip(corner, axes))].ravel()
             for corner in corners]
    return points.reshape(-1, len(axes)), np.stack(cells, axis=1)


def mixed_bar():
    """The bar from (0, 0, 0) to (4, 1, 1): a hexahedron, six pyramids, two wedges and six
    tetrahedra, whose triangles lie on the wedges' quadrilateral."""
    points, hexahedra = grid_cells(np.arange(5.0), [0, 1], [0, 1])
    points = np.vstack([points, [1.5, 0.5, 0.5]])
    faces = [(0, 1, 2, 3), (7, 6, 5, 4), (0, 4, 5, 1), (1, 5, 6, 2), (2, 6, 7, 3), (3, 7, 4, 0)]
    pyramids = [[*hexahedra[1, face], len(points) - 1] for face in faces]
    wedges = hexahedra[2][[[0, 1, 2, 4, 5, 6], [0, 2, 3, 4, 6, 7]]]
    paths = [(1, 2), (1, 5), (3, 2), (3, 7), (4, 5), (4, 7)]
    tetrahedra = hexahedra[3][[[0, *path, 6] for path in paths]]
    return meshio.Mesh(points, [("hexahedron", hexahedra[:1]), ("pyramid", pyramids),
                                ("wedge", wedges), ("tetra", tetrahedra)])
