"""Loads that depend on fields, scalars and the motion; cavities; the measures of a solid."""

import numpy as np
import pytest
from compiler import compile_plugin
from program import ROOT, run
from ranks import mpirun, needs_mpi
from scipy.optimize import brentq
from solids import LAMBDA, MU, box, case, ellipsoid

SQUARE = {"shape": box(1, 1), "spacing": 0.125}
ROLLERS = {"at": ["x_min", "y_min"], "roller": True}
STRIP = 4 * MU * (LAMBDA + MU) / (LAMBDA + 2 * MU)  # the modulus of a strip in plane strain
RING = {"shape": {"use": "difference", "of": [ellipsoid(1.5, 1.5), ellipsoid(1, 1)]},
        "spacing": 0.1}
CLAMPED = {"at": "surface", "displacement": [0, 0]}
COMPLIANCE = np.pi * (1.5**2 - 1) / (LAMBDA + MU + MU * 1.5**2)  # of RING's hole, after Lame


def measured(setup, folder, *settings, **options):
    return run(setup, folder / "results", *settings, **options).summary["measures"]


def end_moves(setup, folder, **options):
    """How far the corner (1, 1) moves."""
    setup["output"] = {"probes": {"end": [1, 1]}}
    probes = run(setup, folder / "results", **options).probes
    return probes["end.displacement.x"][-1], probes["end.displacement.y"][-1]


@pytest.fixture(scope="module")
def foundation(tmp_path_factory):
    folder = tmp_path_factory.mktemp("plugins")
    compile_plugin(ROOT / "tests/support/foundation_plugin.c", folder / "foundation.so")
    return {"ANISPH_PLUGIN_PATH": str(folder)}


@pytest.mark.parametrize("preconditioner", ["factorisation", "multigrid"])
@pytest.mark.parametrize("size", [1e-6, 1, 1e6])
def test_supports_balance_the_loads_at_any_scale(size, preconditioner, tmp_path):
    body = {"shape": box(2 * size, size, size), "spacing": 0.23 * size, "jitter": 0.2}
    setup = case(body, [{"at": "x_min", "displacement": [0, 0, 0]},
                        {"at": "x_max", "traction": [3, -4, 5]}],
                 density=2 / size, gravity=[0, 0, -1], preconditioner=preconditioner)
    setup["measures"] = {"held": {"use": "force", "at": "x_min"},
                         "pulled": {"use": "force", "at": "x_max"}}
    found = measured(setup, tmp_path)
    held, pulled = (np.array([found[name][a] for a in "xyz"]) / size**2
                    for name in ("held", "pulled"))
    assert pulled == pytest.approx([3, -4, 5], rel=1e-3)
    assert held + pulled == pytest.approx([0, 0, 4], abs=2e-5)


def test_free_component_slides_and_takes_a_load(tmp_path):
    walls = [{"at": "x_min", "displacement": [0, "free"]},
             {"at": "y_min", "displacement": ["free", 0]},
             {"at": "x_max", "displacement": [1e-4, "free"], "traction": [5, 0]}]
    assert end_moves(case(SQUARE, walls), tmp_path) == pytest.approx(
        (1e-4, -1e-4 * LAMBDA / (LAMBDA + 2 * MU)), rel=1e-3)
    loose = run(case(SQUARE, walls[:1]), tmp_path / "loose", status=2)
    assert "sliding along y" in loose.process.stderr


def test_load_takes_a_field_out_to_the_wall(tmp_path):
    heat = {"use": "tensor-diffusion", "field": "T", "diffusivity": 1,
            "boundaries": [{"at": "x_min", "value": 0}, {"at": "x_max", "value": 2}]}
    setup = case(SQUARE, [ROLLERS, {"at": "x_max", "pressure": "0.01*T"}], others=[heat])
    assert end_moves(setup, tmp_path)[0] == pytest.approx(-0.02 / STRIP, rel=1e-3)


