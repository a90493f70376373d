"""Shells: their geometry, diffusion and bending on them, and what is refused."""

import math

import meshio
import numpy as np
import pytest
from meshes import ball_surface, save_surface
from program import CASES, observed_order, run
from ranks import mpirun, needs_mpi

SPHERE = {"use": "ellipsoid", "radii": [1, 1, 1]}
CIRCLE = {"use": "ellipsoid", "radii": [1, 1]}


def shell(spacing, **keys):
    return {"shape": {"use": "shell", **keys}, "spacing": spacing}


def steady(body, boundaries, probes=None, **keys):
    physics = {"use": "asph-diffusion", "diffusivity": 1, "boundaries": boundaries, **keys}
    return {"body": body, "physics": [physics], "time": "steady",
            "output": {"probes": probes or {}}}


def sheet_file(path, place, rows, columns):
    """Triangles over the unit square, moved by `place`."""
    u, v = np.meshgrid(np.linspace(0, 1, rows + 1), np.linspace(0, 1, columns + 1), indexing="ij")
    index = np.arange(u.size).reshape(u.shape)
    a, b, c, d = (index[:-1, :-1].ravel(), index[1:, :-1].ravel(), index[1:, 1:].ravel(),
                  index[:-1, 1:].ravel())
    faces = np.concatenate([np.stack([a, b, c], 1), np.stack([a, c, d], 1)])
    return save_surface(path, np.stack(place(u, v), -1).reshape(-1, 3).round(12) + 0.0, faces)


@pytest.mark.parametrize("thickness", [1e-2, 1e-5])
def test_a_mode_of_the_sphere_converges_at_second_order(tmp_path, thickness):
    spacings, errors = [0.16, 0.08, 0.04], []
    for spacing in spacings:
        octant = shell(spacing, of=SPHERE, at="x > 0 && y > 0 && z > 0", thickness=thickness,
                       layers=2)
        case = {**steady(octant, [], source="(6/r2 + 1)*p2 - c"), "exact": {"c": "p2"},
                "define": {"r2": "x^2 + y^2 + z^2", "p2": "1.5*z^2/r2 - 0.5"}}
        errors.append(run(case, tmp_path / "out").error())
    assert errors[-1] < 1e-3 and observed_order(spacings, errors) > 1.7


@pytest.mark.parametrize("scale", [1e-6, 1e6])
def test_a_closed_tank_takes_its_inflow_and_keeps_it(tmp_path, scale):
    """The wall lies outside a turned cylinder, and is mitred at the two rims."""
    tank = {"use": "cylinder", "from": [scale, 0, 0], "to": [2 * scale, 2 * scale, 2 * scale],
            "radius": scale}
    physics = {"use": "tensor-diffusion", "diffusivity": scale**2,
               "initial": f"sin(3*x/{scale})", "boundaries": [{"at": "inner", "flux": scale}]}
    body = shell(0.15 * scale, of=tank, thickness=0.05 * scale, side="outside", layers=2)
    results = run({"body": body, "physics": [physics], "time": {"end": 0.1},
                   "measures": {"area": {"use": "integral", "of": 1, "at": "inner"}}},
                  tmp_path / "out")
    field, area = results.summary["fields"]["c"], results.summary["measures"]["area"]
    assert not results.summary["warnings"]
    assert area == pytest.approx(8 * math.pi * scale**2, rel=4e-3)
    assert results.final["volume"].sum() == pytest.approx(
        math.pi * (1.05**2 * 3.1 - 3) * scale**3, rel=5e-3)
    assert field["total"] - field["initial_total"] == pytest.approx(0.1 * scale * area, rel=1e-9)


def test_heat_goes_round_a_crease(tmp_path):
    """Two faces of a box are one strip when unfolded."""
    box = {"use": "box", "min": [0, 0, 0], "max": [1, 0.5, 2]}
    body = shell(0.11, of=box, at=["x_max", "z_max"], thickness=1e-3, layers=2)
    ends = [{"at": "z < 1e-6 && nz < -0.9", "value": 0},
            {"at": "x < 1e-6 && nx < -0.9", "value": 3}]
    probes = run(steady(body, ends, {"a": [1, 0.2, 1.3], "b": [0.4, 0, 2]}),
                 tmp_path / "out").probes
    assert (probes["a.c"][-1], probes["b.c"][-1]) == pytest.approx((1.3, 2.6), rel=2e-3)


