"""The solid on shells, against the theories of thin rings, plates and membranes."""

import numpy as np
import pytest
from program import run
from ranks import mpirun, needs_mpi
from solids import box, case, ellipsoid, linear

STEEL = {"use": "st-venant", "young": 1, "poisson": 0.3}


def shell(of, at, thickness, spacing, layers=4):
    shape = {"use": "shell", "of": of, "at": at, "thickness": thickness, "layers": layers}
    return {"shape": shape, "spacing": spacing}


def probed(solid, point):
    return {**solid, "output": {"probes": {"p": point}}}


def radial(final):
    return (final["position"] * final["displacement"]).sum(axis=1) / np.linalg.norm(
        final["position"], axis=1)


@pytest.mark.parametrize("thickness, ratio, poisson, layers", [
    (1 / 200, 20, 0.4995, 4), (1 / 200, 60, 0.3, 4), (1 / 2000, 100, 0.3, 4), (1 / 50, 5, 0.3, 3)])
def test_quarter_ring_does_not_lock(thickness, ratio, poisson, layers, tmp_path):
    body = shell(ellipsoid(1, 1), "x > 0 && y > 0", thickness, ratio * thickness / layers, layers)
    walls = [{"at": "y < 0.001 && ny < -0.9", "displacement": [0, 0]},
             {"at": "x < 0.001 && nx < -0.9", "traction": [0, -1e-5 * thickness**2]}]
    ring = probed(case(body, walls, material={**STEEL, "poisson": poisson}), [0, 1])
    fall = -run(ring, tmp_path / "out").probes["p.displacement.y"][-1]
    assert fall == pytest.approx(np.pi / 4 * 12e-5 * (1 - poisson**2), rel=0.015)


@pytest.mark.parametrize("radius", [1e-6, 1e6])
def test_eighth_of_a_sphere_obeys_laplaces_law(radius, tmp_path):
    body = shell(ellipsoid(*[radius] * 3), "x > 0 && y > 0 && z > 0", radius / 50, radius / 10, 3)
    walls = [{"at": "edge", "roller": True}, {"at": "inner", "pressure": 1e-6}]
    final = run(case(body, walls, material=STEEL), tmp_path / "out").final
    stress = 1e-6 * 50 / 2 * 0.99**2
    assert radial(final) == pytest.approx(0.7 * stress * radius, rel=0.07)
    assert radial(final).mean() == pytest.approx(0.7 * stress * radius, rel=0.01)
    assert final["stress"][:, :3].sum(axis=1) == pytest.approx(2 * stress, rel=0.07)


def test_quarter_of_a_pipe_stays_round_between_rollers(tmp_path):
    body = shell(ellipsoid(1, 1), "x > 0 && y > 0", 0.01, 0.04)
    walls = [{"at": "edge", "roller": True}, {"at": "inner", "pressure": 1e-8}]
    final = run(case(body, walls, material=STEEL), tmp_path / "out").final
    assert radial(final) == pytest.approx(0.91e-6, rel=0.025)


def test_inflated_pipe_is_not_stiffened_by_its_coarse_columns(tmp_path):
    """A thin incompressible wall at stretch s bears mu (t / R) (1 - s^-4)."""
    body = shell(ellipsoid(1, 1), "x > 0 && y > 0", 0.1, 0.2, 3)
    walls = [{"at": "edge", "roller": True}, {"at": "inner", "pressure": 0.1 * (1 - 1.6**-4)}]
    law = {"use": "neo-hookean", "young": 2.999, "poisson": 0.4995}
    final = run(case(body, walls, material=law), tmp_path / "out").final
    assert 1 + radial(final).mean() == pytest.approx(1.6, rel=0.02)


def test_clamped_disc_on_irregular_columns(tmp_path):
    axis = np.array([1, 2, 2]) / 3
    can = {"use": "cylinder", "from": (-axis).tolist(), "to": [0, 0, 0], "radius": 1}
    body = shell(can, "nx + 2*ny + 2*nz > 2.9", 0.01, 0.06, 3)
    walls = [{"at": "edge", "displacement": [0, 0, 0]}, {"at": "inner", "pressure": 1e-10}]
    probes = run(probed(case(body, walls, material=STEEL), [0, 0, 0]), tmp_path / "out").probes
    rise = sum(part * probes[f"p.displacement.{name}"][-1] for part, name in zip(axis, "xyz"))
    assert rise == pytest.approx(1e-4 * 12 * 0.91 / 64, rel=0.03)


