"""porous-fsi: a rigid body against exact solutions, and the membrane against finite elements."""

import json
import math

import numpy as np
import pytest

import membranes
from program import CASES, observed_order, run

BARENBLATT = CASES / "membrane/barenblatt.yaml"
SQUARE = {"use": "box", "min": [0, 0], "max": [1, 1]}
ELLIPSE = {"use": "ellipsoid", "centre": [0.5, 0.5], "radii": [0.5, 0.4]}


def rigid(end, body=None, **porous):
    return {
        "body": body or {"shape": SQUARE, "spacing": 0.05},
        "physics": [{"use": "porous-fsi", "porosity": 0.4, "diffusivity": 0.01, **porous}],
        "time": {"end": end},
    }


def assert_bounded(results):
    saturation = results.summary["fields"]["saturation"]
    assert saturation["run_min"] >= 0 and saturation["run_max"] <= 0.4 + 1e-13


@pytest.mark.parametrize("scheme", ["monotone", "hessian"])
def test_barenblatt(tmp_path, scheme):
    cells = np.array([25, 50, 100])
    settings = f"physics.0.scheme={scheme}", "expect=[]"
    errors = [
        run(BARENBLATT, tmp_path, f"define.cells={n}", *settings).error("saturation") for n in cells
    ]
    assert errors[-1] < 5e-3
    # The kink at the front limits the order to 1.5.
    assert observed_order(1 / cells, errors) > 1.2


def test_barenblatt_in_3d(tmp_path):
    drop = "max(0, 0.3*t^(-0.6) - (x^2 + y^2 + z^2)/(10*t))"
    octant = {"shape": {"use": "box", "min": [0] * 3, "max": [2.5] * 3}, "spacing": 0.1}
    case = {**rigid(3, octant, diffusivity=1, initial=drop), "exact": {"saturation": drop}}
    assert run(case, tmp_path, "time.start=1").error("saturation") < 0.01


@pytest.mark.parametrize("edge", [0.2, 0.2125, 0.225, 0.24])
def test_contact_edge_anywhere_in_a_cell(tmp_path, edge):
    """With the linear law a half space takes up 2 c sqrt(D t / pi)."""
    case = rigid(2, flux_law="linear", contact={"where": f"x < {edge}"})
    taken = membranes.water(run(case, tmp_path)) - 0.4 * edge
    assert taken == pytest.approx(0.8 * math.sqrt(0.02 / math.pi), rel=0.025)


def test_round_contact_holds_its_area(tmp_path):
    case = rigid(0.1, contact={"where": "(x - 0.5)^2 + (y - 0.47)^2 < 0.04"})
    start = run(case, tmp_path).summary["fields"]["fluid_volume"]["initial_total"]
    assert start == pytest.approx(0.4 * math.pi * 0.04, rel=2e-3)


def test_contact_may_start_late(tmp_path):
    late = run(rigid(3, contact={"where": "x < 0.2 && t > 1"}), tmp_path / "late")
    prompt = run(rigid(2, contact={"where": "x < 0.2"}), tmp_path / "prompt")
    assert membranes.water(late) == pytest.approx(membranes.water(prompt), rel=2e-3)


@pytest.mark.parametrize("law", ["quadratic", "linear"])
@pytest.mark.parametrize("rate", [0, 0.3])
def test_water_after_contact_on_a_rough_cloud(tmp_path, law, rate):
    body = {"shape": ELLIPSE, "spacing": 0.04, "jitter": 0.3}
    porous = {"contact": {"where": "x + y < 0.8", "until": 1}, "evaporation": rate, "flux_law": law}
    wet = run(rigid(1, body, **porous), tmp_path / "wet")
    later = run(rigid(6, body, **porous), tmp_path / "later")
    kept = membranes.water(later) / membranes.water(wet)
    assert kept == pytest.approx(math.exp(-5 * rate), rel=1e-12)
    assert_bounded(later)


@pytest.mark.parametrize("law", ["quadratic", "linear"])
def test_flux_follows_its_law(tmp_path, law):
    case = rigid(1e-9, initial="0.1 + 0.2*x", flux_law=law, fluid_density=3)
    final = run(case, tmp_path).final
    mobility = final["saturation"] if law == "quadratic" else 1
    assert np.allclose(final["fluid_flux"][:, 0], -3 * 0.01 * 0.2 * mobility, rtol=1e-6)


