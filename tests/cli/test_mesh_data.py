"""What meshes hold besides triangles and tetrahedra: other cells, grids, groups and labels."""

import meshio
import numpy as np
import pytest
from meshes import cube_surface, cube_tetrahedra, gmsh, grid_cells, mixed_bar
from program import run


def fill(folder, shape, spacing=0.125, status=0, **more):
    body = {"shape": shape, **({"spacing": spacing} if spacing else {})}
    return run({"body": body, **more}, folder / "out", status=status)


def diffuse(folder, shape, spacing=0.125, status=0, **keys):
    physics = [{"use": "tensor-diffusion", "diffusivity": 1e-3, "scheme": "monotone", **keys}]
    return fill(folder, shape, spacing, status, physics=physics, time={"end": 1})


def area(folder, shape, at, spacing=0.125):
    """What a unit flux through a piece of wall brings in unit time."""
    results = diffuse(folder, shape, spacing, boundaries=[{"at": at, "flux": 1}])
    return results.summary["fields"]["c"]["total"]


def integral(folder, shape, formula, spacing=0.125):
    return diffuse(folder, shape, spacing, initial=formula).summary["fields"]["c"]["initial_total"]


def saved(path, mesh, **more):
    meshio.write(path, mesh)
    return {"use": "mesh", "file": str(path), **more}


def square(**data):
    points, cells = grid_cells([0, 0.5, 1], [0, 1])
    return meshio.Mesh(np.c_[points, np.zeros(6)], [("quad", cells)], **data)


@pytest.mark.parametrize("name", ["a.vtu", "a.vtk"])
def test_all_linear_solids_in_one_mesh(tmp_path, name):
    mesh = mixed_bar()
    mesh.point_data["ramp"] = mesh.points @ [1, 2, 3]
    shape = saved(tmp_path / name, mesh)
    final = fill(tmp_path, shape, 0.2).final
    assert final["volume"].sum() == pytest.approx(4)
    assert np.allclose(final["ramp"], final["position"] @ [1, 2, 3])
    assert area(tmp_path, shape, "all", 0.2) == pytest.approx(18, rel=1e-3)


BLOCKS = """Point(1) = {0, 0, 0}; Extrude {2, 0, 0} {Point{1}; Layers{2};}
    Extrude {0, 1, 0} {Curve{1}; Layers{2}; %s}
    Mesh.SecondOrderIncomplete = %d;"""


@pytest.mark.parametrize("faces, dimension, order, incomplete, form", [
    ("Recombine;", 2, 2, 0, "msh41"), ("Recombine;", 2, 2, 1, "vtk"),
    ("Recombine;", 3, 2, 0, "msh22"), ("Recombine;", 3, 3, 1, "msh41"), ("", 3, 2, 1, "vtk"),
    ("", 3, 3, 0, "msh41")])
def test_cells_of_higher_order(tmp_path, faces, dimension, order, incomplete, form):
    script = BLOCKS % (faces, incomplete)
    script += "Extrude {0, 0, 1} {Surface{5}; Layers{2}; Recombine;}" * (dimension == 3)
    shape = gmsh(tmp_path / f"a.{form[:3]}", script, "-order", str(order), "-format", form,
                 dimension=dimension)
    results = fill(tmp_path, shape, 0.25)
    assert results.final["volume"].sum() == pytest.approx(2) and not results.process.stderr


def test_curved_cells_that_lose_their_bulge_are_told_of(tmp_path):
    disc = 'SetFactory("OpenCASCADE"); Disk(1) = {0, 0, 0, 1}; Mesh.MeshSizeMin = 0.6;'
    shape = gmsh(tmp_path / "a.msh", disc, "-order", "2", dimension=2)
    assert "edges bulge" in fill(tmp_path, shape).process.stderr


