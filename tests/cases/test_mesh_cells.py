"""One particle for each cell of a mesh, against exact solutions."""

import meshio
import numpy as np
import pytest
from meshes import gmsh, grid_cells, mixed_bar
from program import run
from ranks import mpirun, needs_mpi

WELL = """SetFactory("OpenCASCADE");
    Disk(1) = {0, 0, 0, 100*unit}; Disk(2) = {0, 0, 0, 0.1*unit};
    BooleanDifference(3) = {Surface{1}; Delete;}{Surface{2}; Delete;};
    near = 0.2*unit;
    Physical Curve("well") = Curve In BoundingBox{-near, -near, -near, near, near, near};
    Physical Curve("walls") = Curve{:}; Physical Surface("aquifer") = {3};
    Field[1] = MathEval; Field[1].F = "0.15*sqrt(x*x + y*y)"; Background Field = 1;
    Mesh.MeshSizeExtendFromBoundary = 0; Mesh.MeshSizeFromPoints = 0;"""


def cells_of(path, mesh):
    meshio.write(path, mesh)
    return {"shape": {"use": "mesh", "file": str(path), "particles": "cells"}}


def well(folder, unit=1, more="", **keys):
    """A well of radius 0.1 draws 2 pi from an aquifer of radius 100: the head is log(r / 100)."""
    shape = gmsh(folder / "well.msh", f"unit = {unit}; {WELL} {more}", dimension=2)
    walls = [{"at": f"x^2 + y^2 > {unit}^2", "value": 0}, {"at": "well", "flux": -10 / unit}]
    return {"body": {"shape": {**shape, "particles": "cells"}}, "time": "steady",
            "physics": [{"use": "tensor-diffusion", "diffusivity": 1, "boundaries": walls, **keys}]}


@pytest.mark.parametrize("unit, more, scheme", [
    (1, "", "hessian"), (1e-3, "Mesh.RecombineAll = 1;", "hessian"), (1e3, "", "monotone")])
def test_a_well_in_cells_that_grow_a_thousandfold(tmp_path, unit, more, scheme):
    final = run(well(tmp_path, unit, more, scheme=scheme), tmp_path / "out").final
    thiem = np.log(np.hypot(*final["position"][:, :2].T) / unit / 100)
    assert final["volume"].max() / final["volume"].min() > 900**2
    error = np.abs(final["c"] - thiem).max() / np.log(1000)
    assert error < 0.01


@pytest.mark.parametrize("scale", [1e-6, 1e6])
def test_volumes_centroids_and_data_of_all_kinds_of_cell(tmp_path, scale):
    mesh = mixed_bar()
    turn = np.linalg.qr(np.random.default_rng(3).normal(size=(3, 3)))[0]
    mesh.point_data["along"] = mesh.points[:, 0].copy()
    mesh.points = scale * (mesh.points @ turn + 7)
    mesh.cell_data["number"] = np.split(np.arange(15.0), [1, 7, 9])
    final = run({"body": cells_of(tmp_path / "a.vtu", mesh)}, tmp_path / "out").final
    centroids = (final["position"] / scale - 7) @ turn.T
    assert np.allclose(final["volume"] / scale**3, [1, *[1 / 6] * 6, 0.5, 0.5, *[1 / 6] * 6])
    assert np.allclose(centroids[[0, 1, 7]], [[0.5, 0.5, 0.5], [1.5, 0.5, 1 / 8],
                                              [2 + 2 / 3, 1 / 3, 0.5]])
    assert np.array_equal(final["number"], np.arange(15))
    assert np.allclose(final["along"], centroids[:, 0])


def hanging_nodes(dimension):
    """The unit square or cube, whose right half has cells of a third the size."""
    halves = [grid_cells(np.linspace(start, start + 0.5, count + 1),
                         *[np.linspace(0, 1, 2 * count + 1)] * (dimension - 1))
              for start, count in ((0, 2), (0.5, 6))]
    points = np.vstack([halves[0][0], halves[1][0]])
    cells = np.vstack([halves[0][1], halves[1][1][:, ::-1] + len(halves[0][0])])
    return meshio.Mesh(np.pad(points, ((0, 0), (0, 3 - dimension))),
                       [("quad" if dimension == 2 else "hexahedron", cells)],
                       cell_data={"k": [np.where(points[cells, 0].mean(axis=1) < 0.5, 1.0, 100)]})