@pytest.mark.parametrize("settings, words", [
    ({"initial": 0.5}, "above the porosity"),
    ({"contact": {"where": "x > 2"}}, "picks no particle"),
    ({"diffusivity": "1 + t"}, "not with t"),
    ({"evaporation": -1}, "evaporation"),
    ({"diffusivity": "1 + saturation"}, "changes during the run"),
    ({"boundaries": [{"at": "x_min"}]}, "exactly one of"),
    ({"boundaries": [{"at": "x_min", "drained": True, "flux": 1}]}, "exactly one of"),
    ({"boundaries": [{"at": "x_min", "saturation": 0.1, "ambient": 0}]}, "needs 'evaporation'"),
    ({"boundaries": [{"at": "all", "evaporation": "x - 0.5"}]}, "not negative"),
    ({"initial": "0.1*t", "boundaries": [{"at": "all", "drained": True}]}, "only x, y and z"),
])
def test_mistakes(tmp_path, settings, words):
    assert words in run(rigid(1, **settings), tmp_path, status=2).process.stderr


def swelling(boundaries, end=1, **porous):
    case = rigid(end, pressure_coefficient=1, **porous)
    material = {"use": "neo-hookean", "young": 2, "poisson": 0}
    case["physics"].insert(0, {"use": "solid", "material": material, "boundaries": boundaries})
    return case


def test_stretch_slows_the_water(tmp_path):
    """Stretched twofold, a cosine fades as in a body twice as long."""
    walls = [{"at": "all", "displacement": ["x", 0]}]
    case = swelling(walls, 20, flux_law="linear", initial="0.2 + 0.1*cos(pi*x)")
    case["exact"] = {"saturation": "0.1 + 0.05*cos(pi*x)*exp(-0.01*pi^2*t/4)"}
    assert run(case, tmp_path, "physics.1.pressure_coefficient=0").error("saturation") < 5e-4


def test_free_swelling_balances_the_pore_pressure(tmp_path):
    """mu (J - 1) / J = C_p c, for a square of Poisson ratio 0 that is held full."""
    walls = [{"at": ["x_min", "y_min"], "roller": True}]
    results = run(swelling(walls, contact={"where": 1}), tmp_path)
    assert membranes.water(results) == pytest.approx(0.4 / (1 - 0.4), rel=1e-5)


def test_squeezed_pores_keep_their_water(tmp_path):
    walls = [{"at": "all", "displacement": ["-0.1*t*x", 0]}]
    results = run(swelling(walls, initial="x < 0.3 ? 0.4 : 0", diffusivity=1e-4), tmp_path)
    assert results.summary["fields"]["saturation"]["run_min"] >= 0
    assert membranes.water(results) == pytest.approx(0.12, rel=1e-12)
    assert not results.summary["warnings"]


@pytest.mark.parametrize("layers, lift, rest", [(6, 0.04, 0.06), (12, 0.02, 0.03)])
def test_membrane(tmp_path, layers, lift, rest):
    results = membranes.strip(tmp_path, layers=layers)
    misses = np.abs(membranes.figures(results) / membranes.REFERENCE[500] - 1)
    assert np.all(misses < [lift, rest, rest])
    for time, (reference, saturation, _) in membranes.REFERENCE.items():
        row = results.probes["time"] == time
        assert results.probes["centre.displacement.y"][row] == pytest.approx(reference, rel=lift)
        assert results.probes["centre.saturation"][row] == pytest.approx(saturation, rel=rest)
    assert_bounded(results)


@pytest.mark.parametrize("rate", [0, 4e-3])
def test_membrane_water_after_contact(tmp_path, rate):
    wet, later = (
        membranes.water(membranes.strip(tmp_path, f"physics.1.evaporation={rate}", end=end))
        for end in (50, 200)
    )
    assert later / wet == pytest.approx(math.exp(-150 * rate), rel=1e-12)


def test_membrane_with_the_papers_scheme(tmp_path):
    results = membranes.strip(tmp_path, "physics.1.scheme=hessian")
    assert membranes.figures(results) == pytest.approx(membranes.REFERENCE[500], rel=0.06)


def test_contact_edge_through_a_column(tmp_path):
    """At ratio 8 the drop ends at the centres of particles."""
    results = membranes.strip(tmp_path, ratio=8)
    assert membranes.water(results) == pytest.approx(membranes.REFERENCE[500][2], rel=0.06)
    assert_bounded(results)


def test_coupling_is_second_order_in_time(tmp_path):
    walls = [{"at": "all", "displacement": ["0.3*sin(t)*x^2", "0.2*t*x"]}]
    case = swelling(walls, 4, initial="0.2 + 0.1*cos(pi*x)", diffusivity=0.02)

    def pressed(tolerance):
        results = run(case, tmp_path, "body.spacing=0.1", f"time.tolerance={tolerance}")
        return results.summary["steps"], results.final["saturation"]

    (few, coarse), (more, medium), (_, fine) = (pressed(value) for value in (1e-2, 1e-3, 1e-5))
    errors = [np.linalg.norm(values - fine) for values in (coarse, medium)]
    assert observed_order([1 / few, 1 / more], errors) > 1.7


