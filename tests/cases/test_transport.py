"""Capacity, velocity, point sources, wall laws and inflows, against exact solutions."""

import math

import numpy as np
import pytest

from program import CASES, observed_order, run

SCHEMES = ["hessian", "brookshaw", "monotone"]
DISC = {"use": "ellipsoid", "radii": [1, 1]}
SQUARE = {"use": "box", "min": [0, 0], "max": [1, 1]}
BAR = {"use": "box", "min": [0], "max": [1]}


def annulus(inner):
    hole = {"use": "ellipsoid", "radii": [inner, inner], "name": "hole"}
    return {"use": "difference", "of": [{**DISC, "name": "rim"}, hole]}


def case(shape, spacing, end=None, exact=None, walls=(), **physics):
    """A steady case unless it has an end. Each of `walls` gets a measure of its inflow."""
    return {
        "body": {"shape": shape, "spacing": spacing},
        "physics": [{"use": "tensor-diffusion", **physics}],
        "time": {"end": end} if end else "steady",
        **({"exact": {"c": exact}} if exact else {}),
        **({"measures": {f"in_{w}": {"use": "inflow", "of": "c", "at": w} for w in walls}}
           if walls else {}),
    }


def inflows(results):
    return {name[3:]: value for name, value in results.summary["measures"].items()}


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


@pytest.mark.parametrize("name", ["ogata-banks", "steel-and-foam", "radiating-bar", "pumped-plume"])
def test_shipped_case_meets_its_expectations(out, name):
    summary = run(CASES / f"diffusion/{name}.yaml", out).summary
    assert summary["expectations"] and not summary["warnings"]


@pytest.mark.parametrize("scheme", SCHEMES)
def test_a_boundary_layer_against_the_flow_is_of_second_order(out, scheme):
    walls = [{"at": "x_min", "value": 0}, {"at": "x_max", "value": 1}]
    errors = []
    for spacing in (0.02, 0.01):
        setup = case(BAR, spacing, exact="(exp(10*x) - 1)/(exp(10) - 1)", walls=["x_min", "x_max"],
                     conductivity=0.3, capacity=3, velocity=[1], boundaries=walls, scheme=scheme)
        results = run(setup, out)
        errors.append(results.error())
        assert abs(sum(inflows(results).values())) < 1e-10
    assert errors[0] > 3.3 * errors[1] and errors[1] < 2e-3


@pytest.mark.parametrize("scheme", ["hessian", "monotone"])
def test_a_pulse_turns_with_a_disc(out, scheme):
    pulse = "exp(-((x - 0.4*cos(t))^2 + (y - 0.4*sin(t))^2)/(0.02*(1 + t)))/(1 + t)"
    errors = []
    for spacing in (0.04, 0.02):
        setup = case(DISC, spacing, 1, pulse, diffusivity=0.005, velocity=["-y", "x"],
                     initial=pulse, scheme=scheme)
        errors.append(run(setup, out).error())
    assert errors[0] > 3.3 * errors[1] and errors[1] < 0.02


@pytest.mark.parametrize("jitter", [0, 0.3])
def test_a_fast_swirl_keeps_bounds_and_total_under_monotone(out, jitter):
    shape = {"use": "ellipsoid", "radii": [1, 0.6], "centre": [0, 0]}
    swirl = ["-y/0.36*(2 - x^2 - y^2/0.36)", "x*(2 - x^2 - y^2/0.36)"]
    setup = case(shape, 0.047, 1, diffusivity=1e-4, velocity=swirl, initial="x > 0 ? 2 : 1",
                 scheme="monotone")
    results = run(setup, out, f"body.jitter={jitter}")
    field = results.summary["fields"]["c"]
    assert field["run_min"] > 1 - 1e-9 and field["run_max"] < 2 + 1e-9
    final = results.final
    start = np.sum(final["c_volume"] * np.where(final["position"][:, 0] > 0, 2, 1))
    assert field["total"] == pytest.approx(start, rel=1e-11)
    assert "spreads the field along the flow" in results.summary["warnings"][0]


