"""Surfaces, meshes and point clouds, in every format and form, and the faults they can have."""

import itertools
import struct

import meshio
import numpy as np
import pytest
from meshes import (MESH_FORMATS, SURFACE_FORMATS, ball_surface, cube_surface, cube_tetrahedra,
                    cube_with_data, enclosed_volume, save_surface)
from program import ROOT, run

SEEDS = ROOT / "tests" / "fuzz" / "seeds"


def fill(folder, shape, spacing=0.125, status=0, **more):
    body = {"shape": shape, **({"spacing": spacing} if spacing else {})}
    return run({"body": body, **more}, folder / "out", status=status)


def volume(results):
    return results.final["volume"].sum()


def surface(file, **more):
    return {"use": "surface", "file": file, **more}


def inflow(folder, shape, part, spacing=0.125):
    """The amount that a unit flux through a part brings in unit time: the part's area."""
    physics = [{"use": "tensor-diffusion", "diffusivity": 0.01, "scheme": "monotone", "initial": 0,
                "boundaries": [{"at": part, "flux": 1}]}]
    results = fill(folder, shape, spacing, physics=physics, time={"end": 1})
    return results.summary["fields"]["c"]["total"]


@pytest.mark.parametrize("name", SURFACE_FORMATS)
def test_surface_formats(tmp_path, name):
    file = save_surface(tmp_path / name, *cube_surface(2), **SURFACE_FORMATS[name])
    results = fill(tmp_path, surface(file, scale=2), 0.25)
    assert volume(results) == pytest.approx(8) and "surface" not in results.process.stderr


def test_big_endian_ply_with_quadrilaterals_and_other_properties(tmp_path):
    header = ("ply\nformat binary_big_endian 1.0\nelement vertex 8\nproperty uchar red\n"
              "property double x\nproperty double y\nproperty float z\nelement face 6\n"
              "property list uchar ushort vertex_index\nproperty short tag\nend_header\n")
    quads = [(0, 1, 3, 2), (4, 6, 7, 5), (0, 4, 5, 1), (2, 3, 7, 6), (0, 2, 6, 4), (1, 5, 7, 3)]
    rows = [struct.pack(">Bddf", 10, *point) for point in itertools.product((0, 1), repeat=3)]
    rows += [struct.pack(">B4Hh", 4, *quad, -1) for quad in quads]
    (tmp_path / "Würfel 1.PLY").write_bytes(header.encode() + b"".join(rows))
    assert volume(fill(tmp_path, surface("Würfel 1.PLY"))) == pytest.approx(1)


def test_a_concave_face_of_an_obj_group_is_a_part(tmp_path):
    area = inflow(tmp_path, surface(str(SEEDS / "surface-polygons.obj")), "lid", 0.06)
    assert area == pytest.approx(3, rel=0.02)


@pytest.mark.parametrize("name", MESH_FORMATS)
def test_mesh_formats_carry_their_data(tmp_path, name):
    MESH_FORMATS[name](tmp_path / name, cube_with_data(2))
    final = fill(tmp_path, {"use": "mesh", "file": name}).final
    assert final["volume"].sum() == pytest.approx(1)
    assert np.allclose(final["ramp"], final["position"] @ [1, 2, 3])
    assert np.allclose(final["f0"], final["position"])
    assert np.array_equal(final["half"], 1 + (final["position"][:, 0] > 0.5))


def test_flat_triangles_are_2d_and_gmsh_groups_are_parts(tmp_path):
    shape = {"use": "mesh", "file": str(SEEDS / "mesh-groups-41.msh")}
    final = fill(tmp_path, shape).final
    assert final["volume"].sum() == pytest.approx(2) and set(final["region"]) == {3}
    assert inflow(tmp_path, shape, "inlet") == pytest.approx(1, rel=1e-3)


@pytest.mark.parametrize("binary", [False, True])
def test_gmsh_22_groups_are_parts(tmp_path, binary):
    points, tetrahedra = cube_tetrahedra()
    faces = cube_surface()[1]
    top = faces[points[faces, 2].min(axis=1) == 1]
    tags = [np.full(2, 5), np.full(6, 1)]
    mesh = meshio.Mesh(points, [("triangle", top), ("tetra", tetrahedra)],
                       cell_data={"gmsh:physical": tags, "gmsh:geometrical": tags},
                       field_data={"lid": np.array([5, 2])})
    meshio.write(tmp_path / "a.msh", mesh, "gmsh22", binary=binary)
    assert inflow(tmp_path, {"use": "mesh", "file": "a.msh"}, "lid") == pytest.approx(1, rel=1e-3)


