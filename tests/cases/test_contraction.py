"""Land's tension against SciPy's solution of its equations."""

import numpy as np
import pytest
from hearts import MM_MS
from lumped_hearts import land_at_rest, land_shortening, land_tension, land_twitch
from program import run
from scipy.optimize import brentq
from solids import box

TRANSIENT = "1e-4 + 9e-4*(t/60)^2*exp(2 - t/30)"
SHEAR = 20  # kPa


def transient(t):
    return 1e-4 + 9e-4 * (t / 60)**2 * np.exp(2 - t / 30)


def strip(walls, calcium=TRANSIENT, fibre=(1, 0), **solid):
    material = {"use": "neo-hookean", "young": f"{2 * SHEAR} kPa", "poisson": 0}
    return {"units": MM_MS, "body": {"shape": box(1, 1), "spacing": 1 / 3},
            "physics": [{"use": "fibres", "fibre": list(fibre)},
                        {"use": "active-myocardium", "land": {"calcium": calcium}},
                        {"use": "solid", "material": material, "boundaries": walls, **solid}],
            "time": {"end": 300}, "output": {"probes": {"p": [1, 0.5]}, "probe_every": 10}}


FREE = [{"at": ["x_min", "y_min"], "roller": True}]


@pytest.mark.parametrize("change", [0, 0.25, -0.2])
def test_twitch_under_a_given_stretch(tmp_path, change):
    """The square is stretched alike in all directions, and its fibres lie at an angle."""
    strain = f"{change}*sin(pi*t/300)^2"
    walls = [{"at": "all", "displacement": [f"{strain}*x", f"{strain}*y"]}]
    probes = run(strip(walls, fibre=(0.6, 0.8)), tmp_path).probes
    exact = land_twitch(probes["time"], transient,
                        lambda t: 1 + change * np.sin(np.pi * t / 300)**2)
    assert abs(1e3 * probes["p.active_tension"] - exact).max() < 0.015 * exact.max()


@pytest.mark.parametrize("motion", [{}, {"motion": "dynamic", "density": "30 g/cm3",
                                         "damping": 2}])
def test_free_strip_shortens_smoothly(tmp_path, motion):
    probes = run(strip(FREE, **motion), tmp_path).probes
    exact = land_shortening(probes["time"], transient, SHEAR) - 1
    assert exact.min() < -0.08
    assert abs(probes["p.displacement.x"] - exact).max() < 0.015 * -exact.min()


def test_steady_strip_has_the_length_that_its_tension_allows(tmp_path):
    whole = {**strip(FREE, 1e-3), "time": "steady", "output": {"probes": {"p": [1, 0.5]}}}
    stretch = brentq(lambda s: land_tension(land_at_rest(1e-3, s), s) - SHEAR * (s**-2 - 1), 0.5, 1)
    probes = run(whole, tmp_path).probes
    assert probes["p.fibre_stretch"][-1] == pytest.approx(stretch, rel=1e-4)
    balance = SHEAR * (stretch**-2 - 1)
    assert 1e3 * probes["p.active_tension"][-1] == pytest.approx(balance, rel=1e-3)


def test_the_cell_gives_the_calcium(tmp_path):
    whole = strip([])
    whole["physics"][1:] = [
        {"use": "electrophysiology", "cell": "ten-tusscher-2006", "d_iso": 0.1,
         "stimuli": [{"where": 1, "start": 1, "duration": 1, "rate": 52}]},
        {"use": "active-myocardium", "land": {}}]
    probes = run(whole, tmp_path, "output.probe_every=1").probes
    times = probes["time"]
    exact = land_twitch(times, lambda t: np.interp(t, times, probes["p.ca_i"]), lambda t: 1)
    assert abs(1e3 * probes["p.active_tension"] - exact).max() < 0.01 * exact.max()


def test_calcium_in_the_wrong_unit_is_told(tmp_path):
    assert "is in mM" in run(strip(FREE, 0.1), tmp_path, "time.end=1").process.stderr
