"""Integrators, steady solves and linear solvers, as a case sees them."""

import numpy as np
import pytest

from program import CASES, run
from ranks import mpirun, needs_mpi

INTEGRATORS = ["chebyshev", "esdirk", "rkc", "ssp"]


def box(size, spacing, time, **physics):
    shape = {"use": "box", "min": [0] * len(size), "max": size}
    entry = {"use": "tensor-diffusion", "diffusivity": 1, **physics}
    return {"body": {"shape": shape, "spacing": spacing}, "physics": [entry], "time": time}


def counts(results):
    """The diagnostics, by the last word of their names."""
    def walk(tree):
        for key, value in tree.items():
            yield from walk(value) if isinstance(value, dict) else [(key.split(".")[-1], value)]
    return dict(walk(results.summary["diagnostics"]))


def assert_bounded_and_conserved(results):
    field = results.summary["fields"]["c"]
    assert field["run_min"] >= -1e-12 and field["run_max"] <= 1 + 1e-12
    assert field["total"] == pytest.approx(field["initial_total"], rel=1e-11, abs=0)


def test_the_plume_takes_a_few_hundred_products_and_no_solver(tmp_path):
    results = run(CASES / "diffusion/plume.yaml", tmp_path / "out")
    assert counts(results)["products"] < 300
    assert "direct" not in str(results.summary["plugins"])


@pytest.mark.parametrize("scheme", ["brookshaw", "hessian", "monotone"])
def test_a_thin_body_goes_implicit(tmp_path, scheme):
    case = box([1, 1e-4], [0.01, 1e-4 / 6], {"end": 0.05}, scheme=scheme,
               initial="y < 5e-5 ? 0.5 + 0.5*cos(pi*x) : 0")
    case["exact"] = {"c": "0.25 + 0.25*cos(pi*x)*exp(-pi^2*t)"}
    results = run(case, tmp_path / "out")
    assert 0 < counts(results)["esdirk_steps"] < 300
    assert results.error() < 1e-4


@pytest.mark.parametrize("integrator", ["auto", *INTEGRATORS])
def test_a_monotone_pulse_keeps_its_bounds(tmp_path, integrator):
    case = box([1, 1], 0.05, {"end": 0.01, "integrator": integrator}, scheme="monotone",
               diffusivity=[[0.7525, 0.4287], [0.4287, 0.2575]],
               initial="max(abs(x - 0.5), abs(y - 0.5)) < 0.2")
    assert_bounded_and_conserved(run(case, tmp_path / "out", "body.jitter=0.3"))


@pytest.mark.parametrize("integrator", INTEGRATORS)
def test_a_source_that_switches_adds_its_integral(tmp_path, integrator):
    case = box([1, 1], 0.125, {"end": 1, "integrator": integrator},
               source="t > 0.3 && t < 0.301 ? 2000*x : 0")
    total = run(case, tmp_path / "out").summary["fields"]["c"]["total"]
    assert total == pytest.approx(1, rel=1e-8)


def test_time_error_hides_behind_that_of_space(tmp_path):
    case = box([1, 1], 1 / 24, {"end": 1}, source="cos(x)*(3*cos(3*t) + sin(3*t)) + u^3 - c^3",
               boundaries=[{"at": "all", "value": "u"}])
    case = {"define": {"u": "sin(3*t)*cos(x)"}, **case, "exact": {"c": "u"}}
    errors = [run(case, tmp_path / f"out{k}", *settings).error() for k, settings in
              enumerate([["time.tolerance=1e-9"], [], ["time.integrator=esdirk"]])]
    assert errors == pytest.approx([errors[0]] * 3, rel=0.02)


def test_the_step_bounds_inner_steps(tmp_path):
    case = box([1, 1], 0.125, {"end": 1, "step": 0.01, "integrator": "esdirk"}, initial=1)
    assert counts(run(case, tmp_path / "out"))["esdirk_steps"] >= 100


@pytest.mark.parametrize("source, start, cause", [
    ("c^2", "1 + x", "blows up"), ("sqrt(0.5 - t)", 0, "not finite")])
def test_a_source_that_fails_names_field_place_and_time(tmp_path, source, start, cause):
    case = box([1, 1], 0.25, {"end": 1}, source=source, initial=start)
    message = run(case, tmp_path / "out", status=3).process.stderr
    assert "'c'" in message and " at (" in message and "time 0." in message and cause in message


@pytest.mark.parametrize("solver", ["direct", "krylov"])
@pytest.mark.parametrize("scheme", ["hessian", "monotone"])
def test_a_steady_sink_gives_a_boundary_layer(tmp_path, solver, scheme):
    case = box([1, 0.05], 0.005, {"use": "steady", "solver": solver}, scheme=scheme,
               source="-100*c", boundaries=[{"at": "x_min", "value": 1}])
    case["exact"] = {"c": "cosh(10*(1 - x))/cosh(10)"}
    assert run(case, tmp_path / "out").error() < 1e-3


