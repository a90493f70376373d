"""`equations` against exact solutions: operators, walls, the choice of method, and bad input."""

import math
import re

import numpy as np
import pytest
from scipy.optimize import brentq

import typed_equations as problems
from program import CASES, observed_order, run
from ranks import mpirun, needs_mpi
from typed_equations import typed


def steps(result):
    """The counts of `diagnostics`, by their last name."""
    def leaves(tree):
        for name, value in tree.items():
            yield from leaves(value) if isinstance(value, dict) else [(name.split(".")[-1], value)]
    return dict(leaves(result.summary["diagnostics"]))


@pytest.mark.parametrize("make, spacings, field, bound", [
    (lambda h: problems.burgers("ellipse", h), (0.05, 0.025), "u", 7e-4),
    (lambda h: problems.inviscid("square", h), (0.05, 0.025), "u", 4e-5),
    (lambda h: problems.wave("square", h), (0.05, 0.025), "u", 3e-3),
    (problems.drum, (0.08, 0.04), "u", 4e-3),
    (lambda h: problems.sound("ellipse", h), (0.05, 0.025), "p", 4e-3),
    (problems.rotation, (0.08, 0.04), "u", 4e-3),
    (problems.soliton, (0.01, 0.005), "u", 8e-3),
    (problems.on_a_sphere, (0.2, 0.1), "u", 4e-3),
    (lambda h: problems.nonlinear_diffusion("square", h), (0.1, 0.05), "u", 4e-5),
    (lambda h: problems.anisotropic("ellipse", h), (0.08, 0.04), "u", 3e-3),
    (lambda h: problems.steady_flow("square", h), (0.08, 0.04), "u", 2e-3),
], ids=["burgers", "inviscid", "wave", "drum", "sound", "rotation", "soliton", "sphere",
        "nonlinear diffusion", "anisotropic", "steady flow"])
def test_second_order(tmp_path, make, spacings, field, bound):
    results = [run(make(h), tmp_path / str(h)) for h in spacings]
    errors = [result.error(field) for result in results]
    assert errors[-1] < bound and observed_order(spacings, errors) > 1.75
    assert not results[-1].summary["warnings"]


@pytest.mark.parametrize("name", ["cahn-hilliard", "drum"])
def test_shipped_cases_meet_their_expectations(tmp_path, name):
    run(CASES / f"equations/{name}.yaml", tmp_path)


def test_coarsening_keeps_the_mixture_and_loses_energy(tmp_path):
    result = run(CASES / "equations/coarsening.yaml", tmp_path, "body.spacing=1/32",
                 "define.width=0.035", "time.end=0.2")
    probes = result.probes
    assert np.ptp(probes["mixture"]) < 1e-12 and np.diff(probes["free_energy"]).max() < 0
    assert 0.9 < result.final["c"].max() < 1.1 and -1.1 < result.final["c"].min() < -0.9


@pytest.mark.parametrize("rate", ["laplacian(u^2)", "dx(u*dx(u)) + dy(u*dy(u))",
                                  "-dx(qx) - dy(qy)"])
def test_spellings_of_one_operator_obey_the_same_walls(tmp_path, rate):
    case = problems.nonlinear_diffusion("ellipse", 0.08, rate)
    case["physics"][0]["fields"] = {"qx": "-u*dx(u)", "qy": "-u*dy(u)"}
    assert run(case, tmp_path).error("u") < 2e-4


def test_defined_fields_alone_are_exact_for_quadratics(tmp_path):
    fields = {"f": "x^2 + 3*x*y - y", "fx": "dx(f)", "fy": "dy(f)", "fxy": "dx(dy(f))"}
    case = typed("ellipse", 0.1, {}, {"fx": "2*x + 3*y", "fy": "3*x - 1", "fxy": 3}, 0,
                 fields=fields)
    result = run(case, tmp_path, "time=null")
    assert max(result.error(name, "max") for name in ("fx", "fy", "fxy")) < 1e-10


MODE = "cos(pi*x)*exp(-pi^2*t)"