def test_bracket_carries_a_moment_round_its_crease(tmp_path):
    body = shell(box(1, 1), "nx < -0.9 || ny > 0.9", 0.02, 0.025)
    walls = [{"at": "y < 0.001 && ny < -0.9", "displacement": [0, 0]},
             {"at": "x > 0.999 && nx > 0.9", "traction": [0, -1e-8]}]
    bracket = probed(case(body, walls, material=STEEL), [1, 1])
    fall = -run(bracket, tmp_path / "out").probes["p.displacement.y"][-1]
    assert fall == pytest.approx(4 / 3 * 12e-8 * 0.91 / 0.02**2, rel=0.03)


def sandwich(layers):
    body = shell(box(1, 1), "ny > 0.9", [0.002, 0.046, 0.002], 0.02, layers)
    walls = [{"at": "nx < -0.9", "displacement": [0, 0]},
             {"at": "nx > 0.9", "traction": [0, -1e-6]}]
    law = {**STEEL, "young": "ply == 2 ? 1 : 1000", "poisson": 0}
    return probed(case(body, walls, material=law), [1, 1])


@pytest.mark.parametrize("layers", [[1, 4, 1], [2, 3, 2]])
def test_sandwich_bends_and_shears_its_core(layers, tmp_path):
    """Allen's formula for thin faces; the core's shear is a quarter of it."""
    fall = -run(sandwich(layers), tmp_path / "out").probes["p.displacement.y"][-1]
    bending = (1000 * (0.05**3 - 0.046**3) + 0.046**3) / 12
    assert fall == pytest.approx(5e-8 * (1 / (3 * bending) + 0.046 / (0.5 * 0.048**2)), rel=0.03)


def test_free_ring_vibrates_in_its_oval_mode(tmp_path):
    omega = 6 / np.sqrt(5) * 0.05 / np.sqrt(12 * 0.91)
    c, s = "cos(2*atan2(y, x))", "sin(2*atan2(y, x))"
    velocity = [f"1e-5*({c}*x + {s}*y/2 + {s}*y*1.5*(1/hypot - 1))",
                f"1e-5*({c}*y - {s}*x/2 - {s}*x*1.5*(1/hypot - 1))"]
    velocity = [part.replace("hypot", "sqrt(x^2 + y^2)") for part in velocity]
    ring = case(shell(ellipsoid(1, 1), "all", 0.05, 0.06, 3), None, {"end": np.pi / 2 / omega},
                material=STEEL, motion="dynamic", density=1, initial={"velocity": velocity})
    final = run(ring, tmp_path / "out").final
    x, y, _ = final["position"].T
    swing = 2 * np.mean(radial(final) * np.cos(2 * np.arctan2(y, x)))
    assert swing == pytest.approx(1e-5 / omega, rel=0.02)


def test_spinning_cap_keeps_its_momenta(tmp_path):
    spin = np.array([[0, -0.03, 0.02], [0.03, 0, -0.01], [-0.02, 0.01, 0]])
    cap = case(shell(ellipsoid(1, 0.8, 0.6), "z > 0.3", 0.08, 0.15, 3), None, {"end": 3},
               material=STEEL, motion="dynamic", density=1, initial={"velocity": linear(spin)})
    final = run(cap, tmp_path / "out").final
    mass, start = final["volume"], final["position"]
    assert mass @ np.cross(start + final["displacement"], final["velocity"]) == pytest.approx(
        mass @ np.cross(start, start @ spin.T), rel=1e-9)


@pytest.mark.parametrize("layers, spacing, status, said", [
    (1, 0.05, 2, "more `layers`"), (2, 0.05, 0, "three or more"), (3, 0.2, 0, "under half")])
def test_shell_that_is_too_coarse_is_said(layers, spacing, status, said, tmp_path):
    body = shell(ellipsoid(1, 1), "x > 0 && y > 0", 0.01, spacing, layers)
    solid = case(body, [{"at": "edge", "displacement": [0, 0]}], material=STEEL)
    assert said in run(solid, tmp_path / "out", status=status).process.stderr


@needs_mpi
def test_two_ranks_agree_with_one_on_plies(tmp_path):
    body = shell(ellipsoid(1, 1, 1), "z > 0.5", [0.01, 0.04], 0.2, [1, 3])
    walls = [{"at": "edge", "displacement": [0, 0, 0]}, {"at": "inner", "pressure": 1e-4}]
    dome = case(body, walls, {"end": 0.03}, motion="dynamic", density=1,
                material={**STEEL, "young": "ply == 1 ? 5 : 1"})
    one = run(dome, tmp_path / "one").final["displacement"]
    two = run(dome, tmp_path / "two", launcher=mpirun(2)).final["displacement"]
    assert abs(two - one).max() < 1e-4 * abs(one).max()
