"""The solid against exact solutions."""

import numpy as np
import pytest
from program import CASES, run
from scipy.spatial.transform import Rotation
from solids import (LAMBDA, MU, PATCH_BODIES, RUBBER, box, case, linear, muscle, patch,
                    rubber_stress, six)

CANTILEVER = CASES / "solid/cantilever.yaml"


@pytest.mark.parametrize("loaded", [False, True], ids=["held", "loaded"])
@pytest.mark.parametrize("name", PATCH_BODIES)
def test_patch(name, loaded, tmp_path):
    solid, F = patch(name, loaded)
    final = run(solid, tmp_path / "out").final
    exact = final["position"] @ (F - np.eye(3)).T
    assert abs(final["displacement"] - exact).max() < 1e-3 * abs(exact).max()
    assert abs(final["stress"] - six(rubber_stress(F))).max() < 1e-2 * abs(rubber_stress(F)).max()
    assert final["jacobian"] == pytest.approx(np.linalg.det(F), rel=5e-3)


@pytest.mark.parametrize("material", ["almansi", "neo-hookean", "st-venant"])
def test_turning_one_wall_half_round_gives_no_stress(material, tmp_path):
    turn = ["(cos(pi*t) - 1)*x - sin(pi*t)*y", "sin(pi*t)*x + (cos(pi*t) - 1)*y"]
    walls = [{"at": "x_min", "displacement": turn}]
    body = {"shape": box(1, 0.5), "spacing": 0.1, "jitter": 0.2}
    law = {**RUBBER, "use": material}
    final = run(case(body, walls, {"end": 1}, material=law), tmp_path / "out").final
    assert abs(final["displacement"] + 2 * final["position"]).max() < 1e-5
    assert abs(final["stress"]).max() < 1e-5 * RUBBER["young"]


@pytest.mark.parametrize("at", ["all", "x_min"])
@pytest.mark.parametrize("size, turn", [
    ((1, 0.5), [0, 0, np.pi]), ((1, 0.5), [0, 0, -2]), ((1, 0.5, 0.5), [1, -2, 0.5])])
def test_walls_that_are_turned_from_the_start_give_no_stress(size, turn, at, tmp_path):
    move = Rotation.from_rotvec(turn).as_matrix() - np.eye(3)
    walls = [{"at": at, "displacement": linear(move[:len(size), :len(size)])}]
    law = {**RUBBER, "use": "st-venant"}
    solid = case({"shape": box(*size), "spacing": 1 / 6}, walls, material=law)
    final = run(solid, tmp_path / "out").final
    assert abs(final["displacement"] - final["position"] @ move.T).max() < 1e-5
    assert abs(final["stress"]).max() < 1e-5 * RUBBER["young"]


def test_periodic_slice_is_plane_strain(tmp_path):
    def tip(folder, body, zero):
        walls = [{"at": "x_min", "displacement": zero}, {"at": "y_min", "pressure": 1}]
        return run(case(body, walls), tmp_path / folder).final["displacement"][:, 1].max()

    flat = tip("flat", {"shape": box(2, 0.5), "spacing": 0.1}, [0, 0])
    slab = {"shape": box(2, 0.5, 0.1), "spacing": 0.1, "periodic": ["z"]}
    assert tip("slab", slab, [0, 0, 0]) == pytest.approx(flat, rel=1e-5)


def test_slit_is_not_bridged(tmp_path):
    points = [[0, 0], [2, 0], [2, 0.38], [0.5, 0.38], [0.5, 0.42], [2, 0.42], [2, 0.8], [0, 0.8]]
    walls = [{"at": "x < 0.01", "displacement": [0, 0]}, {"at": "y < 0.01", "traction": [0, -0.1]}]
    body = {"shape": {"use": "polygon", "points": points}, "spacing": 0.1}
    final = run(case(body, walls), tmp_path / "out").final
    x, y, _ = final["position"].T
    fall = final["displacement"][:, 1]
    lower, upper = (fall[(x > 1.9) & side].mean() for side in (y < 0.4, y > 0.4))
    assert lower < 2.5 * upper < 0


def cantilever_error(folder, *settings, poisson=0.3):
    settings += (f"physics.0.material.poisson={poisson}", "expect=[]")
    fall = -run(CANTILEVER, folder, *settings).probes["tip.displacement.y"][-1]
    return abs(fall / (4e-4 * 40**3 * (1 - poisson**2) / 1000) - 1)


