"""What dynamic motion does within its substeps: viscosity, histories and feedback."""

import numpy as np
import pytest
from program import run
from scipy.optimize import fsolve
from solids import LAMBDA, MU, RUBBER, box, case, ellipsoid

MODULUS = LAMBDA + 2 * MU
HELD = {"at": "x_min", "displacement": [0]}


def bar(end, cells=20, walls=(HELD,), **solid):
    body = {"shape": box(1), "spacing": 1 / cells}
    return case(body, list(walls), {"end": end}, motion="dynamic", **solid)


@pytest.mark.parametrize("damping_ratio", [0, 0.03, 0.1, 0.3])
def test_viscous_bar_rings_down_at_kelvin_and_voigts_rate(damping_ratio, tmp_path):
    omega, end = np.pi / 2, 5
    solid = bar(end, density=MODULUS, viscosity=2 * damping_ratio / omega * MODULUS,
                initial={"velocity": ["1e-4*sin(pi*x/2)"]})
    final = run(solid, tmp_path / "out").final
    damped = omega * np.sqrt(1 - damping_ratio**2)
    swing = 1e-4 / damped * np.exp(-damping_ratio * omega * end) * np.sin(damped * end)
    assert final["displacement"][:, 0] == pytest.approx(
        swing * np.sin(omega * final["position"][:, 0]), abs=0.004 * 1e-4 / omega)


def test_viscosity_hardly_cuts_the_step_of_a_slow_motion(tmp_path):
    """Resolving the viscosity would take steps a fifth as long."""
    pull = {"at": "x_max", "traction": ["1 - cos(t/10)"]}
    free, viscous = (
        run(bar(30, walls=(HELD, pull), density=MODULUS, viscosity=viscosity), tmp_path / name)
        for name, viscosity in (("free", 0), ("viscous", 0.06 * MODULUS)))
    steps = [results.summary["diagnostics"]["physics.0.steps"] for results in (free, viscous)]
    assert steps[1] < 1.6 * steps[0]


@pytest.mark.parametrize("stops", [(), ("time.step=0.004",)], ids=["long", "of two substeps"])
def test_material_with_a_history_creeps_in_dynamic_motion(tmp_path, stops):
    """A standard linear solid in shear, whose inertia is slight."""
    law = {**RUBBER, "use": "viscoelastic", "arms": [{"time": 1, "shear": 0.5}]}
    walls = [{"at": "x_min", "displacement": [0, 0]}, {"at": "x_max", "traction": [0, 0.1]}]
    body = {"shape": box(1, 0.25), "spacing": 0.25, "periodic": ["y"]}
    solid = case(body, walls, {"end": 1.5}, material=law, motion="dynamic", density=0.1, damping=30)
    final = run(solid, tmp_path / "out", *stops).final
    shear = 0.1 / MU * (2 - np.exp(-0.75))
    assert final["displacement"][:, 1] == pytest.approx(shear * final["position"][:, 0], rel=0.005)


def test_tension_that_falls_with_length_stays_stable(tmp_path):
    """The strip ends in the uniform plane strain at which its stresses vanish."""
    mu, lam = 30e3 / 2.9, 30e3 * 0.45 / (1.45 * 0.1)

    def stresses(stretch):
        passive = mu * (1 - stretch**-2) + lam * np.log(stretch.prod()) * stretch**-2
        return passive + [60e3 * (1 + 4.9 * (stretch[0] - 1)), 0]

    tension = "60e3*min(t, 1)*max(0, 1 + 4.9*(deformation_gradient.0 - 1))"
    others = ({"use": "fibres", "fibre": [1, 0]}, {"use": "active-myocardium", "tension": tension})
    walls = [{"at": ["x_min", "y_min"], "roller": True}]
    strip = case({"shape": box(1, 1), "spacing": 0.25}, walls, {"end": 2}, others,
                 material={**RUBBER, "young": 30e3, "poisson": 0.45},
                 motion="dynamic", density=1000, damping=30)
    final = run(strip, tmp_path / "out").final
    exact = fsolve(stresses, np.array([0.85, 1.1]))[0] - 1
    assert final["displacement"][:, 0] == pytest.approx(exact * final["position"][:, 0], rel=0.01)


def test_threads_and_a_restart_change_nothing(tmp_path):
    walls = [{"at": "x < -0.8", "spring": 1e4, "dashpot": 3}, {"at": "x > 0.5", "pressure": "50*t"}]
    law = {**RUBBER, "young": "y > 0.1 ? 3000 : 1000"}
    solid = case({"shape": ellipsoid(1, 0.6), "spacing": 0.04}, walls, {"end": 0.04}, material=law,
                 motion="dynamic", density=1, viscosity=1)
    every = "output.probe_every=0.02"
    whole = run(solid, tmp_path / "whole", every).final
    run(solid, tmp_path / "parts", every, "time.end=0.02", threads=2)
    parts = run(solid, tmp_path / "parts", every, threads=2, flags=["--resume"]).final
    assert abs(whole["displacement"]).max() > 0
    assert np.array_equal(whole["displacement"], parts["displacement"])