@pytest.mark.parametrize("scheme", ["hessian", "monotone"])
def test_flow_past_a_cylinder_brings_the_inlet_value_everywhere(out, scheme):
    post = {"use": "ellipsoid", "centre": [0, 0], "radii": [0.3, 0.3]}
    shape = {"use": "difference", "of": [{"use": "box", "min": [-1, -1], "max": [1, 1]}, post]}
    flow = ["1 - 0.09*(x^2 - y^2)/(x^2 + y^2)^2", "-0.18*x*y/(x^2 + y^2)^2"]
    setup = case(shape, 0.05, exact=5, diffusivity=0.05, velocity=flow, scheme=scheme,
                 boundaries=[{"at": "x^2 + y^2 > 0.5 && x < 0.999", "value": 5}])
    assert run(setup, out).error(norm="max") < 1e-5


def test_a_closed_wall_stops_what_settles(out):
    setup = case(BAR, 0.01, exact="5*exp(-5*x)/(1 - exp(-5))", diffusivity=0.2, velocity=[-1],
                 initial=1, boundaries=[{"at": "all", "flux": 0}])
    assert run(setup, out).error() < 1e-3


def test_a_flow_that_slows_down_piles_the_field_up(out):
    setup = case(BAR, 0.01, exact="1/(1 + x)", diffusivity=1e-4, velocity=["1 + x"],
                 boundaries=[{"at": "x_min", "value": 1}], scheme="monotone")
    assert run(setup, out).error() < 5e-3


def test_burgers_front_keeps_its_shape(out):
    front = "1 - tanh((x - 0.3 - t)/0.04)"
    setup = case(BAR, 0.004, 0.3, front, diffusivity=0.02, velocity=["c/2"], initial=front,
                 boundaries=[{"at": "x_min", "value": 2}])
    assert run(setup, out).error() < 1e-3


@pytest.mark.parametrize("scheme", SCHEMES)
def test_a_point_source_gives_its_rate_at_its_place(out, scheme):
    setup = case({"use": "box", "min": [-2, -2], "max": [2, 2]}, 0.1, 0.05, conductivity=2,
                 capacity=4, point_sources=[{"at": [0.123, -0.31], "rate": "6*t"}], scheme=scheme)
    final = run(setup, out).final
    amount = 4 * 0.01 * final["c"]
    assert amount.sum() == pytest.approx(3 * 0.05**2, rel=1e-6)
    assert amount @ final["position"][:, :2] / amount.sum() == pytest.approx([0.123, -0.31])


def test_a_point_source_in_a_disc_gives_the_logarithm(out):
    setup = case(DISC, 0.04, walls=["all"], diffusivity=2, boundaries=[{"at": "all", "value": 0}],
                 point_sources=[{"at": [0, 0], "rate": "4*pi"}])
    results = run({**setup, "output": {"probes": {"p": [0.3, 0.4]}}}, out)
    assert results.probes["p.c"][-1] == pytest.approx(math.log(2), rel=3e-3)
    assert inflows(results)["all"] == pytest.approx(-4 * math.pi, rel=1e-8)


@pytest.mark.parametrize("scheme", ["hessian", "monotone"])
@pytest.mark.parametrize(
    "law", [{"flux": "-c^4/8"}, {"transfer": "c^2/2", "ambient": "c - 1"}], ids=["flux", "transfer"]
)
def test_a_law_of_the_field_is_of_second_order_on_a_curved_wall(out, scheme, law):
    spacings, errors = (0.2, 0.0125), []
    for spacing in spacings:
        setup = case(DISC, spacing, exact="3 - x^2 - y^2", diffusivity=1, source=4, initial=1,
                     boundaries=[{"at": "all", **law}], scheme=scheme)
        errors.append(run(setup, out).error())
    assert observed_order(spacings, errors) > 1.7 and errors[1] < 2e-4


def test_a_linear_law_cools_as_a_transfer_does(out):
    mode = "cos(x)*exp(-t)"
    setup = case(BAR, 0.02, 1, mode, diffusivity=1, initial=mode,
                 boundaries=[{"at": "x_max", "flux": "-tan(1)*c"}])
    assert run(setup, out).error() < 2e-4


def test_a_wall_reads_another_field_on_the_wall_itself(out):
    setup = case(BAR, 0.1, exact="3*x", diffusivity=1,
                 boundaries=[{"at": "x_min", "value": 0}, {"at": "x_max", "flux": "T + 1"}])
    heat = {"use": "asph-diffusion", "field": "T", "diffusivity": 1,
            "boundaries": [{"at": "all", "value": "2*x"}]}
    setup["physics"].append(heat)
    assert run(setup, out).error() < 1e-8


def test_a_thermostat_holds_its_wall_at_the_set_point(out):
    walls = [{"at": "x_min", "value": 0}, {"at": "x_max", "flux": "c < 1 ? 5 : 0"}]
    assert run(case(BAR, 0.05, exact="x", diffusivity=1, boundaries=walls), out).error() < 1e-6


