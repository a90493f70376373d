"""Diffusion on particles that fit the body: shells, a mesh's cells, and cut lattice cells."""

import math

import numpy as np
import pytest

from manufactured import fibre_tensor
from program import CASES, observed_order, run

SKIN = CASES / "shells/shell-diffusion.yaml"
SPHERE = {"use": "ellipsoid", "radii": [1, 1, 1]}
CIRCLE = {"use": "ellipsoid", "radii": [1, 1]}


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


def case(shape, spacing, end=None, exact=None, **physics):
    return {
        "body": {"shape": shape, **({"spacing": spacing} if spacing else {})},
        "physics": [{"use": "tensor-diffusion", **physics}],
        "time": {"end": end} if end else "steady",
        **({"exact": {"c": exact}} if exact else {}),
    }


def shell(of, thickness, layers):
    return {"use": "shell", "of": of, "thickness": thickness, "layers": layers}


def test_the_shipped_skin_meets_its_expectations(out):
    summary = run(SKIN, out).summary
    assert summary["expectations"] and not summary["warnings"]


@pytest.mark.parametrize("thickness", [1e-6, 0.2])
def test_a_spherical_shell_converges_at_any_thickness(out, thickness):
    spacings = (0.24, 0.12)
    errors = [run(SKIN, out, f"body.spacing={h}", f"body.shape.thickness={thickness}", status=4)
              .error() for h in spacings]
    assert observed_order(spacings, errors) > 1.9


def test_order_four_cancels_the_leading_error_along_a_shell(out):
    settings = ["body.spacing=0.1", "physics.0.scheme={use: hessian, order: 4}"]
    assert run(SKIN, out, *settings).error() < 2.5e-3


@pytest.mark.parametrize("thickness", [1e-4, 0.05])
def test_a_tensor_that_leans_across_a_thin_wall_acts_by_its_schur_complement(out, thickness):
    """In a ring D is [[2, 1], [1, 1]] along and across it, which leaves 1 along it."""
    define = {"r2": "x^2 + y^2", "mode": "(x^2 - y^2)/r2"}
    tensor = [["(x^2 - 2*x*y + 2*y^2)/r2", "(x^2 - y^2 - x*y)/r2"],
              ["(x^2 - y^2 - x*y)/r2", "(2*x^2 + 2*x*y + y^2)/r2"]]
    exact = "cos(2*(atan2(y, x) - log(r2)/2))"
    spacings, errors = (0.2, 0.05), []
    for spacing, layers in zip(spacings, (2, 8)):
        setup = case(shell(CIRCLE, thickness, layers), spacing, exact=exact, diffusivity=tensor,
                     source=f"(4/r2 + 1)*{exact} - c")
        errors.append(run({**setup, "define": define}, out).error())
    assert observed_order(spacings, errors) > 1.8 and errors[1] < 2e-3


def test_fibres_round_a_sphere_act_along_themselves_alone(out):
    """D is 5 along the circles of latitude and 1 across them, and z is a mode of the latter."""
    define = {"r2": "x^2 + y^2 + z^2", "extra": "4/r2"}
    tensor = [["1 + extra*y^2", "-extra*x*y", 0], ["-extra*x*y", "1 + extra*x^2", 0], [0, 0, 1]]
    setup = case(shell(SPHERE, 0.002, 2), 0.1, exact="(z + x)/sqrt(r2)", diffusivity=tensor,
                 source="(3*z + 7*x)/sqrt(r2) - c")
    results = run({**setup, "define": define}, out)
    assert results.error() < 0.01 and not results.summary["warnings"]
    bounded = run({**setup, "define": define}, out, "physics.0.scheme=monotone")
    assert bounded.error() < 0.02 and not bounded.summary["warnings"]


@pytest.mark.parametrize("use", ["sph-diffusion", "tensor-diffusion"])
def test_a_shell_of_varying_thickness_conserves_to_round_off(out, use):
    diffusivity = fibre_tensor([3, 2, 1], 6) if use == "tensor-diffusion" else 1
    shape = shell({"use": "ellipsoid", "radii": [1, 0.8, 0.6]}, "0.05 + 0.02*x", 2)
    setup = case(shape, 0.2, 0.05, use=use, diffusivity=diffusivity, initial="x > 0.2",
                 boundaries=[{"at": "inner", "flux": 3}])
    setup["measures"] = {"gain": {"use": "inflow", "of": "c"}}
    results = run(setup, out)
    final, gain = results.final, results.summary["measures"]["gain"]
    start = final["volume"] @ (final["position"][:, 0] > 0.2)
    assert final["volume"] @ final["c"] == pytest.approx(start + 0.05 * gain, rel=1e-11)


