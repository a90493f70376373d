"""The scheme `symmetric` under strong anisotropy, and the warning of a leak in every scheme."""

import math

import numpy as np
import pytest

import manufactured
import spreading
from anisotropic import circles, sovinec, tensor_along
from manufactured import BALL, ELLIPSE, RING, WALLS, box, convergence, fibre_tensor
from program import observed_order, run


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


def leaks(results):
    return [text for text in results.summary["warnings"] if "leaks" in text]


@pytest.mark.parametrize("ratio", [1e3, 1e6, 1e9])
def test_sovinec_holds_at_any_ratio(out, ratio):
    results = run(sovinec(64, ratio), out)
    assert results.error() < 3e-4 and not results.summary["warnings"]


@pytest.mark.parametrize("turned", ["field", "body"])
def test_sovinec_turned_against_the_lattice_is_of_second_order(out, turned):
    cells = (32, 64, 128)
    errors = [run(sovinec(n, 1e4, 0.4, turned), out).error() for n in cells]
    assert -observed_order(cells, errors) > 1.85 and errors[-1] < 1e-3


def test_heat_stays_on_the_circles_of_a_disc(out):
    assert run(circles(2, 0.025, 1e4), out).error() < 3e-3


def test_helical_lines_in_a_column_hold_at_a_million(out):
    case = sovinec(32, 1e6)
    case["body"].update(shape={"use": "box", "min": [-0.5] * 3, "max": [0.5] * 3},
                        spacing=[1 / 32, 1 / 32, 0.25], periodic=["z"])
    case["physics"][0]["diffusivity"] = tensor_along(["bp", "bq", "0.7"], 1e6)
    assert run(case, out).error() < 1e-3


@pytest.mark.parametrize("wall", WALLS)
@pytest.mark.parametrize(
    "body, spacings",
    [
        (ELLIPSE, (0.08, 0.02)),
        (RING, (0.08, 0.02)),
        (BALL, (0.3, 0.15)),
        (box(fibre_tensor([5, 3], 6)), (0.1, 0.025)),
        (box(fibre_tensor([3, 2, 1], 6)), (1 / 5, 1 / 10)),
    ],
    ids=["ellipse", "ring", "ball", "corners", "edges"],
)
def test_walls_are_of_second_order(out, body, spacings, wall):
    errors, order = convergence(out, body, wall, "symmetric", spacings)
    assert order > 1.65 and errors[-1] < 2e-2


def test_a_closed_body_keeps_its_total(out):
    body = spreading.swirling(ELLIPSE.shape, 1, 100, dimension=2)
    results = spreading.settle_noise(out, body, 0.05, 2e4, 0, "symmetric")
    assert abs(spreading.mass_drift(results)) < 1e-10
    assert np.ptp(results.final["c"]) < 1e-3


def test_a_hundredfold_jump_gives_two_slopes(out):
    assert spreading.two_slopes(out, 40, scheme="symmetric") < 1e-9


@pytest.mark.parametrize("shape", ["box", "polygon"])
def test_inflow_through_each_side_under_a_full_tensor(out, shape):
    corners = {"box": {"min": [0, 0], "max": [1, 1]},
               "polygon": {"points": [[0, 0], [1, 0], [1, 1], [0, 1]]}}
    body = manufactured.Body({"use": shape, **corners[shape]}, [[2, 1], [1, 3]])
    case = spreading.case(body, 0.047, None, scheme="symmetric",
                          boundaries=[{"at": "all", "value": "5 + x + 2*y"}])
    sides = {"left": "nx < -0.9", "right": "nx > 0.9", "low": "ny < -0.9", "high": "ny > 0.9"}
    case["measures"] = {name: {"use": "inflow", "of": "c", "at": at} for name, at in sides.items()}
    exact = {"left": -4, "right": 4, "low": -7, "high": 7}
    assert run(case, out).summary["measures"] == pytest.approx(exact, rel=0.01)


@pytest.mark.parametrize("scheme, ratio", [("hessian", 100), ("monotone", 100), ("hessian", 1e6)])
def test_a_leak_is_told_with_a_better_scheme(out, scheme, ratio):
    results = run(sovinec(32, ratio), out, f"physics.0.scheme={scheme}")
    assert results.error() > 0.1 and "scheme: symmetric" in leaks(results)[0]


def test_symmetric_tells_of_its_own_leak(out):
    results = run(sovinec(32, 1e8, 0.4, "field"), out)
    assert results.error() > 0.02 and leaks(results)


def test_no_leak_is_told_where_the_answer_is_right(out):
    results = run(sovinec(96, 12), out, "physics.0.scheme=hessian")
    assert results.error() < 0.01 and not leaks(results)


def test_a_slit_that_it_bridges_is_told(out):
    halves = [{"use": "box", "min": [x, 0], "max": [x + 0.99, 1]} for x in (0, 1.01)]
    body = manufactured.Body({"use": "union", "of": halves}, 1)
    results = run(spreading.case(body, 0.1, 0.01, initial="x", scheme="symmetric"), out)
    assert any("across the slit near (" in text for text in results.summary["warnings"])


def test_a_periodic_wave_converges(out):
    errors = [spreading.periodic_wave(out, fibre_tensor([3, 2, 1], 4), n, scheme="symmetric")
              for n in (8, 16)]
    assert math.log2(errors[0] / errors[1]) > 1.8