def vtk_grid(kind, layers):
    """From (1, 2, 3) to (3, 3, 3 + layers / 2), with a ramp on the points and bits on the cells."""
    from vtkmodules import vtkCommonCore as core, vtkCommonDataModel as model
    from vtkmodules.util.numpy_support import numpy_to_vtk

    axes = [np.linspace(1, 3, 5), np.linspace(2, 3, 4), 3 + np.arange(layers + 1) / 2]
    points = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, 3, order="F")
    grid = getattr(model, f"vtk{kind}")()
    grid.SetExtent(2, 6, 0, 3, 0, layers)
    if kind == "ImageData":
        grid.SetOrigin(0, 2, 3)
        grid.SetSpacing(0.5, 1 / 3, 0.5)
    elif kind == "RectilinearGrid":
        for name, axis in zip("XYZ", axes):
            getattr(grid, f"Set{name}Coordinates")(numpy_to_vtk(axis, deep=True))
    else:
        grid.SetPoints(core.vtkPoints())
        grid.GetPoints().SetData(numpy_to_vtk(np.ascontiguousarray(points), deep=True))
    right, ramp = core.vtkBitArray(), numpy_to_vtk(points[:, :2] @ [1.0, 2], deep=True)
    for cell in range(grid.GetNumberOfCells()):
        right.InsertNextValue(int(cell % 4 == 3))
    for array, name, data in ((right, "right", grid.GetCellData()),
                              (ramp, "ramp", grid.GetPointData())):
        array.SetName(name)
        data.AddArray(array)
    return grid


def write_with_vtk(path, data, binary):
    from vtkmodules import vtkIOLegacy, vtkIOXML

    if path.suffix == ".vtk":
        writer = vtkIOLegacy.vtkDataSetWriter()
        writer.SetFileType(2 if binary else 1)
    else:
        writer = vtkIOXML.vtkXMLDataSetWriter()
        writer.SetDataMode(2 if binary else 0)
    writer.SetFileName(str(path))
    writer.SetInputData(data)
    assert writer.Write()
    return {"use": "mesh", "file": str(path)}


@pytest.mark.parametrize("binary, layers", [(False, 0), (True, 2)])
@pytest.mark.parametrize("legacy", [False, True])
@pytest.mark.parametrize("kind, name", [("ImageData", "a.vti"), ("RectilinearGrid", "a.vtr"),
                                        ("StructuredGrid", "a.vts")])
def test_structured_grids_with_bit_arrays(tmp_path, kind, name, legacy, binary, layers):
    shape = write_with_vtk(tmp_path / ("a.vtk" if legacy else name), vtk_grid(kind, layers), binary)
    final = fill(tmp_path, shape, 0.25).final
    assert final["volume"].sum() == pytest.approx(2, rel=1e-5)
    assert np.allclose(final["ramp"], final["position"][:, :2] @ [1, 2])
    assert np.array_equal(final["right"], final["position"][:, 0] > 2.5)


@pytest.mark.parametrize("use", ["mesh", "surface"])
def test_polygonal_data_with_labels_on_its_faces(tmp_path, use):
    from vtkmodules.util.numpy_support import numpy_to_vtk
    from vtkmodules.vtkFiltersGeometry import vtkGeometryFilter

    outside = vtkGeometryFilter()
    outside.SetInputData(vtk_grid("ImageData", 2))
    outside.Update()
    faces = outside.GetOutput()
    right = [faces.GetCell(k).GetBounds()[0] > 2.4 for k in range(faces.GetNumberOfCells())]
    label = numpy_to_vtk(np.array(right, dtype="int32"), deep=True)
    label.SetName("right")
    faces.GetCellData().AddArray(label)
    shape = {**write_with_vtk(tmp_path / "a.vtp", faces, True), "use": use}
    assert area(tmp_path, shape, "right == 1") == pytest.approx(3, rel=1e-3)


PLATE = """SetFactory("OpenCASCADE"); Mesh.MeshSizeMax = 0.3;
    Rectangle(1) = {0, 0, 0, 1, 1}; Rectangle(2) = {1, 0, 0, 1, 1}; Coherence;
    Physical Surface("the insert", 5) = {2}; Physical Surface("whole", 6) = {1, 2};
    Physical Curve("outer") = CombinedBoundary{Surface{1, 2};};
    Physical Curve("left, cold (1)") = Curve In BoundingBox{-0.1, -1, -1, 0.1, 2, 1};
    Physical Curve("seam") = Curve In BoundingBox{0.9, -1, -1, 1.1, 2, 1};"""