@pytest.mark.parametrize("ratio", [1, 4, 8])
def test_cantilever_converges_to_beam_theory(ratio, tmp_path):
    coarse, fine = (
        cantilever_error(tmp_path / str(layers), f"define.ratio={ratio}", f"define.layers={layers}")
        for layers in (4, 8))
    assert coarse < 0.003 and fine < 0.001


def test_cantilever_locks_neither_when_incompressible_nor_when_jittered(tmp_path):
    assert cantilever_error(tmp_path / "rubber", poisson=0.4995) < 0.03
    assert cantilever_error(tmp_path / "jitter", "body.jitter=0.3") < 0.03


def test_cantilever_follows_the_elastica(tmp_path):
    """P L^2 / EI = 5; the references are the elastica's elliptic integrals."""
    load = 5 * 1000 / 0.91 / 12 / 40**2
    probes = run(CANTILEVER, tmp_path / "out", f"define.load={load}", "expect=[]").probes
    assert probes["tip.displacement.y"][-1] == pytest.approx(-0.71379 * 40, rel=0.01)
    assert probes["tip.displacement.x"][-1] == pytest.approx(-0.38763 * 40, rel=0.01)


@pytest.mark.parametrize("every", [0.05, 1])
def test_perfect_strut_buckles(every, tmp_path):
    probes = run(CASES / "solid/strut.yaml", tmp_path / "out", f"output.probe_every={every}").probes
    excess = 0.02 - (np.pi * 0.02) ** 2 / 3
    rise = 2 / np.pi * np.sqrt(excess) * (1 - 5 * excess / 16)
    assert abs(probes["middle.displacement.y"][-1]) == pytest.approx(rise, rel=0.01)


def test_tube_under_pressure_between_rollers(tmp_path):
    assert run(CASES / "solid/tube.yaml", tmp_path / "out").error("displacement") < 0.01


def test_great_pressure_does_not_wrinkle_a_soft_body(tmp_path):
    walls = [{"at": "all", "pressure": 50 * MU}, {"at": ["x_min", "y_min"], "roller": True}]
    law = {**RUBBER, "poisson": 0.4999}
    solid = case({"shape": box(1, 1), "spacing": 0.2}, walls, material=law)
    assert run(solid, tmp_path / "out").final["stress"][:, :2] == pytest.approx(-50 * MU, rel=1e-4)


def test_pressure_follows_the_wall(tmp_path):
    walls = [{"at": "all", "pressure": 400}, {"at": ["x_min", "y_min"], "roller": True}]
    final = run(case({"shape": box(1, 1), "spacing": 0.2}, walls), tmp_path / "out").final
    assert final["jacobian"].max() < 0.8
    assert final["stress"][:, :2] == pytest.approx(-400, rel=1e-5)


def test_load_along_a_held_direction_moves_nothing(tmp_path):
    walls = [{"at": "all", "roller": True, "pressure": 100}]
    final = run(case({"shape": box(1, 1), "spacing": 0.25}, walls), tmp_path / "out").final
    assert abs(final["displacement"]).max() < 1e-9


def test_column_on_springs_under_gravity_with_a_periodic_axis(tmp_path):
    body = {"shape": box(0.2, 1), "spacing": 0.1, "periodic": ["x"]}
    walls = [{"at": "y_min", "spring": 5000}]
    final = run(case(body, walls, density=2, gravity=[0, -0.01]), tmp_path / "out").final
    y = final["position"][:, 1]
    exact = -0.02 * (1 / 5000 + (y - y**2 / 2) / (LAMBDA + 2 * MU))
    assert abs(final["displacement"][:, 1] - exact).max() < 0.01 * abs(exact).max()


@pytest.mark.parametrize("motion", ["static", "dynamic"])
def test_viscosity_makes_a_bar_creep(motion, tmp_path):
    walls = [{"at": "all", "roller": True}, {"at": "x_max", "traction": [0.1, 0]}]
    modulus = LAMBDA + 2 * MU
    solid = case({"shape": box(1, 0.5), "spacing": 0.25}, walls, {"end": 0.1},
                 viscosity=0.1 * modulus, motion=motion, density=0.1)
    final = run(solid, tmp_path / "out").final
    exact = 0.1 / modulus * (1 - np.exp(-1)) * final["position"][:, 0]
    assert final["displacement"][:, 0] == pytest.approx(exact, rel=0.01)


