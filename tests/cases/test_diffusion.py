"""The schemes `hessian` and `brookshaw` against exact solutions."""

import math

import numpy as np
import pytest

import manufactured
import spreading
from manufactured import BALL, ELLIPSE, RING, WALLS, Body, box, convergence, fibre_tensor
from program import CASES, data_file, observed_order, run
from spreading import FOURTH, count

FULL = [[0.1, 0.03], [0.03, 0.03]]
FULL_3D = fibre_tensor([3, 2, 1], 4)


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


@pytest.mark.parametrize("name", ["plume", "strip", "plume-3d", "layers", "cooling-ball"])
def test_shipped_case_meets_its_expectations(out, name):
    summary = run(CASES / f"diffusion/{name}.yaml", out).summary
    assert summary["expectations"] and not summary["warnings"]


@pytest.mark.parametrize("ratio", [1, 2, 4, 8])
def test_strip_follows_the_cosine_series_and_keeps_its_mass(out, ratio):
    error, drift = spreading.strip(out, (0.005 * ratio, 0.005))
    assert error < 2e-3 and abs(drift) < 1e-10


def test_strip_converges_at_second_order(out):
    spacings = [0.02, 0.01, 0.005]
    errors = [spreading.strip(out, (h, h / 4))[0] for h in spacings]
    assert observed_order(spacings, errors) > 1.9


@pytest.mark.parametrize("spacing", [(0.01, 0.01), (0.02, 0.005)])
def test_classic_sph_follows_the_strip(out, spacing):
    error, drift = spreading.strip(out, spacing, "physics.0.use=sph-diffusion")
    assert error < 2e-3 and abs(drift) < 1e-10


@pytest.mark.parametrize("scheme", ["hessian", FOURTH])
def test_a_very_thin_direction_does_not_leak_into_the_long_one(out, scheme):
    exact = "exp(-pi^2*t)*cos(pi*x)"
    film = Body({"use": "box", "min": [0, 0], "max": [1, 1e-4]}, 1)
    case = spreading.case(film, [0.01, 1e-4 / 6], 0.02, initial=exact, scheme=scheme)
    assert run({**case, "exact": {"c": exact}}, out).error() < 5e-5


def test_plume_with_a_diagonal_tensor(out):
    assert spreading.plume(out, "define.dxy=0", "define.dyy=0.01") < 9e-4


@pytest.mark.parametrize("spacing, limit", [(0.5, 5e-6), (1.25, 2.5e-4)])
def test_plume_at_fourth_order(out, spacing, limit):
    assert spreading.plume(out, order=4, spacing=spacing) < limit


@pytest.mark.parametrize(
    "tensor, cells, options, order",
    [
        (FULL_3D, (12, 24), {}, 1.9),
        (FULL, (24, 96), {"jitter": 0.3}, 1.9),
        (FULL_3D, (12, 24), {"scheme": FOURTH, "stretch": 2}, 3.8),
        (FULL, (16, 32), {"scheme": FOURTH, "stretch": 4}, 3.8),
        (FULL, (16, 32), {"scheme": FOURTH, "jitter": 0.3}, 3.8),
    ],
)
def test_periodic_waves_converge(out, tensor, cells, options, order):
    errors = [spreading.periodic_wave(out, tensor, n, **options) for n in cells]
    assert -observed_order(cells, errors) > order


def test_fourth_order_holds_with_a_varying_tensor(out):
    """u = sin(x + y) under D = (2 + sin x) [[1, 0.3], [0.3, 0.5]], on a torus."""
    size, exact = "(2 + sin(x))", "sin(x + y)"
    tensor = [[size, f"0.3*{size}"], [f"0.3*{size}", f"0.5*{size}"]]
    torus = Body({"use": "box", "min": [0, 0], "max": ["2*pi", "2*pi"]}, tensor)
    source = f"{exact} - c + 2.1*{size}*{exact} - 1.3*cos(x)*cos(x + y)"
    errors = []
    for cells in (24, 48):
        case = spreading.case(torus, 2 * math.pi / cells, None, source=source, scheme=FOURTH)
        results = run({**case, "exact": {"c": exact}}, out, "body.periodic=[x, y]")
        assert count(results, "second_order") == 0
        errors.append(results.error())
    assert errors[0] / errors[1] > 2**3.8


def test_fourth_order_counts_the_particles_that_cannot_carry_it(out):
    results = run(manufactured.case(ELLIPSE, "value", FOURTH, 0.04), out)
    assert 0 < count(results, "second_order") < 0.25 * results.summary["particles"]
    assert results.error() < 1e-4


@pytest.mark.parametrize("wall", WALLS)
@pytest.mark.parametrize(
    "body, spacings, jitter",
    [
        (ELLIPSE, (0.08, 0.02), 0),
        (ELLIPSE, (0.08, 0.02), 0.3),
        (RING, (0.08, 0.02), 0),
        (BALL, (0.25, 0.125), 0),
        (box(fibre_tensor([5, 3], 6)), (0.05, 0.0125), 0),
        (box([["1 + x + y", 0], [0, "0.5 + x*y"]], 1, "x"), (0.1, 0.025), 0),
        (box(np.diag([1, 0.5, 2]).tolist()), (1 / 6, 1 / 12), 0),
    ],
    ids=["ellipse", "jittered", "ring", "ball", "corners", "graded", "edges"],
)
def test_walls_are_of_second_order(out, body, spacings, jitter, wall):
    errors, order = convergence(out, body, wall, "hessian", spacings, jitter=jitter)
    assert order > 1.7 and errors[-1] < 1e-2