def test_held_wall_follows_a_scalar_in_long_steps(tmp_path):
    setup = case(SQUARE, [ROLLERS, {"at": "x_max", "displacement": ["s", "free"]}], {"end": 1},
                 others=[{"use": "lumped", "rates": {"s": -0.2}}])
    assert end_moves(setup, tmp_path)[0] == pytest.approx(-0.2, rel=1e-4)


def test_spring_stays_on_its_own_wall(tmp_path):
    walls = [ROLLERS, {"at": "x_max", "normal_spring": STRIP, "traction": [0.02, 0]},
             {"at": "y_max", "pressure": 0}]
    assert end_moves(case(SQUARE, walls), tmp_path) == pytest.approx(
        (0.01 / STRIP, -0.01 / STRIP * LAMBDA / (LAMBDA + 2 * MU)), rel=1e-3)


@pytest.mark.parametrize("feedback, motion", [
    ("5*E*displacement.x", "static"), ("5*E*displacement.x", "dynamic"),
    ("5*E*(deformation_gradient.0 - 1)", "static"), ("5*stress.xx", "static")])
def test_load_that_names_the_solid_is_solved_with_it(feedback, motion, tmp_path):
    """The feedback is five times the body's own stiffness, so lagging it would diverge."""
    walls = [ROLLERS, {"at": "x_max", "traction": [f"0.06 - {feedback}", 0]}]
    setup = case(SQUARE, walls) if motion == "static" else case(
        SQUARE, walls, {"end": 0.6}, motion=motion, density=1, damping=80)
    setup["define"] = {"E": STRIP}
    assert end_moves(setup, tmp_path)[0] == pytest.approx(0.01 / STRIP, rel=1e-3)


def test_weight_that_names_the_displacement(tmp_path):
    """A spinning bar: u'' + k^2 (x + u) = 0, at so small a strain that it is linear."""
    walls = [{"at": ["x_min", "y_min", "y_max"], "roller": True}]
    setup = case({"shape": box(1, 1), "spacing": [0.05, 0.25]}, walls, density=LAMBDA + 2 * MU,
                 gravity=["1e-5*x + displacement.x", 0])
    assert end_moves(setup, tmp_path)[0] == pytest.approx(1e-5 * (np.tan(1) - 1), rel=3e-3)


def test_plugin_holds_a_body_by_contact_alone(foundation, tmp_path):
    floor = {"use": "foundation", "at": "y_min", "stiffness": 1e5}
    setup = case(SQUARE, [{"at": "x_min", "roller": True}, {"at": "y_max", "traction": [0, -0.1]}],
                 others=[floor])
    assert end_moves(setup, tmp_path, env=foundation)[1] == pytest.approx(
        -0.1 / STRIP - 0.1 / 1e5, rel=1e-3)


@pytest.mark.parametrize("motion", ["static", "dynamic"])
def test_plugin_fills_a_cavity_with_gas(motion, foundation, tmp_path):
    gas = {"use": "foundation", "at": "hole", "gas": 10}
    setup = case(RING, [CLAMPED], others=[gas]) if motion == "static" else case(
        RING, [CLAMPED], {"end": 0.3}, [gas], motion=motion, density=1, damping=150)
    setup["measures"] = {"area": {"use": "cavity", "at": "hole"}}
    found = measured(setup, tmp_path, env=foundation)
    assert found["p"] * found["area"] == pytest.approx(10, rel=1e-5 if motion == "static" else 3e-4)
    assert found["area"] - np.pi == pytest.approx(COMPLIANCE * found["p"], abs=2e-3 * np.pi)


@pytest.mark.parametrize("motion", ["static", "dynamic"])
def test_given_volume_takes_lames_pressure(motion, tmp_path):
    filled = {"at": "hole", "cavity": {"gain": "1e-3*sin(pi/2*min(t/0.2, 1))^2", "pressure": "p"}}
    setup = case({**RING, "spacing": 0.05}, [CLAMPED, filled], {"end": 0.35}, motion=motion,
                 density=1, damping=100)
    assert measured(setup, tmp_path)["p"] == pytest.approx(1e-3 / COMPLIANCE, rel=0.015)