@pytest.mark.parametrize("options", ["-format msh22", "-format msh22 -bin -part 3",
                                     "-format msh41 -part 3", "-bin -part 2 -part_ghosts"])
def test_groups_that_overlap(tmp_path, options):
    shape = gmsh(tmp_path / "a.msh", PLATE, *options.split(), dimension=2)
    for at, length in (("outer", 6), ("left, cold (1)", 1), ("the_insert", 3), ("region == 6", 3)):
        assert area(tmp_path, shape, at) == pytest.approx(length, rel=1e-3)
    assert integral(tmp_path, shape, "10*whole + the_insert*x") == pytest.approx(21.5, rel=1e-3)
    assert integral(tmp_path, shape, "(region == 5)*x") == pytest.approx(1.5, rel=1e-3)
    refused = diffuse(tmp_path, shape, status=2, boundaries=[{"at": "seam", "flux": 1}])
    assert "lies inside the body" in refused.process.stderr


def test_groups_outlive_a_difference(tmp_path):
    plate = gmsh(tmp_path / "a.msh", PLATE, dimension=2)
    shape = {"use": "difference", "of": [plate, {"use": "box", "min": [1.25, 0.25],
                                                 "max": [1.75, 0.75]}]}
    assert area(tmp_path, shape, "outer") == pytest.approx(6, rel=1e-3)
    assert area(tmp_path, shape, "the_insert") == pytest.approx(3, rel=1e-3)
    assert integral(tmp_path, shape, "the_insert") == pytest.approx(0.75, rel=1e-3)
    assert "alone" in diffuse(tmp_path, shape, initial="region == whole").process.stderr


def test_labels_of_the_cells_that_a_file_lists_on_the_wall(tmp_path):
    """The volume's label, which is the same number, must not pick the rest of the wall."""
    points, tetrahedra = cube_tetrahedra()
    faces = cube_surface()[1]
    top = faces[points[faces, 2].min(axis=1) == 1]
    mesh = meshio.Mesh(points, [("tetra", tetrahedra), ("triangle", top)],
                       cell_data={"tag": [np.ones(6), np.ones(2)],
                                  "k": [np.full(6, 3.0), np.full(2, np.nan)]})
    shape = saved(tmp_path / "a.vtu", mesh)
    assert area(tmp_path, shape, "tag == 1") == pytest.approx(1, rel=1e-3)
    assert integral(tmp_path, shape, "k") == pytest.approx(3, rel=1e-3)


def test_labels_on_points_and_in_ply_are_exact(tmp_path):
    points, faces = cube_surface(3)
    meshio.write(tmp_path / "a.ply", meshio.Mesh(points, [("triangle", faces.astype("int32"))],
                                                 point_data={"tag": 0.7 * (points[:, 0] == 1)}))
    assert area(tmp_path, {"use": "surface", "file": "a.ply"}, "tag == 0.7") == pytest.approx(1)


def test_a_shell_takes_the_groups_and_the_data_of_its_file(tmp_path):
    mesh = square(cell_data={"tag": [np.array([1.0, 2])]})
    mesh.point_data["ramp"] = mesh.points[:, 1]
    shell = {**saved(tmp_path / "a.vtu", mesh), "use": "shell", "thickness": 0.01, "layers": 2}
    assert integral(tmp_path, {**shell, "at": "tag == 2"}, "tag*ramp", 0.1) == pytest.approx(
        0.005, rel=0.01)
    shell = {**gmsh(tmp_path / "a.msh", PLATE, dimension=2), "use": "shell", "thickness": 0.01}
    assert integral(tmp_path, {**shell, "at": "whole"}, "the_insert", 0.1) == pytest.approx(
        0.01, rel=0.03)