@pytest.mark.parametrize("side, inner", [("middle", 0.985), ("outside", 1), ("inside", 0.97)])
def test_plies_resist_in_series(tmp_path, side, inner):
    body = shell(0.1, of=CIRCLE, thickness=[0.01, 0.02], layers=[2, 3], side=side)
    walls = [{"at": "inner", "value": 0}, {"at": "outer", "value": 1}]
    points = {name: [0.6 * r, 0.8 * r] for name, r in
              {"first": inner + 0.009, "joint": inner + 0.01, "outer": inner + 0.03}.items()}
    results = run(steady(body, walls, points, diffusivity="ply == 1 ? 1 : 50"), tmp_path / "out")
    first = math.log(1 + 0.01 / inner)
    total = first + math.log((inner + 0.03) / (inner + 0.01)) / 50
    got = [results.probes[f"{name}.c"][-1] for name in points]
    assert got == pytest.approx([math.log(1 + 0.009 / inner) / total, first / total, 1], rel=3e-3)
    final = results.final
    radius = np.linalg.norm(final["position"], axis=1)
    assert final["depth"] == pytest.approx((radius - inner) / 0.03, abs=1e-4)
    assert final["normal"] == pytest.approx(final["position"] / radius[:, None], abs=1e-5)


def test_a_tapered_fin_from_an_open_file(tmp_path):
    """With the thickness growing as 1 + s, the value grows as log(1 + s)."""
    path = sheet_file(tmp_path / "fin.stl", lambda u, v: (0.6 * u, 0.3 * v, 0.8 * u), 1, 1)
    body = shell(0.05, file=path, thickness="0.002*(1 + x/0.6)", layers=3)
    ends = [{"at": "0.6*nx + 0.8*nz < -0.9", "value": 0},
            {"at": "0.6*nx + 0.8*nz > 0.9", "value": 1}]
    results = run(steady(body, ends, {"p": [0.3, 0.1, 0.4]}), tmp_path / "out")
    assert results.final["volume"].sum() == pytest.approx(0.3 * 0.003, rel=1e-5)
    assert results.probes["p.c"][-1] == pytest.approx(math.log2(1.5), rel=2e-3)


def test_a_closed_file_faces_outwards_however_its_triangles_turn(tmp_path):
    points, faces = ball_surface(8)
    turned = np.random.default_rng(1).random(len(faces)) < 0.7
    faces[turned] = faces[turned, ::-1]
    body = shell(0.2, file=save_surface(tmp_path / "ball.stl", points, faces), at="z > 0.2",
                 thickness=0.2, layers=1, side="outside")
    final = run({"body": body}, tmp_path / "out").final
    assert np.linalg.norm(final["position"], axis=1) == pytest.approx(1.1, abs=0.02)
    assert final["volume"].sum() == pytest.approx(1.6 * math.pi * (1.2**3 - 1) / 3, rel=0.025)


def test_lines_of_a_file_make_a_2d_shell(tmp_path):
    corners = np.array([[0, 0, 0], [3, 4, 0], [7, 1, 0.0]])
    meshio.write(tmp_path / "roof.vtu", meshio.Mesh(corners, [("line", [[0, 1], [2, 1]])]))
    body = shell(0.3, file=str(tmp_path / "roof.vtu"), thickness=0.01)
    ends = [{"at": "y < 0.01 && 0.6*nx + 0.8*ny < -0.9", "value": 0},
            {"at": "x > 6.99 && 0.8*nx - 0.6*ny > 0.9", "value": 1}]
    results = run(steady(body, ends, {"p": [1.8, 2.4]}), tmp_path / "out")
    assert results.probes["p.c"][-1] == pytest.approx(0.3, rel=2e-3)


def test_a_quarter_ring_bends_as_castigliano_says(tmp_path):
    thickness, load = 1 / 200, 1e-10
    body = shell(20 * thickness / 4, of=CIRCLE, at="x > 0 && y > 0", thickness=thickness)
    solid = {"use": "solid", "material": {"use": "st-venant", "young": 1, "poisson": 0.3},
             "boundaries": [{"at": "y < 1e-4 && ny < -0.9", "displacement": [0, 0]},
                            {"at": "x < 1e-4 && nx < -0.9", "traction": [0, -load]}]}
    results = run({"body": body, "physics": [solid], "time": "steady",
                   "output": {"probes": {"tip": [0, 1]}}}, tmp_path / "out")
    stiffness = thickness**3 / 12 / (1 - 0.3**2)
    assert results.probes["tip.displacement.y"][-1] == pytest.approx(
        -math.pi / 4 * load * thickness / stiffness, rel=0.03)