def test_stiff_body_rings_down_on_its_spring_and_dashpot(tmp_path):
    walls = [{"at": "y_min", "normal_spring": 1, "normal_dashpot": 0.2}]
    solid = case({"shape": box(1, 1), "spacing": 0.25}, walls, {"end": 2}, motion="dynamic",
                 density=1, initial={"velocity": [0.01, 0.01]})
    move = run(solid, tmp_path / "out").final["displacement"].mean(axis=0)
    omega = np.sqrt(1 - 0.1**2)
    assert move[0] == pytest.approx(0.02, rel=1e-6)
    assert move[1] == pytest.approx(0.01 / omega * np.exp(-0.2) * np.sin(2 * omega), rel=0.01)


def test_damping_slows_a_free_body(tmp_path):
    solid = case({"shape": box(1, 1), "spacing": 0.25}, None, {"end": 1}, motion="dynamic",
                 density=1, damping=2, initial={"velocity": [1, 0]})
    assert run(solid, tmp_path / "out").final["velocity"][:, 0] == pytest.approx(np.exp(-2))


@pytest.mark.parametrize("viscosity", [0, 2])
def test_free_body_keeps_its_momenta(viscosity, tmp_path):
    body = {"shape": box(1, 0.6, 0.4), "spacing": [0.125, 0.1, 0.1], "jitter": 0.3}
    velocity = ["1 - 6*y + 3*x^2", "6*x + 2*z", "4*x*y"]
    solid = case(body, None, {"end": 1}, motion="dynamic", density=1, viscosity=viscosity,
                 initial={"velocity": velocity})
    final = run(solid, tmp_path / "out").final
    x, y, z = final["position"].T
    start = np.stack([1 - 6 * y + 3 * x**2, 6 * x + 2 * z, 4 * x * y], axis=1)
    mass, now = final["volume"], final["position"] + final["displacement"]
    assert mass @ final["velocity"] == pytest.approx(mass @ start, abs=1e-11)
    spin = mass @ np.cross(final["position"], start)
    assert mass @ np.cross(now, final["velocity"]) == pytest.approx(spin, abs=1e-10)
    assert mass @ (final["velocity"] ** 2).sum(axis=1) < 1.001 * mass @ (start**2).sum(axis=1)


def test_beam_vibrates_at_its_first_frequency(tmp_path):
    probes = run(CASES / "solid/vibrating-beam.yaml", tmp_path / "out").probes
    time, tip = probes["time"], probes["tip.displacement.y"]
    k = np.flatnonzero((tip[:-1] > 0) & (tip[1:] <= 0))[0]
    half_period = np.interp(0, -tip[k:k + 2], time[k:k + 2])
    omega = (1.8751 / 0.2) ** 2 * 0.01 * np.sqrt(2e6 / 0.91 / 12 / 1000)
    assert np.pi / half_period == pytest.approx(omega, rel=0.01)


def test_time_step_follows_a_material_that_stiffens(tmp_path):
    walls = [{"at": "all", "roller": True},
             {"at": "x_max", "roller": True, "displacement": ["0.35*(1 - cos(pi*t))/2", 0]}]
    law = {"use": "holzapfel-ogden", "lambda": 1e4}
    solid = case({"shape": box(1, 0.5), "spacing": 0.125}, walls, {"end": 1}, motion="dynamic",
                 density=10, **muscle(law))
    final = run(solid, tmp_path / "out").final
    assert final["displacement"][:, 0] == pytest.approx(0.35 * final["position"][:, 0], abs=1e-3)


def test_undamped_myocardium_survives_a_strong_beat(tmp_path):
    """Its tangent swings a hundredfold as fibres slacken, which must not feed the vibrations."""
    body = {"shape": {"use": "ventricle", "inner": [0.028, 0.06], "outer": [0.042, 0.072],
                      "base": 0}, "spacing": 0.006}
    others = ({"use": "fibres", "helix": {"endocardium": 60, "epicardium": -60}},
              {"use": "active-myocardium", "tension": "3e4*sin(pi*t/0.2)^2"})
    solid = case(body, [{"at": "base", "displacement": [0, 0, 0]}], {"end": 0.15}, others,
                 material="holzapfel-ogden", motion="dynamic", density=1060)
    final = run(solid, tmp_path / "out").final
    assert np.average(final["jacobian"], weights=final["volume"]) == pytest.approx(1, abs=0.03)
    assert np.sqrt((final["velocity"] ** 2).sum(axis=1).mean()) < 1.5