def test_names_that_clash_are_all_kept(tmp_path):
    titles = ["σ_x", "ε_x", "k (1)", "k_1", "t", "both", "α"]
    mesh = square(point_data={f"array{k}": np.full(6, k + 1.0) for k in range(len(titles))},
                  cell_data={"both": [np.full(2, 8.0)]})
    shape = saved(tmp_path / "a.vtu", mesh)
    text = (tmp_path / "a.vtu").read_bytes()
    for k, title in enumerate(titles):
        text = text.replace(f"array{k}".encode(), title.encode())
    (tmp_path / "a.vtu").write_bytes(text)
    results = diffuse(tmp_path, shape, initial="σ_x + α")
    names = ["σ_x", "ε_x", "k_1_data", "k_1", "t_data", "both", "α", "both_cells"]
    assert [results.final[name][0] for name in names] == [1, 2, 3, 4, 5, 6, 7, 8]
    assert "'k (1)' is k_1_data" in results.process.stderr


def test_an_array_stops_only_a_case_that_uses_it(tmp_path):
    mesh = square(point_data={"c": np.ones((6, 3)), "wide": np.ones((6, 100))},
                  cell_data={"holes": [np.array([1, np.inf])]})
    shape = saved(tmp_path / "a.vtu", mesh)
    assert diffuse(tmp_path, shape, initial=2).final["c_data"].shape == (64, 3)
    for formula, cause in (("holes", "not a finite number at (0.5625"), ("wide", "100 components")):
        assert cause in diffuse(tmp_path, shape, status=2, initial=formula).process.stderr


def test_a_column_with_a_gap_stops_only_a_case_that_uses_it(tmp_path):
    rows = [f'{x},{y},{"" if x + y == 0 else 1},"a\nb"' for x in range(4) for y in range(4)]
    (tmp_path / "a.csv").write_text("\n".join(["x,y,k,note", "m,m,W/m/K,", *rows]))
    shape, cause = {"use": "points", "file": "a.csv"}, "a.csv:3: this row has no value"
    results = diffuse(tmp_path, shape, None, initial=1)
    assert results.summary["particles"] == 16 and cause in results.process.stderr
    assert cause in diffuse(tmp_path, shape, None, 2, initial="k").process.stderr.splitlines()[-1]


def test_arrows_stay_arrows_and_directions_have_no_sign(tmp_path):
    points = square().points
    arrows = np.outer(3 * (points[:, 1] - 0.5), [1, 0, 0])
    shape = saved(tmp_path / "a.vtu", square(point_data={"v": arrows}))
    assert integral(tmp_path, shape, "abs(v.x)") == pytest.approx(0.75)
    assert integral(tmp_path, shape, "abs(v.direction.x)") == pytest.approx(1.5)
    shape = saved(tmp_path / "a.vtu", square(point_data={"v": arrows / 1.5}))
    assert integral(tmp_path, shape, "abs(v.x)") == pytest.approx(1)


@pytest.mark.parametrize("random_signs", [False, True])
def test_fibres_that_turn_by_more_than_a_right_angle_within_a_cell(tmp_path, random_signs):
    """From -60 to 60 degrees across one layer. Agreeing signs tell that they pass through 0."""
    points, cells = grid_cells(np.linspace(0, 1, 41), [0, 1])
    fibres = np.c_[np.full(82, 0.5), np.sqrt(3) * (points[:, 1] - 0.5), np.zeros(82)]
    fibres *= np.random.default_rng(0).choice([1, -1 if random_signs else 1], (82, 1))
    mesh = meshio.Mesh(np.c_[points, np.zeros(82)], [("quad", cells)], point_data={"f0": fibres})
    final = fill(tmp_path, saved(tmp_path / "a.vtu", mesh), 1 / 7).final
    middle = np.abs(final["f0"][np.isclose(final["position"][:, 1], 0.5)])
    assert np.allclose(middle, [0, np.sqrt(0.75), 0] if random_signs else [0.5, 0, 0], atol=1e-9)