def test_patches_that_only_nearly_meet_become_parts(tmp_path):
    random = np.random.default_rng(1)
    for index, (axis, side) in enumerate(itertools.product(range(3), (0, 1))):
        points, faces = cube_surface(index + 2)
        faces = faces[(points[faces, axis] == side).all(axis=1)]
        save_surface(tmp_path / f"{index}.ply", points + 3e-4 * random.normal(size=3),
                     faces[:, ::-1] if index == 2 else faces)
    files = [f"{index}.ply" for index in range(6)]
    assert volume(fill(tmp_path, surface(files))) == pytest.approx(1, rel=3e-3)
    named = surface({"ends": files[:2], "sides": files[2:]})
    assert inflow(tmp_path, named, "ends") == pytest.approx(2, rel=0.02)


def damaged(kind):
    points, faces = ball_surface()
    random = np.random.default_rng(2)
    if kind == "scattered holes":
        return points, faces[random.random(len(faces)) > 0.02]
    if kind == "one hole":
        return points, faces[points[faces, 2].mean(axis=1) < 0.95]
    if kind == "noise":
        loose = points[faces].reshape(-1, 3) + 1e-5 * random.normal(size=(faces.size, 3))
        return loose, np.arange(faces.size).reshape(-1, 3)
    flipped = random.random(len(faces)) < (0.3 if kind == "some flipped" else 1)
    return points, np.where(flipped[:, None], faces[:, ::-1], faces)


@pytest.mark.parametrize("kind, warning", [
    ("scattered holes", "open edges"), ("one hole", "8 open edges"), ("noise", None),
    ("some flipped", "flipped triangles"), ("inside out", "768 flipped triangles")])
def test_small_faults_are_mended(tmp_path, kind, warning):
    results = fill(tmp_path, surface(save_surface(tmp_path / "a.obj", *damaged(kind))))
    assert volume(results) == pytest.approx(enclosed_volume(*ball_surface()), rel=3e-3)
    assert warning in results.process.stderr if warning else "warning" not in results.process.stderr


@pytest.mark.parametrize("scale, shift, turned, expected", [
    (1, [0.5, 0.5, 0.5], False, 1.875), ([1, -1, 1], [1, 1, 0], True, 2), (1, [2, 0, 0], False, 2),
    (0.4, [0.3, 0.3, 0.3], True, 0.936)], ids=["overlapping", "touching", "apart", "cavity"])
def test_two_solids_in_one_file(tmp_path, scale, shift, turned, expected):
    points, faces = cube_surface()
    file = save_surface(tmp_path / "a.stl", np.vstack([points, points * scale + shift]),
                        np.vstack([faces, (faces[:, ::-1] if turned else faces) + 8]))
    assert volume(fill(tmp_path, surface(file), 0.08)) == pytest.approx(expected, rel=1e-3)


FORMS = {
    "mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("name", ["surface-text.stl", "surface-text.obj", "surface-text.ply",
                                  "mesh-text.vtu", "mesh-text-42.vtk", "mesh-text-41.msh"])
def test_text_meshes_in_any_encoding(tmp_path, name, form):
    (tmp_path / name.upper()).write_bytes(FORMS[form]((SEEDS / name).read_text()))
    shape = {"use": name.split("-")[0], "file": name.upper()}
    assert volume(fill(tmp_path, shape, 0.25)) == pytest.approx(1)


def lattice(*cells):
    return (np.array(list(itertools.product(*map(range, cells)))) + 0.5) / cells


def table(header, delimiter=",", decimal=".", end="\n", number="{:.6g}"):
    rows = [delimiter.join(number.format(value).replace(".", decimal) for value in (x, y, x + y))
            for x, y in lattice(5, 4)]
    return header + end.join(rows) + end


TABLES = {
    "plain": table("x,y,heat\n").encode(),
    "spreadsheet": table('Messung 3 in µm\r\n;;\r\n"X";"Y";"heat"\r\n', ";", ",",
                         ";\r\n;;\r\n").encode("cp1252"),
    "utf-16": table("x\ty\theat\n", "\t", number="{:.5E}").encode("utf-16"),
    "quoted": table("x,y,heat\n", ",", ",", number='"{:.6g}"').encode("utf-8-sig"),
    "numpy": table("# made by a script\n# x y heat\n", "  ").encode(),
    "units": table("sep=,\nx [m], y [m], heat (K)\n", ", ").encode(),
}


def points(folder, rows, header="", **more):
    np.savetxt(folder / "a.csv", rows, delimiter=",", header=header, comments="")
    return {"use": "points", "file": "a.csv", **more}


@pytest.mark.parametrize("form", TABLES)
def test_tables_read_alike(tmp_path, form):
    (tmp_path / "a.csv").write_bytes(TABLES[form])
    final = fill(tmp_path, {"use": "points", "file": "a.csv"}, None).final
    assert np.allclose(final["position"][:, :2], lattice(5, 4))
    assert np.allclose(final["heat"], lattice(5, 4).sum(axis=1))
    assert np.allclose(final["volume"], 0.05)