@pytest.mark.parametrize("case, method, most", [
    (typed("line", 0.001, {"u": "laplacian(u) - 1e9*(u - v)", "v": "laplacian(v) + 1e9*(u - v)"},
           {"u": MODE, "v": MODE}, 0.3), "implicit_steps", 3000),
    (typed("square", 0.02, {"u": "laplacian(u)"}, {"u": MODE}, 0.1), "stabilised_steps", 2000),
    (typed("line", 0.01, {"u": "v", "v": "-laplacian(m)"},
           {"u": "sin(pi*x)*cos(pi^2*t)", "m": "-pi^2*sin(pi*x)*cos(pi^2*t)"}, 1, ["u", "m"],
           fields={"m": "laplacian(u)"}), "implicit_steps", 1500),
    (problems.wave("square", 0.0125), "explicit_steps", 2000),
], ids=["stiff", "diffusive", "beam", "wave"])
def test_the_method_suits_the_equations(tmp_path, case, method, most):
    result = run(case, tmp_path)
    assert result.error("u") < 6e-4
    assert steps(result)[method] > 15 and steps(result)["evaluations"] < most


@pytest.mark.parametrize("method", ["explicit", "stabilised", "implicit"])
def test_each_method_keeps_its_tolerance(tmp_path, method):
    # The cosine is an eigenvector of the three-point difference, so all the error is in time.
    decay = (2 * math.sin(math.pi * 0.05) / 0.1) ** 2
    exact = "cos(pi*x)*(1 + sin(5*t))"
    rate = f"laplacian(u) + cos(pi*x)*(5*cos(5*t) + {decay}*(1 + sin(5*t))) + u^3 - ({exact})^3"
    result = run(typed("line", 0.1, {"u": rate}, {"u": exact}, 1.5, method=method), tmp_path)
    assert result.error("u") < 1e-5 and steps(result)[f"{method}_steps"] < 2000


@pytest.mark.parametrize("length, time, size", [(1e-6, 1e6, 1e-6), (1e6, 1e-6, 1e6)])
@pytest.mark.parametrize("rates, end", [
    ({"u": "-u*dx(u)*L/T/U + diffuse(L^2/T*(0.01 + 0.02*u/U), u)"}, "T"),
    ({"u": "v", "v": "laplacian(u)*L^2/T^2"}, "T"),
    ({"u": "L^2/T*laplacian(u) - 1e7*(u^3/U^2 - U*(1 + x/L))/T"}, "T"),
    ({"u": "diffuse(L^2/T*u/U, u) - u/T"}, "steady"),
], ids=["flow", "wave", "stiff", "steady"])
def test_no_scale_is_assumed(tmp_path, length, time, size, rates, end):
    case = typed("line", "L/50", rates, {"u": "U*(1 + 0.3*sin(3*x/L))"}, end, ["u"])
    plain, scaled = (
        run({**case, "define": dict(zip("LTU", scales))}, tmp_path / str(k), "body.shape.max=[L]")
        for k, scales in enumerate([(1, 1, 1), (length, time, size)]))
    np.testing.assert_allclose(scaled.final["u"] / size, plain.final["u"], rtol=2e-5)
    counts = [steps(result)["evaluations" if end == "T" else "steady_iterations"]
              for result in (plain, scaled)]
    assert counts[1] < 1.5 * counts[0] + 25


def bar(rate, walls):
    case = typed("line", 0.02, {"T": rate}, {}, "steady", initial={"T": 1}, boundaries={"T": walls})
    measures = {end: {"use": "inflow", "of": "T", "at": end} for end in ("x_min", "x_max")}
    return {**case, "measures": measures, "output": {"probes": {"end": [1]}}}


@pytest.mark.parametrize("law, outflow", [({"flux": "-T^4"}, lambda T: T**4),
                                          ({"transfer": 3, "ambient": 0.5}, lambda T: 3 * T - 1.5),
                                          ({"flux": -0.7}, lambda T: 0.7)])
@pytest.mark.parametrize("rate, conduction", [
    ("diffuse(2, T)", lambda T: 2 * (2 - T)),
    ("diffuse(1 + x, T)", lambda T: (2 - T) / math.log(2)),
    ("diffuse(T, T)", lambda T: (4 - T * T) / 2)])
def test_wall_laws_and_their_inflows(tmp_path, rate, conduction, law, outflow):
    result = run(bar(rate, [{"at": "x_min", "value": 2}, {"at": "x_max", **law}]), tmp_path)
    end = brentq(lambda T: conduction(T) - outflow(T), 0, 2)
    inflows = result.summary["measures"]
    assert result.probes["end.T"][-1] == pytest.approx(end, rel=3e-4)
    assert inflows["x_min"] == pytest.approx(outflow(end), rel=5e-4)
    assert inflows["x_max"] == pytest.approx(-inflows["x_min"], rel=1e-9)