@pytest.mark.parametrize("growth", [2, 8])
def test_a_conductivity_that_grows_with_the_field_converges(out, growth):
    exact = f"log(1 + (exp({growth}) - 1)*x)/{growth}"
    walls = [{"at": "x_min", "value": 0}, {"at": "x_max", "value": 1}]
    setup = case(BAR, 2e-4, exact=exact, conductivity=f"exp({growth}*c)", boundaries=walls)
    assert run(setup, out).error() < 2e-3


def test_a_capacity_that_names_the_field_stores_its_integral(out):
    setup = case(BAR, 0.25, 4, "sqrt(1 + 2*t) - 1", conductivity=1, capacity="1 + c", source=1)
    assert run(setup, out).error() < 1e-4


@pytest.mark.parametrize("scheme", ["hessian", "monotone"])
def test_a_closed_body_whose_fluxes_balance_keeps_its_mean(out, scheme):
    setup = case(DISC, 0.05, exact="7.5 - x^2 - y^2", diffusivity=1, source=4, initial=7,
                 boundaries=[{"at": "all", "flux": -2}], scheme=scheme)
    assert run(setup, out).error() < 1e-4
    refused = run(setup, out, "physics.0.source=4.5", status=2)
    assert "enters in unit time while" in refused.process.stderr


@pytest.mark.parametrize(
    "scheme, limit", [("hessian", 3e-3), ("brookshaw", 0.1), ("monotone", 3e-3)]
)
@pytest.mark.parametrize("rim", [{"value": 0}, {"transfer": 2, "ambient": -0.5}, {"flux": -1}])
def test_inflows_and_sources_add_up(out, scheme, limit, rim):
    """c = -ln r + (1 - r^2)/2 under a source of 2 has the slope -2 at the rim."""
    rim = {key: value * (1 if key == "transfer" else 2) for key, value in rim.items()}
    hole = {"at": "hole", "value": -math.log(0.3) + 0.455}
    setup = case(annulus(0.3), 0.04, walls=["hole", "rim"], diffusivity=1, source=2, scheme=scheme,
                 boundaries=[hole, {"at": "rim", **rim}])
    results = run(setup, out)
    found = inflows(results)
    assert found == pytest.approx({"hole": 2 * math.pi * 1.09, "rim": -4 * math.pi}, rel=limit)
    assert sum(found.values()) == pytest.approx(-2 * results.final["volume"].sum(), rel=1e-8)


@pytest.mark.parametrize("scheme", SCHEMES)
def test_inflow_through_each_side_of_a_square(out, scheme):
    sides = ["x_min", "x_max", "y_min", "y_max"]
    setup = case(SQUARE, 0.05, walls=sides, diffusivity=3, scheme=scheme,
                 boundaries=[{"at": "all", "value": "x^2 - y^2 + x"}])
    exact = dict(zip(sides, [-3, 9, 0, -6]))
    assert inflows(run(setup, out)) == pytest.approx(exact, abs=0.02)


@pytest.mark.parametrize(
    "keys, message",
    [
        ({"conductivity": 1}, "not both"),
        ({"capacity": 2}, "'capacity' goes with 'conductivity'"),
        ({"velocity": [1]}, "the velocity has 1 components"),
        ({"velocity": ["sqrt(x - 0.5)", 0]}, "not finite"),
        ({"point_sources": [{"at": [2, 0.5], "rate": 1}]}, "outside the body"),
        ({"boundaries": [{"at": "all", "value": "c/2"}]}, "cannot name 'c'"),
    ],
)
def test_mistakes_are_refused(out, keys, message):
    refused = run(case(SQUARE, 0.25, 1, diffusivity=1, **keys), out, status=2)
    assert message in refused.process.stderr


def test_a_capacity_that_names_the_field_is_carried_with_it(out):
    """With conductivity = capacity / 10 = e^c / 10, e^c is carried and diffuses linearly."""
    walls = [{"at": "x_min", "value": 0}, {"at": "x_max", "value": 1}]
    exact = "log(1 + (exp(1) - 1)*(exp(5*x) - 1)/(exp(5) - 1))"
    setup = case(BAR, 0.01, exact=exact, conductivity="exp(c)/10", capacity="exp(c)",
                 velocity=[0.5], boundaries=walls)
    assert run(setup, out).error() < 1e-3