def test_plies_conduct_in_series(out):
    shape = {**shell(CIRCLE, [0.1, 0.01], [4, 1]), "side": "outside"}
    setup = case(shape, 0.1, diffusivity="ply == 1 ? 1 : 0.01",
                 boundaries=[{"at": "inner", "value": 1}, {"at": "outer", "transfer": 2}])
    setup["measures"] = {"loss": {"use": "inflow", "of": "c", "at": "inner"}}
    resistance = math.log(1.1) + 100 * math.log(1.11 / 1.1) + 1 / (2 * 1.11)
    loss = run(setup, out).summary["measures"]["loss"]
    assert loss == pytest.approx(2 * math.pi / resistance, rel=2e-3)


def test_a_pulse_rides_round_a_thin_ring(out):
    exact = "1 + cos(atan2(y, x) - t)*exp(-0.1*t)"
    setup = case(shell(CIRCLE, 1e-3, 2), 0.05, 2, exact, diffusivity=0.1, velocity=["-y", "x"],
                 initial=exact)
    assert run(setup, out).error() < 1e-3


def graded_ring(path, inner, rings, sectors, seed=1):
    """Triangles between radii `inner` and 1 that grow with the radius, their corners shaken."""
    import meshio

    shake = np.random.default_rng(seed).uniform(-0.2, 0.2, (2, rings + 1, sectors))
    shake[:, [0, -1]] = 0
    ring, sector = np.meshgrid(np.arange(rings + 1), np.arange(sectors), indexing="ij")
    radius = inner ** (1 - (ring + shake[0]) / rings)
    angle = 2 * np.pi * (sector + shake[1]) / sectors
    points = np.stack([radius * np.cos(angle), radius * np.sin(angle), 0 * angle], -1)
    a = (ring * sectors + sector)[:-1].ravel()
    b = (ring * sectors + (sector + 1) % sectors)[:-1].ravel()
    triangles = np.concatenate([np.stack([a, b + sectors, b], 1),
                                np.stack([a, a + sectors, b + sectors], 1)])
    meshio.write(path, meshio.Mesh(points.reshape(-1, 3), [("triangle", triangles)]))
    return {"use": "mesh", "file": str(path), "particles": "cells"}


@pytest.mark.parametrize("scheme", ["hessian", "monotone"])
def test_thiem_holds_where_cells_grow_a_thousandfold(out, tmp_path, scheme):
    shape = graded_ring(tmp_path / "well.vtu", 1e-3, 36, 32)
    walls = [{"at": "all", "value": 0}, {"at": "x^2 + y^2 < 0.1", "value": 1}]
    setup = case(shape, None, exact="log(x^2 + y^2)/log(1e-6)", diffusivity=1, boundaries=walls,
                 scheme=scheme)
    setup["measures"] = {"rate": {"use": "inflow", "of": "c", "at": walls[1]["at"]}}
    results = run(setup, out)
    assert results.summary["measures"]["rate"] == pytest.approx(2 * math.pi / math.log(1e3), 0.01)
    assert results.error() < 0.01 and not results.summary["warnings"]


@pytest.mark.parametrize("wall", ["value", "transfer"])
def test_a_full_tensor_on_triangles_is_of_second_order(out, tmp_path, wall):
    exact, flux = "sin(x + 2*y)", "(4*nx + 7*ny)*cos(x + 2*y)"
    entry = {"value": {"value": exact},
             "transfer": {"transfer": 2, "ambient": f"{exact} + {flux}/2"}}[wall]
    errors = []
    for rings in (6, 18):
        shape = graded_ring(tmp_path / "ring.vtu", 0.4, rings, 6 * rings)
        setup = case(shape, None, exact=exact, diffusivity=[[2, 1], [1, 3]], source=f"18*{exact}",
                     boundaries=[{"at": "all", **entry}])
        errors.append(run(setup, out).error())
    assert observed_order((3, 1), errors) > 1.7 and errors[1] < 2e-3


def turned_body(random, scale):
    """An L or a triangle, turned and shifted; the first side's length, and a test for that side."""
    corners = np.array([[0, 0], [1, 0], [1, 0.4], [0.45, 0.4], [0.45, 0.9], [0, 0.9]]
                       if random.random() < 0.5 else [[0, 0], [1, 0], [random.random(), 0.8]])
    angle = random.uniform(0, 2 * math.pi)
    c, s = math.cos(angle), math.sin(angle)
    points = scale * (corners @ np.array([[c, s], [-s, c]]) + random.uniform(-3, 3, 2))
    return {"use": "polygon", "points": points.tolist()}, f"{s}*nx - {c}*ny > 0.999"


@pytest.mark.parametrize("scheme", ["hessian", "brookshaw", "monotone", "symmetric"])
@pytest.mark.parametrize("seed", range(8))
def test_a_known_inflow_arrives_in_a_turned_body(out, scheme, seed):
    random = np.random.default_rng(seed)
    scale = 10.0 ** random.integers(-6, 7)
    shape, side = turned_body(random, scale)
    end = random.choice([0.01, 0.1, 1]) * scale**2
    setup = case(shape, scale * random.uniform(0.02, 0.1), end, diffusivity=1, scheme=scheme,
                 boundaries=[{"at": side, "flux": 1 / scale / end}])
    assert run(setup, out).summary["fields"]["c"]["total"] == pytest.approx(1, rel=0.01)