def test_the_inflow_counts_factors_and_flows(tmp_path):
    walls = [{"at": "x_min", "value": 1}, {"at": "x_max", "value": 0}]
    inflows = run(bar("0.5*laplacian(T) - dx(T)", walls), tmp_path).summary["measures"]
    flux = 1 / (1 - math.exp(-2))
    assert (inflows["x_min"], inflows["x_max"]) == pytest.approx((flux, -flux), rel=2e-3)


def test_a_wall_may_name_another_state(tmp_path):
    walls = {"a": [{"at": "x_max", "flux": "b - a"}], "b": [{"at": "x_max", "flux": "a - b"}]}
    k = brentq(lambda k: k * math.tan(k) - 2, 0, 1.5)
    mode = f"cos({k}*x)*exp(-{k * k}*t)"
    case = typed("line", 0.02, {"a": "laplacian(a)", "b": "laplacian(b)"},
                 {"a": f"1 + {mode}", "b": f"1 - {mode}"}, 0.5, boundaries=walls)
    assert run(case, tmp_path).error("a") < 1e-4


def test_a_closed_steady_state_keeps_its_total(tmp_path):
    case = typed("line", 0.02, {"u": "laplacian(u) + cos(pi*x)"}, {"u": "3 + cos(pi*x)/pi^2"},
                 "steady", initial={"u": "6*x"})
    assert run(case, tmp_path).error("u") < 1e-4


def test_a_front_enters_a_fluid_at_rest_at_its_speed_with_a_warning(tmp_path):
    case = typed("line", 0.005, {"u": "-dx(u^2/2)"}, {}, 1,
                 boundaries={"u": [{"at": "x_min", "value": 1}]})
    summary = run(case, tmp_path).summary
    assert summary["fields"]["u"]["total"] == pytest.approx(0.5, rel=0.02)
    assert "narrower than the spacing" in summary["warnings"][0]


def test_a_pulse_leaves_through_walls_without_a_condition(tmp_path):
    case = typed("line", 0.01, {"p": "-dx(u)", "u": "-dx(p)"}, {}, 1.2,
                 initial={"p": "exp(-100*(x - 0.5)^2)"})
    result = run(case, tmp_path)
    assert np.abs(result.final["p"]).max() < 0.01 and "leaves" in result.summary["warnings"][0]


def test_other_entries_and_scalars_take_part(tmp_path):
    case = typed("line", 0.02, {"u": "-speed*dx(u) - c*u"},
                 {"u": "(2 + sin(2*pi*(x - t^2/2)))*exp(-t^2)"}, 0.5)
    case["body"]["periodic"] = ["x"]
    case["physics"] += [{"use": "lumped", "rates": {"speed": 1}},
                        {"use": "reaction", "rates": {"c": "2"}}]
    assert run(case, tmp_path).error("u") < 1.5e-3


MIXTURE = typed("disc", 0.05, {"c": "laplacian(c^3 - c - 0.005*laplacian(c)) + y*dx(c) - x*dy(c)"},
                {}, 0.002, initial={"c": "0.2*(random() - 0.5)"})


@pytest.mark.parametrize("method", ["auto", "implicit"])
def test_threads_change_no_bit_and_a_run_resumes(tmp_path, method):
    settings = (f"physics.0.method={method}", "output.every=0.001", "time.tolerance=1e-3")
    whole = run(MIXTURE, tmp_path / "whole", *settings).final["c"]
    threaded = run(MIXTURE, tmp_path / "threaded", *settings, threads=2).final["c"]
    assert np.array_equal(whole, threaded)
    run(MIXTURE, tmp_path / "cut", *settings, "time.end=0.001")
    resumed = run(MIXTURE, tmp_path / "cut", *settings, flags=["--resume"]).final["c"]
    np.testing.assert_allclose(resumed, whole, atol=3e-3 * np.ptp(whole))


@needs_mpi
@pytest.mark.parametrize("method", ["auto", "implicit"])
def test_two_ranks_agree_with_one(tmp_path, method):
    settings = (f"physics.0.method={method}", "time.tolerance=1e-4", "body.spacing=0.1")
    one, two = (run(MIXTURE, tmp_path / str(len(launcher)), *settings, launcher=launcher).summary
                for launcher in ((), mpirun(2)))
    for figure in ("min", "max", "initial_total"):
        assert two["fields"]["c"][figure] == pytest.approx(one["fields"]["c"][figure], rel=1e-9)


