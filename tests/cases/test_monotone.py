"""The monotone scheme: order, bounds and conservation on regular and awkward bodies."""

import math

import numpy as np
import pytest

from manufactured import BALL, ELLIPSE, RING, WALLS, box, convergence, fibre_tensor, ring
from program import CASES, data_file, run
from ranks import mpirun, needs_mpi

SQUARE = {"use": "box", "min": [0, 0], "max": [1, 1]}
CUBE = {"use": "box", "min": [0, 0, 0], "max": [1, 1, 1]}
ELL = {"use": "polygon", "points": [[0, 0], [1, 0.1], [0.9, 0.5], [0.45, 0.4], [0.5, 1], [0, 0.9]]}
PULSE = "max(abs(x - 0.4), abs(y - 0.4)) < 0.2 ? 1 : 0"


def diffusion(body, end, **physics):
    entry = {"use": "tensor-diffusion", "scheme": "monotone", "diffusivity": 1, **physics}
    return {"body": body, "physics": [entry], "time": {"end": end} if end else "steady"}


def assert_bounded_and_conserved(results):
    c = results.summary["fields"]["c"]
    assert c["run_min"] >= -1e-12 and c["run_max"] <= 1 + 1e-12
    assert c["total"] == pytest.approx(c["initial_total"], rel=1e-11)
    assert np.any((results.final["c"] > 0.1) & (results.final["c"] < 0.9))


@pytest.mark.parametrize("jitter", [0, 0.3])
@pytest.mark.parametrize("wall", WALLS)
@pytest.mark.parametrize("body, spacings", [
    (ELLIPSE, [0.08, 0.04, 0.02]), (RING, [0.08, 0.04, 0.02]), (BALL, [0.2, 0.1]),
], ids=["ellipse", "ring", "ball"])
def test_order_on_curved_bodies(tmp_path, body, spacings, wall, jitter):
    assert convergence(tmp_path, body, wall, "monotone", spacings, jitter=jitter)[1] > 1.7


@pytest.mark.parametrize("wall", WALLS)
def test_order_with_stretched_spacing_and_a_slight_shear(tmp_path, wall):
    body = box([[1, "0.05*x"], ["0.05*x", 1]], 0, 0.05)
    spacings = [[1 / n, 1 / (8 * n)] for n in (6, 12, 24)]
    assert convergence(tmp_path, body, wall, "monotone", spacings)[1] > 1.8


@pytest.mark.parametrize("body", [
    {"shape": SQUARE, "spacing": 0.02},
    {"shape": SQUARE, "spacing": 0.02, "jitter": 0.3},
    {"shape": SQUARE, "spacing": [0.05, 0.01], "jitter": 0.45, "periodic": ["x"]},
    {"shape": {**SQUARE, "max": [1, 0.5]}, "spacing": [0.02, 0.25], "periodic": ["x", "y"]},
    {"shape": ELL, "spacing": 0.02},
    {"shape": CUBE, "spacing": 0.07, "jitter": 0.3},
], ids=["lattice", "jitter", "stretched", "short period", "concave", "3D"])
def test_pulse_under_a_turned_tensor(tmp_path, body):
    direction = [5, 3, 2] if body["shape"] is CUBE else [5, 3]
    case = diffusion(body, 0.02, diffusivity=fibre_tensor(direction, 100), initial=PULSE)
    assert_bounded_and_conserved(run(case, tmp_path, "time.step=0.001"))


def test_random_points(tmp_path):
    points = np.random.default_rng(1).random((1500, 2))
    np.savetxt(tmp_path / "points.csv", points, delimiter=",", header="x,y", comments="")
    body = {"shape": {"use": "points", "file": str(tmp_path / "points.csv")}}
    case = diffusion(body, 0.01, diffusivity=fibre_tensor([5, 3], 20), initial=PULSE)
    results = run(case, tmp_path / "out")
    assert_bounded_and_conserved(results)
    assert results.final["c_volume"].sum() == pytest.approx(1, rel=0.1)


@pytest.mark.parametrize("name, spacing", [("heart-new.stl", 3), ("20mm-xyz-cube.stl", 1.3)])
def test_imported_bodies(tmp_path, name, spacing):
    body = {"shape": {"use": "surface", "file": str(data_file(name))}, "spacing": spacing}
    tensor = fibre_tensor([3, 2, 1], 8)
    results = run(diffusion(body, 20, diffusivity=tensor, initial="sin(x/4) > 0"), tmp_path)
    assert_bounded_and_conserved(results)
    assert results.final["c_volume"].sum() == pytest.approx(results.final["volume"].sum(), 1e-3)


