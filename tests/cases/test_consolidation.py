"""porous-fsi beside a solid, at default steps, against the solutions of Terzaghi and De Leeuw;
and its walls."""

import math

import numpy as np
import pytest
from scipy.optimize import brentq

from membranes import water
from program import observed_order, run
from ranks import mpirun, needs_mpi

MODES = (np.arange(200) + 0.5) * np.pi


def consolidated(time_factor):
    """Terzaghi's degree of consolidation."""
    return 1 - np.sum(2 / MODES**2 * np.exp(-MODES**2 * time_factor))


def column(coupling, top, load=0.0, size=1.0, pace=1.0, modulus=1e6, start=0.4, end=0.2):
    """A confined column. `coupling` is the water's stiffness over the skeleton's, and `pace` the
    time of a time factor of 1."""
    solid = {"use": "solid", "material": {"use": "neo-hookean", "young": modulus, "poisson": 0},
             "boundaries": [{"at": ["x_min", "x_max", "y_min"], "roller": True},
                            {"at": "y_max", "pressure": load}]}
    pores = {"use": "porous-fsi", "porosity": 0.4, "initial": start, "flux_law": "linear",
             "diffusivity": (1 + coupling) * size**2 / pace,
             "pressure_coefficient": coupling * modulus / start, "boundaries": top}
    return {"body": {"shape": {"use": "box", "min": [0, 0], "max": [0.15 * size, size]},
                     "spacing": 0.05 * size},
            "physics": [solid, pores], "time": {"end": end * pace},
            "output": {"probes": {"top": [0.075 * size, size], "foot": [0.075 * size, 0]}}}


DRAINED = [{"at": "y_max", "drained": True}]


@pytest.mark.parametrize("coupling", [0.1, 4, 40, 400])
def test_terzaghi_column(tmp_path, coupling):
    results = run(column(coupling, DRAINED, load=1e3), tmp_path)
    borne = coupling / (1 + coupling)
    settled = -1e-3 * (1 - borne * (1 - consolidated(0.2)))
    assert results.probes["top.displacement.y"][-1] == pytest.approx(settled, rel=0.005)
    pressure = coupling * 1e6 / 0.4 * (results.probes["foot.saturation"][-1] - 0.4)
    left = np.sum(2 / MODES * np.sin(MODES) * np.exp(-MODES**2 * 0.2))
    assert pressure == pytest.approx(1e3 * borne * left, rel=0.01)
    assert results.summary["steps"] < 50 + coupling / 2 and not results.summary["warnings"]


@pytest.mark.parametrize("scale", [1e-6, 1, 1e6])
@pytest.mark.parametrize("what", ["size", "pace", "modulus", "strain"])
def test_swelling_column_at_any_scale(tmp_path, what, scale):
    strain = 1e-3 * (min(scale, 1 / scale)**0.5 if what == "strain" else 1)
    scales = {} if what == "strain" else {what: scale}
    wet = [{"at": "y_max", "saturation": 0.3 * (1 + strain / 40)}]
    results = run(column(40, wet, start=0.3, **scales), tmp_path)
    lift = results.probes["top.displacement.y"][-1] / scales.get("size", 1)
    assert lift == pytest.approx(strain * consolidated(0.2), rel=0.005)
    assert results.summary["steps"] < 100


def test_sealed_column_keeps_its_pore_pressure(tmp_path):
    results = run(column(4, [], load=1e3), tmp_path)
    assert results.probes["top.displacement.y"] == pytest.approx(-2e-4, rel=1e-3)
    assert 1e7 * (results.final["saturation"] - 0.4) == pytest.approx(800, rel=1e-3)
    assert water(results) == pytest.approx(0.4 * 0.15, rel=1e-12)
    assert not results.summary["warnings"]


