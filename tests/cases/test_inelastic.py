"""viscoelastic and plastic against closed forms; their restart, threads and ranks."""

import numpy as np
import pytest
from program import CASES, run
from ranks import mpirun, needs_mpi
from scipy.integrate import solve_ivp
from scipy.optimize import brentq
from solids import STRETCH, box, case, linear, six

CREEP, TUBE = CASES / "solid/creep.yaml", CASES / "solid/hill-tube.yaml"
CUBE = {"shape": box(1, 1, 1), "spacing": 1 / 3}
ROLLERS = {"at": ["x_min", "y_min", "z_min"], "roller": True}
CORNER = {"probes": {"p": [1, 1, 1]}}
STEEL = {"use": "plastic", "young": 200e3, "poisson": 0.3, "yield_stress": 200}


def pulled(material, wall, end, every, **solid):
    whole = case(CUBE, [ROLLERS, {"at": "x_max", **wall}], {"end": end}, material=material, **solid)
    return {**whole, "output": {**CORNER, "probe_every": every}}


def stretched(material, strain, end, every, **solid):
    return pulled(material, {"roller": True, "displacement": [strain, 0, 0]}, end, every, **solid)


def test_cantilever_creeps_and_recovers(tmp_path):
    assert not run(CREEP, tmp_path).summary["warnings"]


@pytest.mark.parametrize("pace", [1e-6, 1, 1e6])
def test_creep_with_a_stiff_bulk_at_any_pace(tmp_path, pace):
    """Only the shear creeps, so the bar grows more nearly incompressible."""
    polymer = {"use": "viscoelastic", "young": 2.6, "poisson": 0.3, "shift": 2,
               "arms": {"time": pace / 2, "shear": 0.8}}
    probes = run(pulled(polymer, {"traction": [1e-5, 0, 0]}, 10 * pace, 5 * pace), tmp_path).probes
    compliance, bulk = 5 - 4 * np.exp(-probes["time"] / (5 * pace)), 2.6 / 1.2
    assert probes["p.displacement.x"] == pytest.approx(1e-5 * (compliance / 3 + 1 / (9 * bulk)),
                                                       rel=2e-3)
    assert probes["p.displacement.y"] == pytest.approx(1e-5 * (1 / (9 * bulk) - compliance / 6),
                                                       rel=2e-3)


def test_two_arms_relax_a_large_shear(tmp_path):
    """After a step of simple shear the stress is the neo-Hookean one, times the Prony series."""
    arms = [{"time": 0.3, "shear": 0.5}, {"time": 3, "shear": 0.3}]
    polymer = {"use": "viscoelastic", "young": 2.6, "poisson": 0.3, "arms": arms}
    sheared = case(CUBE, [{"at": "all", "displacement": ["0.8*y", 0, 0]}], {"end": 2},
                   material=polymer)
    probes = run({**sheared, "output": {**CORNER, "probe_every": 0.5}}, tmp_path).probes
    series = 0.2 + 0.5 * np.exp(-probes["time"] / 0.3) + 0.3 * np.exp(-probes["time"] / 3)
    assert probes["p.stress.xy"] == pytest.approx(0.8 * series, rel=1e-4)
    assert probes["p.stress.xx"] - probes["p.stress.yy"] == pytest.approx(0.64 * series, rel=1e-4)


@pytest.mark.parametrize("material", [
    {"use": "viscoelastic", "arms": {"time": 1e9, "shear": 0.5}},
    {"use": "plastic", "yield_stress": 1e9}])
def test_the_elastic_response_splits_shape_from_volume(tmp_path, material):
    walls = [{"at": "all", "displacement": linear(STRETCH - np.eye(3))}]
    whole = case(CUBE, walls, {"end": 1}, material={**material, "young": 2.6, "poisson": 0.3})
    J = np.linalg.det(STRETCH)
    shape = STRETCH @ STRETCH.T / J**(2 / 3)
    exact = (shape + (2.6 / 1.2 * np.log(J) - np.trace(shape) / 3) * np.eye(3)) / J
    assert abs(run(whole, tmp_path).final["stress"] - six(exact)).max() < 1e-5


def test_linear_hardening_is_exact_in_long_steps(tmp_path):
    stiff = {**STEEL, "young": 2e8, "hardening": 5e7}
    whole = {**stretched(stiff, 4e-6, 1, 1), "time": "steady", "output": CORNER}
    assert run(whole, tmp_path).probes["p.stress.xx"][-1] == pytest.approx(320, rel=3e-4)


def test_steady_case_has_the_relaxed_moduli(tmp_path):
    polymer = {"use": "viscoelastic", "young": 1, "poisson": 0.3,
               "arms": {"time": 1, "shear": 0.6, "bulk": 0.6}}
    steady = {**pulled(polymer, {"traction": [1e-5, 0, 0]}, 1, 1), "time": "steady",
              "output": CORNER}
    assert run(steady, tmp_path).probes["p.displacement.x"][-1] == pytest.approx(2.5e-5, rel=1e-3)