@pytest.mark.parametrize("wall", WALLS)
@pytest.mark.parametrize("body, scheme", [(RING, "hessian"), (box([[1, 0], [0, 1]]), "brookshaw")])
def test_walls_that_change_in_time_are_of_second_order(out, body, scheme, wall):
    assert convergence(out, body, wall, scheme, (0.1, 0.05), steady=False)[1] > 1.7


@pytest.mark.parametrize("jitter", [0, 0.3])
@pytest.mark.parametrize(
    "body, area, spacing, at",
    [
        (ELLIPSE, 5.382369, 0.04, "all"),
        (RING, 2.8 * math.pi, 0.04, "all"),
        (BALL, 4 * math.pi, 0.15, "all"),
        (box(fibre_tensor([5, 3], 6)), 1, 0.05, "x_min"),
    ],
)
def test_a_known_inflow_arrives(out, body, area, spacing, at, jitter):
    assert abs(spreading.inflow(out, body, area, spacing, jitter, at)) < 0.01


def test_classic_sph_conserves_on_any_cloud(out):
    disc = Body(ELLIPSE.shape, 1)
    results = spreading.settle_noise(out, disc, 0.05, 20, jitter=0.3, scheme="brookshaw")
    field = results.summary["fields"]["c"]
    assert abs(spreading.mass_drift(results)) < 1e-12 and field["run_min"] >= 0
    assert "off the lattice" in results.summary["warnings"][0]


@pytest.mark.parametrize(
    "options, limit",
    [
        ({}, 1e-9),
        ({"scheme": "brookshaw"}, 1e-9),
        ({"scheme": FOURTH}, 1e-9),
        ({"tensor": [[1, 0.4], [0.4, 0.5]]}, 1e-9),
        ({"jitter": 0.3}, 0.01),
        ({"angle": 0.35}, 0.01),
        ({"angle": 0.35, "jitter": 0.3, "tensor": [[1, 0.4], [0.4, 0.5]]}, 0.01),
    ],
)
def test_a_hundredfold_jump_gives_two_slopes(out, options, limit):
    assert spreading.two_slopes(out, 40, **options) < limit


def test_flux_is_continuous_where_the_tensor_changes_shape(out):
    exact = "x < 0.5 ? x : 0.5 + (x - 0.5)/100"
    layers = box([["x < 0.5 ? 1 : 100", 0], [0, 1]])
    walls = [{"at": ["x_min", "x_max"], "value": exact}]
    case = spreading.case(layers, 0.05, None, boundaries=walls)
    assert run({**case, "exact": {"c": exact}}, out).error(norm="max") < 0.002


def test_nothing_crosses_a_narrow_slit(out):
    halves = [{"use": "box", "min": [x, 0], "max": [x + 0.97, 1]} for x in (0, 1.03)]
    body = Body({"use": "union", "of": halves}, FULL)
    final = run(spreading.case(body, 0.05, 5, initial="x < 1"), out).final
    assert np.abs(final["c"] - (final["position"][:, 0] < 1)).max() < 1e-9


def assert_settles(results):
    field = results.summary["fields"]["c"]
    assert 0.3 < field["min"] and field["max"] < 0.7
    assert count(results, "first_order") < 0.1 * results.summary["particles"]


@pytest.mark.parametrize("scheme", ["hessian", FOURTH])
@pytest.mark.parametrize("jitter", [0, 0.3])
@pytest.mark.parametrize("ratio", [7.6, 100])
def test_no_mode_grows_in_a_spiky_body_with_turning_fibres(out, ratio, jitter, scheme):
    corners = [[0, 0], [1.5, 0.1], [0.6, 0.4], [1, 1], [0.45, 0.7], [0.1, 1.1]]
    body = spreading.swirling({"use": "polygon", "points": corners}, 1, ratio, dimension=2)
    assert_settles(spreading.settle_noise(out, body, 0.025, 2e4, jitter, scheme))


def test_no_mode_grows_where_a_strong_direction_varies_fast(out):
    body = box([["1e-3*exp(3*sin(9*x))", 0], [0, "exp(2*sin(7*y + 5*x))"]])
    assert_settles(spreading.settle_noise(out, body, 0.05, 2e4))


@pytest.mark.parametrize(
    "name, length, spacing",
    [("heart-new.stl", 30, 3), ("20mm-xyz-cube.stl", 10, 1.3), ("angle_block.STL", 0.7, 0.07)],
)
def test_no_mode_grows_in_a_real_body(out, name, length, spacing):
    body = spreading.swirling({"use": "surface", "file": str(data_file(name))}, length, 7.6)
    assert_settles(spreading.settle_noise(out, body, spacing, 2000))