def test_a_ventricle_in_layers_has_its_volume_and_its_parts(tmp_path):
    shape = {"use": "ventricle", "inner": [7, 17], "outer": [10, 20], "base": 5, "layers": 3}
    walls = [{"at": "endocardium", "value": 0}, {"at": "epicardium", "value": 1}]
    case = {**steady({"shape": shape, "spacing": 1.5}, walls, {"p": [10, 0, 0]}),
            "measures": {"base": {"use": "integral", "of": "nz", "at": "base"}}}
    results = run(case, tmp_path / "out")
    volumes = [math.pi * a * a * (5 + 2 * c / 3 - 125 / (3 * c * c))
               for a, c in [(7, 17), (10, 20)]]
    assert results.final["volume"].sum() == pytest.approx(volumes[1] - volumes[0], rel=5e-3)
    assert results.summary["measures"]["base"] == pytest.approx(
        math.pi * (93.75 - 49 * (1 - 25 / 289)), rel=0.01)
    assert results.probes["p.c"][-1] == pytest.approx(1, abs=0.02)


def test_threads_and_a_restart_change_nothing(tmp_path):
    case, fine = CASES / "shells/hot-spot.yaml", ("body.spacing=0.05", "time.step=0.005")
    whole = run(case, tmp_path / "whole", *fine, "time.end=0.02", "expect=[]").final
    run(case, tmp_path / "parts", *fine, "time.end=0.01", "expect=[]", threads=2)
    parts = run(case, tmp_path / "parts", *fine, "time.end=0.02", "expect=[]", threads=2,
                flags=["--resume"]).final
    assert np.array_equal(whole["position"], parts["position"])
    assert parts["T"] == pytest.approx(whole["T"], abs=1e-4 * whole["T"].max())


@needs_mpi
@pytest.mark.parametrize("name, spacing, field, probe", [
    ("hot-spot", 0.08, "T", "spot.T"), ("shell-tube", 0.05, "displacement", "p.displacement.x")])
def test_three_ranks_give_what_one_does(tmp_path, name, spacing, field, probe):
    case, settings = CASES / f"shells/{name}.yaml", (f"body.spacing={spacing}", "expect=[]")
    one = run(case, tmp_path / "one", *settings)
    three = run(case, tmp_path / "three", *settings, launcher=mpirun(3))
    assert three.final[field] == pytest.approx(one.final[field], abs=1e-5 * one.final[field].max())
    assert three.probes[probe][-1] == pytest.approx(one.probes[probe][-1], rel=1e-5)


def moebius(u, v):
    angle, offset = 2 * np.pi * u, 0.4 * (v - 0.5)
    radius = 1 + offset * np.cos(angle / 2)
    return radius * np.cos(angle), radius * np.sin(angle), offset * np.sin(angle / 2)


def test_a_surface_with_one_side_is_refused(tmp_path):
    fins = np.array([[0, 0, 0], [0, 0, 1], [1, 0, 0], [0, 1, 0], [-1, -1, 0.0]])
    for path, cause in [
            (sheet_file(tmp_path / "strip.stl", moebius, 40, 2), "Moebius strip does, at ("),
            (save_surface(tmp_path / "fins.stl", fins, np.array([[0, 1, 2], [0, 1, 3], [0, 1, 4]])),
             "meet in one edge at (0, 0, 0.5)")]:
        refused = run({"body": shell(0.1, file=path, thickness=0.01)}, tmp_path / "out", status=2)
        assert "two sides" in refused.process.stderr and cause in refused.process.stderr


SLAB = {"use": "box", "min": [0, 0], "max": [4, 0.3]}


@pytest.mark.parametrize("body, cause", [
    (shell(0.2, of=SPHERE, thickness=2.1), "thicker than the surface's curvature"),
    (shell(0.02, of={**CIRCLE, "radii": [1, 0.3]}, thickness=0.15, side="inside"), "curvature"),
    (shell(0.1, of=SLAB, at=["y_min", "y_max"], thickness=0.2, side="inside"), "runs into itself"),
    (shell(0.1, of=CIRCLE, thickness="0.01*x"), "above 0, and is not at (-"),
    (shell(0.1, of=CIRCLE, thickness=0.01, at="x > 2"), "picks nothing"),
    (shell(0.1, of=CIRCLE, thickness=0.01, at="inner"), "no wall part 'inner'"),
    (shell(0.1, thickness=0.01), "one of `of` and `file`"),
    (shell(0.1, of=CIRCLE, thickness=[1, 2], layers=[1, 2, 3]), "one for each ply"),
    (shell([0.1, 0.2], of=CIRCLE, thickness=0.01), "is one number"),
    (shell(1e-5, of=SPHERE, thickness=0.01), "more than memory holds"),
    ({**shell(0.1, of=CIRCLE, thickness=0.01), "jitter": 0.1}, "needs a lattice"),
    ({**shell(0.1, of=CIRCLE, thickness=0.01), "placement": "lattice"}, "cannot fill"),
    ({"shape": CIRCLE, "spacing": 0.1, "placement": "shell"}, "needs a shape with layers"),
])
def test_what_cannot_work_is_refused(tmp_path, body, cause):
    assert cause in run({"body": body}, tmp_path / "out", status=2).process.stderr