def sphere_pressure(stretch, outer):
    """In shear moduli, of an incompressible neo-Hookean sphere of inner radius 1."""
    outside = np.cbrt(1 + (stretch**3 - 1) / outer**3)
    return 2 / outside + 0.5 / outside**4 - 2 / stretch - 0.5 / stretch**4


def test_given_volume_takes_a_balloon_past_its_limit(tmp_path):
    octant = {"use": "implicit", "inside": "abs(sqrt(x^2 + y^2 + z^2) - 1.2) - 0.2",
              "min": [0, 0, 0], "max": [1.5, 1.5, 1.5]}
    inside = "nx*x + ny*y + nz*z < -0.5"
    walls = [{"at": ["x_min", "y_min", "z_min"], "roller": True},
             {"at": inside, "cavity": {"gain": "pi/6*(2^3 - 1)", "pressure": "p"}}]
    setup = case({"shape": octant, "spacing": 0.1}, walls,
                 material={"use": "neo-hookean", "young": 2 * 1.495, "poisson": 0.495})
    setup["measures"] = {"volume": {"use": "cavity", "at": inside}}
    found = measured(setup, tmp_path)
    assert sphere_pressure(2, 1.4) < 0.93 * sphere_pressure(1.55, 1.4)
    # Four particles across are some 7% too stiff at this strain.
    assert found["p"] == pytest.approx(sphere_pressure(2, 1.4), rel=0.08)
    assert found["volume"] == pytest.approx(np.pi / 6 * 2**3, rel=3e-3)


def test_pressure_that_names_a_measure(tmp_path):
    setup = case(RING, [CLAMPED, {"at": "hole", "pressure": f"{3 / COMPLIANCE}*(3.2 - area)"}])
    setup["measures"] = {"area": {"use": "cavity", "at": "hole"}}
    expected = brentq(lambda area: area - np.pi - 3 * (3.2 - area), 3, 4)
    assert measured(setup, tmp_path)["area"] == pytest.approx(expected, abs=2e-3)


TUBE = {"use": "difference", "of": [
    {"use": "cylinder", "from": [0, 0, 0], "to": [0, 0, 1], "radius": 1.5},
    {"use": "cylinder", "from": [0, 0, -1], "to": [0, 0, 2], "radius": 1}]}
CUP = {"use": "ventricle", "inner": [1, 2], "outer": [1.6, 2.6], "base": 0.5}


@pytest.mark.parametrize("shape, wall, volume", [
    (TUBE, "nx*x + ny*y < -0.5", np.pi), (TUBE, "all", np.pi * (1.5**2 - 1)),
    (CUP, "endocardium", np.pi * (4 / 3 + 0.5 - 0.5**3 / 12))])
def test_open_rims_are_capped_wherever_the_body_goes(shape, wall, volume, tmp_path):
    """The body starts turned, shifted, and stretched by 1.1 each way."""
    moved = ["1.1*(0.6*x - 0.8*z) - x + 7", "0.1*y - 3", "1.1*(0.8*x + 0.6*z) - z"]
    setup = case({"shape": shape, "spacing": 0.15}, None, {"end": 1e-9}, motion="dynamic",
                 density=1, initial={"displacement": moved})
    setup["measures"] = {"volume": {"use": "cavity", "at": wall}}
    assert measured(setup, tmp_path)["volume"] == pytest.approx(1.1**3 * volume, rel=0.01)


@pytest.mark.parametrize("planes", [["x_min", "y_min", "z_min"], "abs(nx*x + ny*y) < 0.5"])
def test_symmetry_planes_close_a_quarter_of_a_tube(planes, tmp_path):
    quarter = {"use": "implicit", "inside": "abs(sqrt(x^2 + y^2) - 1.2) - 0.2", "min": [0, 0, 0],
               "max": [1.5, 1.5, 0.6]}
    setup = case({"shape": quarter, "spacing": 0.1}, [{"at": planes, "roller": True}])
    setup["measures"] = {"volume": {"use": "cavity", "at": "nx*x + ny*y < -0.5"},
                         "area": {"use": "integral", "of": 1, "at": "nx*x + ny*y < -0.5"}}
    found = measured(setup, tmp_path)
    assert found["volume"] == pytest.approx(found["area"] / 2, rel=1e-3)  # at a radius of 1
    assert found["volume"] == pytest.approx(0.6 * np.pi / 4, rel=0.03)