def test_order_of_the_entries_does_not_matter(tmp_path):
    walls = [{"at": "x_min", "displacement": [0, 0]}]
    case = swelling(walls, 2, contact={"where": "y > 0.8", "until": 1})
    usual = run(case, tmp_path / "usual").final["saturation"]
    case["physics"].reverse()
    assert np.allclose(run(case, tmp_path / "reversed").final["saturation"], usual, atol=2e-3)


def test_slab_between_rollers_matches_the_strip(tmp_path):
    plane = membranes.figures(membranes.strip(tmp_path, end=100))
    slab = membranes.figures(membranes.strip(tmp_path, *membranes.SLAB, end=100), "z")
    assert slab / [1, 1, 0.25] == pytest.approx(plane, rel=0.01)


def test_free_mixture_keeps_its_momentum(tmp_path):
    """Water that runs to the right sends the body to the left."""
    case = swelling([], 0.5, initial="0.2 + 0.1*cos(pi*x)", diffusivity=0.3, fluid_density=2)
    case["physics"][0].update(motion="dynamic", density=1)

    def momenta(end):
        final = run(case, tmp_path, f"time.end={end}").final
        mass = final["volume"] + 2 * final["fluid_volume"]
        seepage = final["volume"] * final["jacobian"] * final["fluid_flux"][:, 0]
        return mass @ final["velocity"][:, 0], seepage.sum()

    (body, seepage), (body_later, seepage_later) = momenta(1e-9), momenta(0.5)
    assert seepage_later < 0.8 * seepage
    assert body_later + seepage_later == pytest.approx(body + seepage, rel=0.02)


def test_seepage_pushes_with_its_momentum_flux(tmp_path):
    """Water speeds up where it thins out, so a bar held at both ends bears q^2 / (density c)."""
    held = [{"at": ["y_min", "y_max", "x_min", "x_max"], "roller": True}]
    wet = [{"at": ["x_min", "x_max"], "saturation": "0.4 - 0.2*x"}]
    case = swelling(held, 6, initial="0.4 - 0.2*x", flux_law="linear", fluid_density=2)
    case["physics"][1]["boundaries"] = wet
    case["physics"][0].update(motion="dynamic", density=1, damping=7)
    bar = "body.shape.max=[1, 0.15]", "physics.1.pressure_coefficient=0"
    final = run(case, tmp_path, *bar).final
    x, flux = final["position"][:, 0], 2 * 0.01 * 0.2
    exact = flux**2 / (2 * 2) * (-np.log(1 - x / 2) + x * np.log(0.5)) / 0.2
    assert abs(final["displacement"][:, 0] - exact).max() < 0.03 * abs(exact).max()


@pytest.mark.parametrize("degrees", [30, 100])
def test_membrane_as_a_turned_shell(tmp_path, degrees):
    c, s = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))
    corners = [[0, 0], [5 * c, 5 * s], [5 * c + s, 5 * s - c], [s, -c]]
    shell = {"use": "shell", "of": {"use": "polygon", "points": corners[::-1]}, "side": "outside",
             "at": f"{c}*ny - ({s})*nx > 0.9", "thickness": 0.125, "layers": 6}
    results = membranes.strip(
        tmp_path / "shell", f"body={json.dumps({'shape': shell, 'spacing': 0.125 / 1.5})}",
        "physics.0.boundaries.0.at=edge",
        f"physics.1.contact.where=abs({c}*x + {s}*y - 2.5) < 0.75 && depth > 0.5",
        f"output.probes.centre=[{2.5 * c - 0.0625 * s}, {2.5 * s + 0.0625 * c}]", end=200)
    turned = membranes.figures(results)
    turned[0] = c * turned[0] - s * results.probes["centre.displacement.x"][-1]
    assert turned == pytest.approx(membranes.figures(membranes.strip(tmp_path / "box", end=200)),
                                   rel=0.02)


def test_a_spherical_shell_swells_freely_through_its_wet_face(tmp_path):
    """Soaked, it grows by the s at which mu (s^2 - 1) / s^3 = C_p c."""
    shell = {"use": "shell", "of": {"use": "ellipsoid", "radii": [1, 1, 1]}, "thickness": 0.02,
             "layers": 2}
    case = swelling([{"at": "inner", "spring": 1e-6}], 1, flux_law="linear")
    case["body"] = {"shape": shell, "spacing": 0.3}
    case["physics"][1].update(pressure_coefficient=0.25, diffusivity=2e-3,
                              boundaries=[{"at": "outer", "saturation": 0.4}])
    final = run(case, tmp_path, "time.end=2").final
    grown = np.roots([-0.1, 1, 0, -1])[1]
    assert abs(final["displacement"] - (grown - 1) * final["position"]).max() < 0.02 * (grown - 1)