@pytest.mark.parametrize("load", ["t > 9.8 ? 1e3 : 0", "500*(1 + tanh(1e4*(t - 9.8)))"])
def test_load_that_comes_late_is_not_stepped_over(tmp_path, load):
    results = run(column(40, DRAINED, load=load, end=10), tmp_path)
    settled = -1e-3 * (1 - 40 / 41 * (1 - consolidated(0.2)))
    assert results.probes["top.displacement.y"][-1] == pytest.approx(settled, rel=0.005)


def pressed_slab(coupling):
    """A slab between plates, at a fixed strain, that drains at its side."""
    case = column(coupling, [{"at": "x_max", "drained": True}])
    case["body"] = {"shape": {"use": "box", "min": [0, 0], "max": [1, 0.15]}, "spacing": 0.05}
    case["physics"][0]["boundaries"] = [{"at": ["x_min", "y_min"], "roller": True},
                                        {"at": "y_max", "roller": True,
                                         "displacement": [0, -1e-4 * 0.15]}]
    case["output"] = {"probes": {"side": [1, 0.075]}}
    return case


def test_pressed_slab_drains_sideways(tmp_path):
    """At Poisson's ratio 0 it bulges while the water is trapped, and returns as a column does."""
    bulge = run(pressed_slab(40), tmp_path).probes["side.displacement.x"]
    assert bulge[0] == pytest.approx(1e-4 * 40 / 41, rel=1e-3)
    assert bulge[-1] == pytest.approx(bulge[0] * (1 - consolidated(0.2)), rel=0.01)


@pytest.mark.parametrize("coupling", [4, 100])
def test_drained_disc_has_the_pressure_peak_of_mandel_and_cryer(tmp_path, coupling):
    """De Leeuw's cylinder. Here the total stress changes everywhere as the rim drains, so the
    pressure at the centre first rises."""
    from scipy.special import j0, j1

    case = column(coupling, [{"at": "all", "drained": True}], end=0.05)
    case["body"] = {"shape": {"use": "intersection", "of": [
        {"use": "ellipsoid", "radii": [1, 1]}, {"use": "box", "min": [0, 0], "max": [2, 2]}]},
        "spacing": 0.06}
    rim = "nx*x + ny*y > 0.5"
    case["physics"][0]["boundaries"] = [{"at": "all", "roller": True}, {"at": rim, "pressure": 100}]
    case["physics"][1]["boundaries"] = [{"at": rim, "drained": True}]
    case["output"] = {"probes": {"centre": [0, 0]}}
    pressure = coupling * 1e6 / 0.4 * (run(case, tmp_path).probes["centre.saturation"] - 0.4)
    # With M = 2 mu, the dilatation is (p + mean p) / M and a constant. So a mode is
    # J0(k r) - J0(k), with (1 + share) J0(k) = 2 share J1(k) / k.
    share = coupling / (1 + coupling)
    roots = np.array([brentq(lambda k: (1 + share) * j0(k) - 2 * share * j1(k) / k,
                             (n + 0.3) * np.pi, (n + 1.1) * np.pi) for n in range(40)])
    r = (np.arange(4000) + 0.5) / 4000
    modes = j0(np.outer(roots, r)) - j0(roots)[:, None]
    means = modes @ r / r.sum()
    weights = (1 + share) * means / (modes**2 @ r / r.sum() + share * means**2)
    ratio = np.sum(weights * (1 - j0(roots)) * np.exp(-roots**2 * 0.05))
    assert ratio > 1.1
    assert pressure[0] == pytest.approx(100 * coupling / (coupling + 0.5), rel=0.005)
    assert pressure[-1] / pressure[0] == pytest.approx(ratio, rel=0.01)


def slab(walls, end, spacing=0.05, **pores):
    entry = {"use": "porous-fsi", "porosity": 0.4, "diffusivity": 1, "boundaries": walls, **pores}
    shape = {"use": "box", "min": [0, 0], "max": [1, 3 * spacing]}
    return {"body": {"shape": shape, "spacing": spacing}, "physics": [entry], "time": {"end": end}}