def test_oblique_planes_close_a_sector(tmp_path):
    arc = [[np.cos(angle), np.sin(angle)] for angle in np.linspace(0, np.pi / 3, 7)]
    sector = {"use": "polygon", "points": (1.5 * np.array(arc)).tolist() + arc[::-1]}
    setup = case({"shape": sector, "spacing": 0.06},
                 [{"at": "abs(nx*x + ny*y) < 0.1", "roller": True}])
    setup["measures"] = {"area": {"use": "cavity", "at": "nx*x + ny*y < -0.5"}}
    assert measured(setup, tmp_path)["area"] == pytest.approx(3 * np.sin(np.pi / 18), rel=1e-3)


def test_sealed_cavity_does_not_flutter(tmp_path):
    """Nothing damps the ring, and its fluid keeps the pressure that squeezes it, on average."""
    walls = [{"at": "surface", "pressure": "sin(pi/2*min(t, 1))^2"},
             {"at": "hole", "cavity": {"gain": 0, "pressure": "p"}}]
    setup = case(RING, walls, {"end": 4}, motion="dynamic", density=1)
    setup["output"] = {"probe_every": 0.1}
    late = run(setup, tmp_path / "results").probes["p"][12:]
    assert np.ptp(late) < 0.05 * late.mean() and 1 < late.mean() < 2


@pytest.mark.parametrize("message, walls", {
    "one number for the whole cavity": [CLAMPED, {"at": "hole", "cavity": {"gain": "x"}}],
    "cannot move under a load": [{**CLAMPED, "cavity": {"gain": 0}}],
    "volume cannot change": [CLAMPED, {"at": "hole", "roller": True, "cavity": {"gain": 1}}],
    "free along the wall already": [{"at": "all", "roller": True, "displacement": [0, "free"]}],
    "that it sets itself": [{"at": "all", "displacement": ["jacobian - 1", 0]}],
}.items())
def test_mistake_is_named(message, walls, tmp_path):
    assert message in run(case(RING, walls), tmp_path / "results", status=2).process.stderr


def test_measure_needs_a_solid(tmp_path):
    setup = {"body": SQUARE, "physics": [{"use": "fibres", "fibre": [1, 0]}],
             "measures": {"f": {"use": "force", "at": "all"}}}
    assert "needs a `solid`" in run(setup, tmp_path / "results", status=2).process.stderr


def pumped_ring(end):
    filled = {"at": "hole", "cavity": {"gain": "0.3*t", "pressure": "p"}}
    setup = case(RING, [{"at": "surface", "spring": "2000*(1 + t + displacement.x)"}, filled],
                 {"end": end}, preconditioner="multigrid")
    setup["measures"] = {"pull": {"use": "force", "at": "x > 0"}}
    setup["output"] = {"probe_every": 0.25}
    return setup


def test_cavity_resumes_exactly_on_other_threads(tmp_path):
    whole = measured(pumped_ring(1), tmp_path / "whole")
    measured(pumped_ring(0.5), tmp_path / "parts", "output.checkpoint_every=0.25")
    assert whole == measured(pumped_ring(1), tmp_path / "parts", "output.checkpoint_every=0.25",
                             threads=2, flags=["--resume"])


@needs_mpi
def test_cavity_and_multigrid_on_two_ranks(tmp_path):
    alone = measured(pumped_ring(0.5), tmp_path / "alone")
    shared = measured(pumped_ring(0.5), tmp_path / "shared", launcher=mpirun(2))
    assert shared["p"] == pytest.approx(alone["p"], rel=1e-4)
    assert shared["pull"]["x"] == pytest.approx(alone["pull"]["x"], rel=1e-3)