@pytest.mark.parametrize("cells", [(16, 10), (8, 6, 5)])
def test_a_lattice_of_points_diffuses_like_the_box(tmp_path, cells):
    case = {"physics": [{"use": "tensor-diffusion", "diffusivity": 1, "initial": "x*y",
                         "boundaries": [{"at": "x_min", "value": 1}]}], "time": {"end": 0.02}}
    box = {"use": "box", "min": [0] * len(cells), "max": [1] * len(cells)}
    expected = fill(tmp_path, box, [1 / count for count in cells], **case).final
    found = fill(tmp_path, points(tmp_path, expected["position"]), None, **case).final
    assert np.allclose(found["c"], expected["c"], atol=1e-4)


@pytest.mark.parametrize("wall, tolerance",
                         [("estimated", 0.05), ("columns", 0.01), ("shape", 0.01)])
def test_the_wall_of_a_disc_of_points(tmp_path, wall, tolerance):
    rows = 2 * lattice(40, 40) - 1
    rows = rows[np.hypot(*rows.T) < 0.997]
    radii = np.hypot(*rows.T)[:, None]
    if wall == "columns":
        shape = points(tmp_path, np.hstack([rows, rows / radii, 1 - radii]), "x,y,nx,ny,distance")
    else:
        given = {"wall": {"use": "ellipsoid", "radii": [1, 1]}} if wall == "shape" else {}
        shape = points(tmp_path, rows, **given)
    assert volume(fill(tmp_path, shape, None)) == pytest.approx(np.pi, rel=tolerance / 3)
    assert inflow(tmp_path, shape, "all", None) == pytest.approx(2 * np.pi, rel=tolerance)


def seed(name, old=b"", new=b""):
    data = (SEEDS / name).read_bytes()
    assert old in data
    return data.replace(old, new, 1)


BAD_FILES = [
    ("a.stl", b"", "empty"),
    ("a.stl", seed("surface-binary.stl")[:400], "claims 12 triangles"),
    ("a.stl", bytes(80) + b"\xff" * 4 + bytes(100), "claims 4294967295 triangles"),
    ("a.stl", seed("surface-text.stl")[:700], "cut short"),
    ("a.stl", seed("surface-text.stl", b"vertex 0.0", b"vertex zero"), "a.stl:6: found 'zero'"),
    ("a.stl", seed("surface-text.stl", b"vertex 0.0", b"vertex nan"), "not finite"),
    ("a.obj", b"v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 9\n", "does not have"),
    ("a.obj", b"v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n", "3 open edges"),
    ("a.ply", seed("surface-text.ply", b"vertex 8", b"vertex 4000000000"), "limit"),
    ("a.ply", seed("surface-binary.ply", b"face 12", b"face 1000000"), "too short"),
    ("a.step", b"ISO-10303-21;", ".stl, .obj"),
    ("a.vtk", seed("mesh-text-42.vtk", b"POINTS 8", b"POINTS 900000000"), "limit"),
    ("a.vtk", seed("mesh-text-42.vtk", b"\n10\n", b"\n42\n"), "a polyhedron"),
    ("a.vtu", seed("mesh-zlib.vtu", b"ZLib", b"LZ4"), "vtkLZ4DataCompressor"),
    ("a.vtu", seed("mesh-raw-zlib.vtu")[:-150], "cut short"),
    ("a.msh", seed("mesh-text-41.msh", b"4.1", b"4.0"), "4.1 or 2.2"),
    ("a.csv", b"x,y\n0,0\n1,0\n0,1\n1,0\n", "a.csv:5: the particle at (1, 0) coincides"),
    ("a.csv", b"x,y\n0,0\n1,zero\n", "a.csv:3: 'zero' in the column y"),
    ("a.csv", b"x,y\n0,0\n# a note\n#DIV/0!,1\n", "a.csv:4: '#DIV/0!'"),
    ("a.csv", b"x,y\n0,5,1,5\n", "semicolons"),
    ("a.csv", b"x;y\n1.000;0,5\n", "decimal points and commas"),
    ("a.csv", b"east,north\n0,0\n1,1\n", "x and y"),
    ("a.csv", b"x,y,volume\n0,0,1\n1,1,-1\n", "volume above 0"),
    ("a.csv", b"x,y\n", "no rows"),
]


@pytest.mark.parametrize("name, content, cause", BAD_FILES, ids=[row[2] for row in BAD_FILES])
def test_bad_files_name_their_fault(tmp_path, name, content, cause):
    (tmp_path / name).write_bytes(content)
    use = {"csv": "points", "vtk": "mesh", "vtu": "mesh", "msh": "mesh"}.get(name[2:], "surface")
    message = fill(tmp_path, {"use": use, "file": name}, status=2).process.stderr
    assert cause in message and name in message