def test_evaporating_wall_is_second_order(tmp_path):
    root = brentq(lambda k: k * math.tan(k) - 3, 0.1, 1.5)
    exact = f"0.1 + 0.2*cos({root}*x)*exp(-{root**2}*t)"
    errors = []
    for spacing in 0.1, 0.05:
        case = slab([{"at": "x_max", "evaporation": 3, "ambient": 0.1}], 0.5, spacing,
                    flux_law="linear", initial=exact)
        errors.append(run({**case, "exact": {"saturation": exact}}, tmp_path).error("saturation"))
    assert errors[1] < 3e-4 and observed_order([0.1, 0.05], errors) > 1.8


@pytest.mark.parametrize("scheme", ["monotone", "hessian"])
def test_wet_wall_feeds_an_evaporating_one(tmp_path, scheme):
    """In the steady state c^2 / 2 is linear, and its slope is what evaporates."""
    outer = brentq(lambda c: (0.16 - c * c) / 2 - 0.5 * (c - 0.05), 0, 0.4)
    walls = [{"at": "x_min", "saturation": 0.4},
             {"at": "x_max", "evaporation": 0.5, "ambient": 0.05}]
    case = slab(walls, 15, 0.1, initial=0.2, scheme=scheme)
    case["exact"] = {"saturation": f"sqrt(0.16 - {0.16 - outer**2}*x)"}
    assert run(case, tmp_path).error("saturation") < (1e-4 if scheme == "monotone" else 0.01)


def test_a_wall_delivers_its_flux_until_it_ends(tmp_path):
    case = slab([{"at": "all", "flux": "0.02*t", "until": 1}], 1.5, diffusivity=0.02)
    case["body"] = {"shape": {"use": "ellipsoid", "radii": [1, 1]}, "spacing": 0.1}
    results = run(case, tmp_path)
    assert water(results) == pytest.approx(0.01 * 2 * math.pi, rel=2e-3)
    assert not results.summary["warnings"]


def test_a_stretched_wall_evaporates_by_its_present_area(tmp_path):
    """Stretched twofold along the wall, a slab is as thick as before, and dries as fast."""
    root = brentq(lambda k: k * math.tan(k) - 3, 0.1, 1.5)
    case = slab([{"at": "x_max", "evaporation": 3}], 0.5, flux_law="linear",
                initial=f"0.2*cos({root}*x)", pressure_coefficient=0)
    case["physics"].append({"use": "solid", "boundaries": [{"at": "all", "displacement": [0, "y"]}],
                            "material": {"use": "neo-hookean", "young": 1, "poisson": 0}})
    case["exact"] = {"saturation": f"0.1*cos({root}*x)*exp(-{root**2}*t)"}
    assert run(case, tmp_path).error("saturation") < 2e-3


@pytest.mark.parametrize("flux, words", [(1, "more water than a rigid body"), (-1, "draws more")])
def test_a_flux_that_cannot_be_met_is_told(tmp_path, flux, words):
    results = run(slab([{"at": "x_min", "flux": flux}], 0.5, initial=0.1), tmp_path)
    assert words in results.process.stderr


@pytest.mark.parametrize("way", ["threads", pytest.param("ranks", marks=needs_mpi)])
def test_walls_in_parallel(tmp_path, way):
    walls = [*DRAINED, {"at": "x_max", "evaporation": 1e-3}]
    case = column(4, walls, load="t > 0.01 ? 1e3 : 0", end=0.03)
    case["body"]["shape"]["max"] = [1, 1]
    alone = run(case, tmp_path / "alone").final["saturation"]
    options = {"threads": 2} if way == "threads" else {"launcher": mpirun(2)}
    shared = run(case, tmp_path / "shared", **options).final["saturation"]
    assert abs(shared - alone).max() <= (0 if way == "threads" else 1e-8)
