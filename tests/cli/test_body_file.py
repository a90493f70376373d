"""body.vtu, through VTK's own reader and the filters that ParaView uses."""

import math

import meshio
import numpy as np
import pytest
from program import data_file, run
from ranks import mpirun, needs_mpi
from vtkmodules.util.numpy_support import numpy_to_vtk, vtk_to_numpy
from vtkmodules.vtkCommonCore import vtkPoints
from vtkmodules.vtkCommonDataModel import vtkPlane, vtkPolyData
from vtkmodules.vtkFiltersCore import vtkContourFilter, vtkCutter, vtkProbeFilter
from vtkmodules.vtkFiltersVerdict import vtkCellSizeFilter
from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridReader

CENTRE = np.array([0.013, -0.021, 0.008])
SHAPE = {"use": "ellipsoid", "centre": CENTRE.tolist(), "radii": [1, 1, 1]}
BALL = {"shape": SHAPE, "spacing": 0.11}
RADIUS2 = "(x - 0.013)^2 + (y + 0.021)^2 + (z - 0.008)^2"


def body_of(folder, body, field, writer="body", **options):
    physics = [{"use": "reaction", "rates": {"c": 0}, "initial": {"c": field}}]
    case = {"body": body, "physics": physics, "time": {"end": 1}, "output": {"writers": [writer]}}
    reader = vtkXMLUnstructuredGridReader()
    reader.SetFileName(str(run(case, folder / "out", **options).folder / "body.vtu"))
    reader.Update()
    return reader.GetOutput()


def filtered(tool, data):
    tool.SetInputData(data)
    tool.Update()
    return tool.GetOutput()


def sizes(data, kind):
    return vtk_to_numpy(filtered(vtkCellSizeFilter(), data).GetCellData().GetArray(kind))


def points_and_values(data):
    return vtk_to_numpy(data.GetPoints().GetData()), vtk_to_numpy(data.GetPointData().GetArray("c"))


def slice_area(data, origin, normal):
    plane, cutter = vtkPlane(), vtkCutter()
    plane.SetOrigin(*origin), plane.SetNormal(*normal)
    cutter.SetCutFunction(plane)
    return sizes(filtered(cutter, data), "Area").sum()


def probe(data, places):
    points, at, tool = vtkPoints(), vtkPolyData(), vtkProbeFilter()
    points.SetData(numpy_to_vtk(np.array(places, dtype=float), deep=True))
    at.SetPoints(points)
    tool.SetSourceData(data)
    found = filtered(tool, at).GetPointData()
    assert vtk_to_numpy(found.GetArray("vtkValidPointMask")).all()
    return vtk_to_numpy(found.GetArray("c"))


def assert_is_the_ball(data):
    volumes = sizes(data, "Volume")
    assert volumes.sum() == pytest.approx(4 * math.pi / 3, rel=0.01) and volumes.min() > -1e-9
    contour = vtkContourFilter()
    contour.SetValue(0, 0.49)
    data.GetPointData().SetActiveScalars("c")
    assert sizes(filtered(contour, data), "Area").sum() == pytest.approx(4 * math.pi * 0.49, 0.02)
    points, values = points_and_values(data)
    on_wall = np.linalg.norm(points - CENTRE, axis=1) > 0.99
    assert on_wall.sum() > 1000
    assert values[on_wall] == pytest.approx(((points - CENTRE)[on_wall] ** 2).sum(1), abs=0.01)


@pytest.mark.parametrize("compress", [False, True])
def test_a_ball_has_its_volume_its_contours_and_its_wall_values(tmp_path, compress):
    assert_is_the_ball(body_of(tmp_path, BALL, RADIUS2, {"use": "body", "compress": compress}))
    mesh = meshio.read(tmp_path / "out/body.vtu")
    assert mesh.point_data["c"].max() == pytest.approx(1, abs=0.02)
    assert (b"ZLib" in (tmp_path / "out/body.vtu").read_bytes()[:400]) == compress


@pytest.mark.parametrize("ranks", [1, pytest.param(2, marks=needs_mpi)])
@pytest.mark.parametrize("jitter", [0, 0.3])
def test_noise_does_not_grow_much_on_the_way_to_the_wall(tmp_path, jitter, ranks):
    ball = {"shape": {"use": "ellipsoid", "radii": [1, 1, 1]}, "spacing": 0.1, "jitter": jitter}
    data = body_of(tmp_path, ball, "x + 2e-3*(random() - 0.5)",
                   launcher=mpirun(ranks) if ranks > 1 else ())
    points, values = points_and_values(data)
    assert values == pytest.approx(points[:, 0], abs=0.015)


@needs_mpi
def test_three_ranks_give_the_same_ball(tmp_path):
    assert_is_the_ball(body_of(tmp_path, BALL, RADIUS2, launcher=mpirun(3)))


@pytest.mark.parametrize("sides", [[2], [2, 1], [2, 1, 0.5]])
def test_a_linear_field_is_exact_out_to_the_corners_of_a_box(tmp_path, sides):
    body = {"shape": {"use": "box", "min": [0] * len(sides), "max": sides}, "spacing": 0.1}
    data = body_of(tmp_path, body, "1 + x + 2*y + 3*z")
    points, values = points_and_values(data)
    assert values == pytest.approx(1 + points @ [1, 2, 3], abs=1e-9)
    assert sizes(data, ["Length", "Area", "Volume"][len(sides) - 1]).sum() == pytest.approx(
        np.prod(sides))
    assert probe(data, [[1.234, 0, 0]]) == pytest.approx([2.234])
    assert len(sides) < 3 or slice_area(data, [0.73, 0, 0], [1, 0, 0]) == pytest.approx(0.5)


@pytest.mark.parametrize("thickness", [0.1, 0.001])
def test_a_shell_can_be_sliced_and_has_the_values_of_both_faces(tmp_path, thickness):
    shape = {"use": "shell", "of": {"use": "ellipsoid", "radii": [1, 1, 1]},
             "thickness": thickness, "layers": 3}
    data = body_of(tmp_path, {"shape": shape, "spacing": 0.15},
                   f"z + (sqrt(x^2 + y^2 + z^2) - 1)/{thickness}")
    assert slice_area(data, [0, 0, 0.01], [0, 0, 1]) == pytest.approx(2 * math.pi * thickness, 0.02)
    points, values = points_and_values(data)
    depth = (np.linalg.norm(points, axis=1) - 1) / thickness
    assert values == pytest.approx(points[:, 2] + depth, abs=0.02)
    assert thickness < 0.1 or probe(data, [[0.6, 0, 0.8]]) == pytest.approx([0.8], abs=0.05)


def test_an_imported_heart_can_be_sliced_and_probed(tmp_path):
    body = {"shape": {"use": "surface", "file": str(data_file("heart-new.stl"))}, "spacing": 2.5}
    data = body_of(tmp_path, body, "x - 2*y")
    surface = meshio.read(data_file("heart-new.stl"))
    corners = surface.points[surface.cells[0].data].astype(float)
    assert sizes(data, "Volume").sum() == pytest.approx(abs(np.linalg.det(corners).sum()) / 6, 0.02)
    points, _ = points_and_values(data)
    inside = points[data.GetCell(data.GetNumberOfCells() // 2).GetPointId(0)]
    assert probe(data, [inside]) == pytest.approx([inside @ [1, -2, 0]], abs=1e-3)
    assert slice_area(data, inside + 0.1, [0, 0, 1]) > 100