def test_a_vibration_fades_as_the_complex_modulus_says(tmp_path):
    polymer = {"use": "viscoelastic", "young": 1, "poisson": 0,
               "arms": {"time": 0.5, "shear": 0.3, "bulk": 0.3}}
    bar = case({"shape": box(1, 0.15), "spacing": 0.05}, [{"at": "x_min", "displacement": [0, 0]}],
               {"end": 10}, material=polymer, motion="dynamic", density=1,
               initial={"velocity": ["1e-5*sin(pi*x/2)", 0]})
    probes = run({**bar, "output": {"probes": {"p": [1, 0.075]}, "probe_every": 0.5}},
                 tmp_path).probes
    exact = solve_ivp(lambda t, u: [u[1], -np.pi**2 / 4 * (u[0] - 0.3 * u[2]), 2 * (u[0] - u[2])],
                      [0, 10], [0, 1, 0], t_eval=probes["time"], rtol=1e-8).y[0]
    assert abs(1e5 * probes["p.displacement.x"] - exact).max() < 0.01 * exact.max()


def test_hills_tube(tmp_path):
    assert not run(TUBE, tmp_path).summary["warnings"]


@pytest.mark.parametrize("motion", ["static", "dynamic"])
def test_a_bar_hardens_unloads_and_yields_in_reverse(tmp_path, motion):
    slow = {"motion": "dynamic", "density": 2, "damping": 900} if motion == "dynamic" else {}
    bar = stretched({**STEEL, "hardening": 50e3}, "4e-3*(t < 1 ? t : 2 - t)", 2, 0.25, **slow)
    if slow:  # the drag of a bar in steady motion is density damping velocity length / 2
        bar["physics"][0].update(density=0.2, damping=1000)
    probes = run(bar, tmp_path).probes
    exact = [0, 200, 240, 280, 320, 120, -80, -280, -352]
    assert probes["p.stress.xx"] == pytest.approx(exact, abs=2.5)
    assert probes["p.plastic_strain"][-1] == pytest.approx(152 / 50e3, rel=0.02)


def test_a_hardening_curve_at_large_strain(tmp_path):
    """The Kirchhoff stress follows the curve of the logarithmic strain, and the volume is kept."""
    curve = {**STEEL, "yield_stress": "200 + 600*plastic_strain^0.5"}
    probes = run(stretched(curve, "0.2*t", 1, 0.5), tmp_path).probes
    strain = brentq(lambda e: e + (200 + 600 * e**0.5) / 200e3 - np.log(1.2), 0, 1)
    stress = 200 + 600 * strain**0.5
    assert probes["p.plastic_strain"][-1] == pytest.approx(strain, rel=5e-3)
    assert (probes["p.stress.xx"] * probes["p.jacobian"])[-1] == pytest.approx(stress, rel=3e-3)
    assert probes["p.jacobian"][-1] - 1 == pytest.approx(0.4 * stress / 200e3, rel=0.01)


def test_yield_in_turned_shear(tmp_path):
    turn = np.linalg.qr([[1.0, 2, 0], [-1, 1, 3], [2, 0, 1]])[0]
    strain = turn @ np.diag([4e-3, -4e-3, 0]) @ turn.T
    walls = [{"at": "all", "displacement": linear(strain)}]
    final = run(case(CUBE, walls, material=STEEL), tmp_path).final
    along = strain[[0, 1, 2, 0, 1, 0], [0, 1, 2, 1, 2, 2]] / 4e-3
    deviator = final["stress"] - np.outer(final["stress"][:, :3].mean(axis=1), [1, 1, 1, 0, 0, 0])
    assert abs(deviator - 200 / 3**0.5 * along).max() < 1


@pytest.mark.parametrize("material, words", [
    ({"use": "viscoelastic", "young": 1, "poisson": 0.3,
      "arms": [{"time": 1, "shear": 0.6}] * 2}, "add up to 1.2"),
    ({**STEEL, "yield_stress": "x - 0.5"}, "must lie in (0, inf)")])
def test_mistakes(tmp_path, material, words):
    assert words in run(stretched(material, 0, 1, 1), tmp_path, status=2).process.stderr


@pytest.mark.parametrize("way", ["threads", pytest.param("ranks", marks=needs_mpi)])
@pytest.mark.parametrize("name, settings", [
    (CREEP, ["time.end=0.1"]),
    (TUBE, ["body.spacing=0.125", "time.start=0.9", "time.end=1.1"])])
def test_history_in_parallel(tmp_path, name, settings, way):
    options = {"threads": 2} if way == "threads" else {"launcher": mpirun(2)}
    alone, shared = (run(name, tmp_path / str(k), "expect=[]", *settings, **more)
                     .final["displacement"] for k, more in enumerate([{}, options]))
    assert abs(shared - alone).max() <= (0 if way == "threads" else 1e-4 * abs(alone).max())