@pytest.mark.parametrize("dimension", [2, 3])
def test_two_materials_in_series_across_hanging_nodes(tmp_path, dimension):
    walls = [{"at": "nx < -0.9", "value": 0}, {"at": "nx > 0.9", "flux": 1}]
    case = {"body": cells_of(tmp_path / "a.vtu", hanging_nodes(dimension)), "time": "steady",
            "physics": [{"use": "tensor-diffusion", "diffusivity": "k", "boundaries": walls}]}
    final = run(case, tmp_path / "out").final
    x = final["position"][:, 0]
    assert np.allclose(final["c"], np.minimum(x, 0.5 + (x - 0.5) / 100), atol=2e-3)


def test_the_wall_that_a_partial_contact_leaves(tmp_path):
    """A unit square stands on the left of a 2 by 1 plate. Round that L, x integrates to 7."""
    parts = [grid_cells([0, 2], [0, 1]), grid_cells([0, 1], [1, 2])]
    mesh = meshio.Mesh(np.vstack([parts[0][0], parts[1][0]]),
                       [("quad", np.vstack([parts[0][1], parts[1][1] + 4]))])
    case = {"body": cells_of(tmp_path / "a.vtu", mesh),
            "measures": {"moment": {"use": "integral", "of": "x", "at": "all"}}}
    assert run(case, tmp_path / "out").summary["measures"]["moment"] == pytest.approx(7)


def test_tiny_cells_are_not_welded_away(tmp_path):
    edges = [0, 1e-8, 1e-7, 1e-4, 1]
    points, cells = grid_cells(edges, [0, 1])
    body = cells_of(tmp_path / "a.vtu", meshio.Mesh(points, [("quad", cells)]))
    assert run({"body": body}, tmp_path / "out").final["volume"] == pytest.approx(np.diff(edges))


def test_a_turned_image_with_a_hidden_cell(tmp_path):
    (tmp_path / "a.vti").write_text("""<VTKFile type="ImageData">
        <ImageData Origin="1 1 0" Spacing="2 4 1" Direction="0.6 -0.8 0 0.8 0.6 0 0 0 1">
        <Piece Extent="0 3 0 1 0 0"><CellData>
        <DataArray type="UInt8" Name="vtkGhostType">0 0 32</DataArray>
        </CellData></Piece></ImageData></VTKFile>""")
    body = {"shape": {"use": "mesh", "file": "a.vti", "particles": "cells"}}
    final = run({"body": body}, tmp_path / "out").final
    assert np.allclose(final["position"], [[0, 3, 0], [1.2, 4.6, 0]])


def cooling(folder):
    walls = [{"at": "nx < -0.9", "value": 0}]
    return {"body": cells_of(folder / "a.vtu", hanging_nodes(2)), "time": {"end": 0.02},
            "output": {"every": 0.01, "probes": {"p": [0.3, 0.4]}},
            "physics": [{"use": "tensor-diffusion", "diffusivity": "sqrt(k)", "initial": "x*y",
                         "boundaries": walls}]}


def test_threads_and_restart_change_nothing(tmp_path):
    case = cooling(tmp_path)
    whole = run(case, tmp_path / "whole").final["c"]
    assert np.array_equal(run(case, tmp_path / "threads", threads=2).final["c"], whole)
    run(case, tmp_path / "parts", "time.end=0.01")
    resumed = run(case, tmp_path / "parts", flags=["--resume"])
    assert np.allclose(resumed.final["c"], whole, atol=1e-6)


@needs_mpi
def test_two_ranks_agree_with_one(tmp_path):
    case = cooling(tmp_path)
    one, two = run(case, tmp_path / "one"), run(case, tmp_path / "two", launcher=mpirun(2))
    assert np.array_equal(two.final["k"], one.final["k"])
    assert np.allclose(two.final["c"], one.final["c"], atol=1e-6)


@pytest.mark.parametrize("corner, cause", [([0.5, 0.5], "no volume"), ([0.2, 0.3], "overlap")])
def test_a_bad_cell_is_refused_with_its_place(tmp_path, corner, cause):
    mesh = meshio.Mesh([[0, 0], [1, 0], [0, 1], corner], [("triangle", [[0, 1, 2], [1, 3, 2]])])
    refused = run({"body": cells_of(tmp_path / "a.vtu", mesh)}, tmp_path / "out", status=2)
    assert cause in refused.process.stderr and " at (" in refused.process.stderr