def test_a_steady_state_is_found_from_a_singular_start(tmp_path):
    case = box([1, 1], 0.125, "steady", source="4 - c^2")
    assert run(case, tmp_path / "out").final["c"] == pytest.approx(2, rel=1e-9)


def test_a_case_with_no_steady_state_says_so(tmp_path):
    closed = box([1, 1], 0.125, "steady", source=1)
    assert "fixes its level" in run(closed, tmp_path / "closed", status=2).process.stderr
    runaway = box([1, 1], 0.125, "steady", source="100 + c^2",
                  boundaries=[{"at": "all", "value": 0}])
    assert "no steady state" in run(runaway, tmp_path / "runaway", status=3).process.stderr


@pytest.mark.parametrize("solver", ["direct", "krylov"])
@pytest.mark.parametrize("scheme", ["hessian", "monotone"])
def test_a_loose_part_of_a_steady_body_is_an_error(tmp_path, solver, scheme):
    case = box([1, 1], 0.1, {"use": "steady", "solver": solver}, scheme=scheme, source=1,
               boundaries=[{"at": "x < 1.5", "value": 0}])
    case["body"]["shape"] = {"use": "union", "of": [
        {"use": "ellipsoid", "centre": [x, 0], "radii": [1, 1]} for x in (0, 3)]}
    assert "singular" in run(case, tmp_path / "out", status=3).process.stderr


@pytest.mark.parametrize("time, scheme", [
    ({"end": 0.01}, "hessian"),
    ({"use": "steady", "solver": "krylov"}, "hessian"),
    ({"use": "steady", "solver": "direct"}, "monotone")])
def test_threads_change_no_bit(tmp_path, time, scheme):
    cells = 30 if scheme == "monotone" else 18
    case = box([1, 1, 1], 1 / cells, time, scheme=scheme, source="x*y + z",
               diffusivity=[[1, 0.2, 0], [0.2, 1, 0], [0, 0, 1]],
               boundaries=[{"at": "x_min", "value": "y"}])
    one, three = (run(case, tmp_path / f"out{n}", threads=n).final["c"] for n in (1, 3))
    assert np.array_equal(one, three) and one.max() > 0.5


def test_a_moving_edge_of_a_source_takes_a_bounded_number_of_steps(tmp_path):
    case = box([1, 1], 1 / 48, {"end": 0.6}, diffusivity=0.01,
               source="hypot(x - 0.2 - t, y - 0.45 - 0.1*t) < 0.1")
    results = run(case, tmp_path / "out")
    assert counts(results)["chebyshev_steps"] < 1000 and "eased" in results.process.stderr
    assert results.summary["fields"]["c"]["total"] == pytest.approx(0.6 * np.pi * 0.01, rel=0.01)


@needs_mpi
@pytest.mark.parametrize("scheme", ["hessian", "monotone"])
def test_krylov_on_three_ranks_agrees_with_one(tmp_path, scheme):
    case = box([1, 1], 1 / 32, {"use": "steady", "solver": "krylov"}, scheme=scheme, source="x - c",
               diffusivity=[[1, 0.4], [0.4, 1]], boundaries=[{"at": "x_min", "value": "y"}])
    alone = run(case, tmp_path / "one").final["c"]
    shared = run(case, tmp_path / "three", launcher=mpirun(3)).final["c"]
    assert shared == pytest.approx(alone, abs=1e-8)


@pytest.mark.parametrize("integrator", ["auto", "esdirk"])
def test_a_field_can_rise_smoothly_from_zero(tmp_path, integrator):
    case = box([1, 1], 0.25, {"end": 1, "integrator": integrator},
               source="8*max(0, t - 0.3)^7 + max(0, t - 0.3)^8 - c")
    assert run(case, tmp_path / "out").final["c"] == pytest.approx(0.7 ** 8, rel=1e-5)


@pytest.mark.parametrize("integrator", ["auto", *INTEGRATORS])
def test_no_scale_is_assumed(tmp_path, integrator):
    case = box([1], 0.05, {"end": "T", "integrator": integrator}, diffusivity="0.1/T",
               source="(U*sin(5*t/T) - 30*c^2/U*(c > 0))/T",
               boundaries=[{"at": "x_min", "value": "U*(t/T)^2"}])
    case["physics"].append({"use": "reaction", "rates": {"d": "1e4*(c/U^2 - d)/T"}})
    runs = [(size, run({**case, "define": {"T": span, "U": size}}, tmp_path / str(size)))
            for span, size in [(1, 1), (1e-6, 1e6), (1e6, 1e-6)]]
    plain = runs[0][1]
    for size, results in runs[1:]:
        np.testing.assert_allclose(results.final["c"] / size, plain.final["c"], rtol=2e-5)
        np.testing.assert_allclose(results.final["d"] * size, plain.final["d"], rtol=2e-5)
        assert results.summary["steps"] < 1.3 * plain.summary["steps"]