def test_a_small_volume_that_stands_on_a_large_one(tmp_path):
    shape = gmsh(tmp_path / "a.msh", """SetFactory("OpenCASCADE"); Mesh.MeshSizeMax = 0.7;
        Box(1) = {0, 0, 0, 2, 2, 1}; Box(2) = {0.5, 0.5, 1, 1, 1, 1};
        Rotate {{1, 2, 3}, {0, 0, 0}, 0.7} {Volume{1, 2};}""")
    results = diffuse(tmp_path, shape, 0.15, boundaries=[{"at": "all", "flux": 1}])
    assert results.summary["fields"]["c"]["total"] == pytest.approx(20, rel=0.01)
    assert "overlap" not in results.process.stderr
    assert area(tmp_path, {**shape, "particles": "cells"}, "all", None) == pytest.approx(20)


def test_volumes_meshed_apart_along_a_curve_are_told_of(tmp_path):
    shape = gmsh(tmp_path / "a.msh", """SetFactory("OpenCASCADE"); Mesh.MeshSizeMax = 0.3;
        Rectangle(1) = {-2, -2, 0, 4, 4}; Disk(2) = {0, 0, 0, 1};
        BooleanDifference{Surface{1}; Delete;}{Surface{2}; Delete;}
        Disk(3) = {0, 0, 0, 1}; Transfinite Curve{Boundary{Surface{3};}} = 30;""", dimension=2)
    assert "BooleanFragments" in fill(tmp_path, shape).process.stderr
    refused = fill(tmp_path, {**shape, "particles": "cells"}, None, 2)
    assert "BooleanFragments" in refused.process.stderr


def test_2d_data_in_the_x_z_plane_is_told_what_to_do(tmp_path):
    mesh = square()
    mesh.points = mesh.points[:, [0, 2, 1]]
    message = fill(tmp_path, saved(tmp_path / "a.vtu", mesh), status=2).process.stderr
    assert "x-z plane" in message and "about x" in message
    for text in ("x,z\n0,0\n1,0\n0,1\n", "x,y,z\n0,0,0\n1,0,0\n0,0,1\n"):
        (tmp_path / "a.csv").write_text(text)
        refused = fill(tmp_path, {"use": "points", "file": "a.csv"}, None, 2)
        assert "x-y plane" in refused.process.stderr


@pytest.mark.parametrize("name, content, advice", [
    ("a.STEP", "ISO-10303-21;", "gmsh -3"), ("a.inp", "*Heading", "meshio convert"),
    ("a.pvtu", "<VTKFile/>", "Merge Blocks"), ("a.msh", '(0 "Fluent")', "Fluent"),
    ("a.stl.gz", "?", "unpack"), ("a.csv", "x,y", "use: points")])
def test_other_formats_get_advice(tmp_path, name, content, advice):
    (tmp_path / name).write_text(content)
    assert advice in fill(tmp_path, {"use": "mesh", "file": name}, status=2).process.stderr


def test_many_holes_leave_the_right_area_and_wall(tmp_path):
    random = np.random.default_rng(5)
    centres = np.argwhere(np.ones((6, 5))) + 0.5 + random.uniform(-0.1, 0.1, (30, 2))
    radii = random.uniform(0.15, 0.3, 30)
    holes = [{"use": "ellipsoid", "centre": list(centre), "radii": [radius] * 2, "name": f"h{k}"}
             for k, (centre, radius) in enumerate(zip(centres, radii))]
    shape = {"use": "difference", "of": [{"use": "box", "min": [0, 0], "max": [6, 5]}, *holes]}
    results = diffuse(tmp_path, shape, 0.05, boundaries=[{"at": ["h7", "h29"], "flux": 1}])
    assert 30 - results.final["volume"].sum() == pytest.approx(np.pi * radii @ radii, rel=0.01)
    assert results.summary["fields"]["c"]["total"] == pytest.approx(
        2 * np.pi * (radii[7] + radii[29]), rel=0.01)