@pytest.mark.parametrize("jitter", [0, 0.3])
def test_nothing_crosses_a_thin_gap(tmp_path, jitter):
    left = {"use": "polygon", "points": [[0, 0], [0.4, 0], [0.6, 1], [0, 1]]}
    right = {"use": "polygon", "points": [[0.43, 0], [1, 0], [1, 1], [0.63, 1]]}
    body = {"shape": {"use": "union", "of": [left, right]}, "spacing": 0.04, "jitter": jitter}
    side = "x - 0.2*y < 0.415"
    case = diffusion(body, 1, diffusivity=fibre_tensor([5, 2], 50), initial=side)
    assert run({**case, "exact": {"c": side}}, tmp_path).error(norm="max") < 1e-11


def test_plume(tmp_path):
    results = run(CASES / "diffusion/plume.yaml", tmp_path, "physics.0.scheme=monotone")
    assert results.error() < 3.5e-4
    assert results.summary["fields"]["c"]["run_min"] >= -1e-15


@pytest.mark.parametrize("diffusivity", ["d", [["d", 0], [0, 1]]], ids=["scalar", "one axis"])
@pytest.mark.parametrize("jitter, tolerance", [(0, 1e-9), (0.3, 0.01)])
def test_hundredfold_jump(tmp_path, diffusivity, jitter, tolerance):
    walls = [{"at": "x_min", "value": 0}, {"at": "x_max", "value": 1}]
    body = {"shape": SQUARE, "spacing": 0.02, "jitter": jitter}
    case = diffusion(body, None, diffusivity=diffusivity, boundaries=walls)
    case["define"] = {"d": "x < 0.5 ? 1 : 100"}
    case["exact"] = {"c": "(x < 0.5 ? x : 0.5 + (x - 0.5)/100)/0.505"}
    assert run(case, tmp_path).error() < tolerance


@pytest.mark.parametrize("shape, spacing, at, area", [
    (RING.shape, 0.05, "all", 2.8 * math.pi),
    (BALL.shape, 0.15, "all", 4 * math.pi),
    (SQUARE, 0.05, "y < 1e-9 && x > 0.5 && x < 0.55", 0.05),
], ids=["ring", "ball", "one cell"])
def test_inflow_adds_up(tmp_path, shape, spacing, at, area):
    tensor = fibre_tensor([5, 3, 2] if shape is BALL.shape else [5, 3], 30)
    walls = [{"at": at, "flux": 2}]
    body = {"shape": shape, "spacing": spacing}
    case = diffusion(body, 0.1, diffusivity=tensor, boundaries=walls)
    assert run(case, tmp_path).summary["fields"]["c"]["total"] == pytest.approx(0.2 * area, 0.01)


def test_threads_change_no_bit(tmp_path):
    walls = [{"at": "x > 0", "flux": 1}, {"at": "x < -0.5", "transfer": 2, "ambient": "y"}]
    body = {"shape": RING.shape, "spacing": 0.03, "jitter": 0.2}
    case = diffusion(body, 0.01, diffusivity=RING.tensor, boundaries=walls)
    case["define"] = RING.define
    one, three = (run(case, tmp_path, threads=n).final["c"] for n in (1, 3))
    assert np.array_equal(one, three)


@pytest.mark.parametrize("body", [
    {"shape": RING.shape, "spacing": 0.04, "jitter": 0.2},
    {"shape": {**SQUARE, "min": [0.1, 0.1]}, "spacing": 0.025, "periodic": ["y"]},
], ids=["ring", "periodic"])
@needs_mpi
def test_pairs_stay_symmetric_across_ranks(tmp_path, body):
    turning = ring(100, 0.3)
    case = {**diffusion(body, 0.02, diffusivity=turning.tensor, initial=PULSE),
            "define": turning.define}
    shared = run(case, tmp_path / "three", launcher=mpirun(3))
    assert_bounded_and_conserved(shared)
    assert np.allclose(shared.final["c"], run(case, tmp_path / "one").final["c"], 0, 1e-10)


def test_rotating_anisotropy_converges(tmp_path):
    case, ours = CASES / "anisotropy/fvca5-5.yaml", ("physics.0.scheme=monotone", "expect=[]")
    coarse, fine = (run(case, tmp_path, f"define.cells={n}", *ours).error() for n in (32, 128))
    assert fine < coarse / 2


@pytest.mark.parametrize("name", ["fvca5-1", "fvca5-3", "fvca5-5", "ring"])
def test_shipped_cases_meet_their_expectations(tmp_path, name):
    assert run(CASES / f"anisotropy/{name}.yaml", tmp_path).summary["status"] == "done"