@pytest.mark.parametrize("scheme", ["hessian", "brookshaw", "monotone", "symmetric"])
@pytest.mark.parametrize("radius", [0.004, 0.03, 0.12])
def test_a_thin_well_delivers_flux_times_area(out, scheme, radius):
    well = {"use": "ellipsoid", "centre": [0.013, 0.04], "radii": [radius] * 2, "name": "well"}
    shape = {"use": "difference", "of": [{"use": "box", "min": [-1, -1], "max": [1, 1]}, well]}
    setup = case(shape, 0.1, 1, diffusivity=1, scheme=scheme,
                 boundaries=[{"at": "well", "flux": 1 / (2 * math.pi * radius)}])
    assert run(setup, out).summary["fields"]["c"]["total"] == pytest.approx(1, rel=0.01)


@pytest.mark.parametrize("scheme", ["hessian", "brookshaw", "monotone", "symmetric"])
@pytest.mark.parametrize("start", [0.431, 0.995])
def test_a_film_thinner_than_a_cell_holds_half_the_resistance(out, scheme, start):
    setup = case({"use": "box", "min": [0, 0], "max": [1, 0.5]}, 0.05, scheme=scheme,
                 diffusivity=f"x > {start} && x < {start + 0.005} ? 0.005/0.995 : 1",
                 boundaries=[{"at": "x_min", "value": 1}, {"at": "x_max", "value": 0}])
    setup["measures"] = {"flow": {"use": "inflow", "of": "c", "at": "x_min"}}
    assert run(setup, out).summary["measures"]["flow"] == pytest.approx(0.25 / 0.995, rel=0.01)


def test_a_round_film_insulates_at_any_angle_to_the_lattice(out):
    setup = case(CIRCLE, 0.04, diffusivity="abs(hypot(x, y) - 0.5) < 0.002 ? 0.004 : 1",
                 source="hypot(x, y) < 0.3 ? 1/(0.09*pi) : 0",
                 boundaries=[{"at": "all", "value": 0}])
    setup["output"] = {"probes": {"p": [0.4, 0]}}
    exact = (math.log(1 / 0.4) + 249 * math.log(0.502 / 0.498)) / (2 * math.pi)
    assert run(setup, out).probes["p.c"][-1] == pytest.approx(exact, rel=0.01)


@pytest.mark.parametrize("scheme", ["hessian", "brookshaw", "monotone"])
def test_nothing_crosses_a_slanted_slit(out, scheme):
    slit = {"use": "polygon", "points": [[0.81, -0.1], [0.815, -0.1], [1.215, 1.1], [1.21, 1.1]]}
    shape = {"use": "difference", "of": [{"use": "box", "min": [0, 0], "max": [2, 1]}, slit]}
    side = "x - (y + 0.1)/3 < 0.8125"
    setup = case(shape, 0.05, 3, side, diffusivity=1, initial=side, scheme=scheme)
    assert run(setup, out).error(norm="max") < 1e-9


def test_a_narrow_source_that_moves_delivers_its_integral(out):
    setup = case({"use": "box", "min": [0], "max": [1]}, 0.1, 1, diffusivity=1,
                 source="exp(-(x - 0.3 - 0.4*t)^2/4e-4)/sqrt(pi*4e-4)")
    assert run(setup, out).summary["fields"]["c"]["total"] == pytest.approx(1, rel=0.01)


def test_the_default_warns_when_it_misses_an_inflow(out):
    turning = [["1 + 99*sin(3*y)^2", "99*sin(3*y)*cos(3*y)"],
               ["99*sin(3*y)*cos(3*y)", "1 + 99*cos(3*y)^2"]]
    setup = case({"use": "box", "min": [0, 0], "max": [1, 1]}, 0.05, 0.1, diffusivity=turning,
                 boundaries=[{"at": "x_min", "flux": 10}])
    summary = run(setup, out).summary
    assert abs(summary["fields"]["c"]["total"] - 1) > 0.01
    assert any("than the fluxes of its walls bring" in text for text in summary["warnings"])


def test_layers_of_two_tensors_within_a_cell_conduct_in_series(out):
    setup = case({"use": "box", "min": [0, 0], "max": [1, 0.4]}, 0.1, scheme="monotone",
                 diffusivity=[["x < 0.43 ? 1 : 0.1", 0], [0, "x < 0.43 ? 2 : 0.5"]],
                 boundaries=[{"at": "x_min", "value": 1}, {"at": "x_max", "value": 0}])
    setup["measures"] = {"flow": {"use": "inflow", "of": "c", "at": "x_min"}}
    assert run(setup, out).summary["measures"]["flow"] == pytest.approx(0.4 / 6.13, rel=1e-3)