def test_random_values_are_even_and_follow_the_seed(tmp_path):
    case = typed("square", 0.02, {"a": 0, "b": 0}, {}, 0,
                 initial={"a": "random()", "b": "random()"})
    first, second = (run(case, tmp_path / str(seed), f"body.seed={seed}").final for seed in (1, 2))
    a = first["a"]
    assert 0 <= a.min() and a.max() < 1 and abs(a.mean() - 0.5) < 0.02
    assert abs(a.var() - 1 / 12) < 0.005
    for other in (first["b"], second["a"], np.roll(a, 1), np.roll(a, 50)):
        assert abs(np.corrcoef(a, other)[0, 1]) < 0.08


@pytest.mark.parametrize("rates, end, cause", [
    ({"u": "-laplacian(u)"}, 0.001, "ill-posed.*field 'u' grows"),
    ({"a": "laplacian(a)", "u": "v", "v": "-laplacian(u)"}, 1, "ill-posed.*field '[uv]' grows"),
    ({"u": "diffuse(0.5 - t, u)"}, 0.55, "ill-posed.*field 'u' grows"),
    ({"u": "diffuse(x - 0.2, u)"}, 1, r"ill-posed at \(0\.[01].*field 'u' grows"),
    ({"u": "laplacian(laplacian(u))"}, 1, "ill-posed.*field 'u' grows"),
    ({"u": "dx(v)", "v": "-dx(u)"}, 1, "ill-posed.*field '[uv]' grows"),
    ({"a": "-a", "u": "laplacian(u) + u^2"}, 1, "field 'u' .* grows without bound"),
    ({"u": "sqrt(u - 5)"}, 1, "field 'u' .* not finite"),
    ({"u": "laplacian(u) + 1"}, "steady", "field 'u' .* no steady state"),
])
def test_equations_without_a_solution_end_with_status_3(tmp_path, rates, end, cause):
    case = typed("line", 0.05, rates, {}, end, initial={"u": "2 + cos(pi*x)"})
    assert re.search(cause, run(case, tmp_path, status=3).process.stderr)


TEXT = """\
body: {shape: {use: box, min: [0], max: [1]}, spacing: 0.1}
time: {end: 0.01}
physics:
  - use: equations
    fields:
      mu: u - laplacian(u)
    rates:
      u: laplacian(mu)
      w: -dx(w)
      s: -s
    initial:
      u: x
    boundaries:
      u: [{at: x_min, value: 1 M}]
"""


@pytest.mark.parametrize("right, wrong, cause", [
    ("laplacian(mu)", "lapalcian(mu)", "did you mean 'laplacian'"),
    ("laplacian(mu)", "div(mu)", "the operators are dx"),
    ("laplacian(mu)", "diffuse(mu)", "two arguments"),
    ("laplacian(mu)", "laplacian(nu)", "unknown name 'nu'"),
    ("u - laplacian(u)", "u - laplacian(mu)", "'mu' is defined through itself"),
    ("mu: u -", "s: 1\n      mu: u -", "'s' has a rate"),
    ("u: x", "u: dx(x)", "cannot use dx"),
    ("u: [{", "uu: [{", "no field 'uu'"),
    ("u: [{", "s: [{", "'s' has no wall"),
    ("u: [{at: x_min, value: 1 M", "w: [{at: x_min, flux: 1", "only a 'value'"),
    ("value: 1 M", "value: mu", "cannot name 'mu'"),
    ("value: 1 M", "value: 1 M}, {at: x_max, value: 300 K", "dimension temperature"),
])
def test_mistakes_are_placed(tmp_path, right, wrong, cause):
    line = 1 + TEXT.count("\n", 0, TEXT.index(right))
    message = run(TEXT.replace(right, wrong), tmp_path, status=2).process.stderr
    assert re.search(rf"\.yaml:{line}:\d+: .*{cause}", message), message


@pytest.mark.parametrize("other, warning", [
    ({"use": "equations", "rates": {"u": "laplacian(u) - u"}}, "twice as fast"),
    ({"use": "sph-diffusion", "field": "u", "diffusivity": 1}, "diffuses both"),
    ({"use": "reaction", "rates": {"u": "-u"}}, None),
])
def test_a_second_entry_for_a_state_warns_where_it_repeats_the_first(tmp_path, other, warning):
    case = typed("square", 0.2, {"u": "laplacian(u) - u"}, {"u": "exp(-2*t)"}, 0.1)
    case["physics"].append(other)
    result = run(case, tmp_path)
    assert warning in result.process.stderr if warning else result.error("u") < 1e-5
