"""What the diffusion plugins make of their parameters: formulas, fields, and bad input."""

import numpy as np
import pytest

from interrupted import start, wait_for_new
from program import run

MODE = "cos(pi*x)"


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


def bar(*physics, end=0.1, exact=None, spacing=0.025):
    """Entries of tensor-diffusion, unless they say otherwise, in a box of 1 by 0.1."""
    return {
        "body": {"shape": {"use": "box", "min": [0, 0], "max": [1, 0.1]}, "spacing": spacing},
        "physics": [{"use": "tensor-diffusion", **entry} for entry in physics],
        "time": {"end": end} if end else "steady",
        **({"exact": exact} if exact else {}),
    }


@pytest.mark.parametrize(
    "parameters, exact",
    [
        ({"diffusivity": "1 + sin(40*t)"}, f"exp(-pi^2*(t + (1 - cos(40*t))/40))*{MODE}"),
        ({"diffusivity": "t < 0.031 ? 2 : 0.1"}, f"exp(-pi^2*(t > 0 ? 0.0689 : 0))*{MODE}"),
        ({"diffusivity": 1, "source": "-5*c"}, f"exp(-(pi^2 + 5)*t)*{MODE}"),
        ({"diffusivity": 1, "source": "t > 0.05 && t < 0.0501 ? 1e4 : 0"}, "t > 0 ? 2 : 1"),
        (
            {
                "diffusivity": "c",
                "boundaries": [{"at": ["x_min", "x_max"], "value": "1 + 3*x + 9*t"}],
            },
            "1 + 3*x + 9*t",
        ),
        (
            {"diffusivity": 1e5, "boundaries": [{"at": "x_min", "transfer": "100*t"}]},
            "exp(-50*t^2)",
        ),
    ],
    ids=["varying D", "switched D", "sink", "short pulse", "D of the field", "varying transfer"],
)
def test_coefficients_may_change(out, parameters, exact):
    assert run(bar({**parameters, "initial": exact}, exact={"c": exact}), out).error() < 1.5e-3


def test_steady_state_with_a_diffusivity_that_depends_on_the_field(out):
    walls = [{"at": "x_min", "value": 0}, {"at": "x_max", "value": 1}]
    case = bar({"diffusivity": "1 + c", "boundaries": walls}, end=None)
    assert run({**case, "exact": {"c": "sqrt(1 + 3*x) - 1"}}, out).error() < 1e-3


def test_two_instances_feed_each_other(out):
    first = {"field": "a", "diffusivity": 1, "initial": MODE, "source": "-20*b"}
    second = {"use": "sph-diffusion", "field": "b", "diffusivity": 1, "source": "20*a"}
    exact = {"a": f"exp(-pi^2*t)*cos(20*t)*{MODE}", "b": f"exp(-pi^2*t)*sin(20*t)*{MODE}"}
    results = run(bar(first, second, exact=exact), out)
    assert results.error("a") < 2e-3 and results.error("b") < 2e-3


def test_diffusivity_follows_another_field_whose_initial_values_stand(out):
    growth = {"use": "reaction", "rates": {"d": "10*d", "c": 0}, "initial": {"d": 1, "c": MODE}}
    exact = {"c": f"exp(-pi^2*(exp(10*t) - 1)/10)*{MODE}"}
    assert run(bar({"diffusivity": "d"}, growth, exact=exact), out).error() < 2e-3


def test_the_later_boundary_wins(out):
    walls = [{"at": "all", "value": 0}, {"at": ["y_min", "y_max"], "flux": 0}]
    case = bar({"diffusivity": 2, "boundaries": [*walls, {"at": "x > 0.99 && nx > 0", "flux": 6}]})
    assert run({**case, "time": "steady", "exact": {"c": "3*x"}}, out).error() < 1e-9


@pytest.mark.parametrize("values", [[3, 0.5, 1, 0.4, 0, 0], [3, 0.4, 0, 0.4, 0.5, 0, 0, 0, 1]])
def test_a_tensor_field_of_a_mesh_is_named_alone(out, tmp_path, values):
    import meshio

    corners = [[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0]]
    data = {"K": np.array([values] * 4, dtype=float)}
    square = meshio.Mesh(np.array(corners, float), [("triangle", [[0, 1, 2], [0, 2, 3]])], data)
    square.write(tmp_path / "square.vtu")
    exact = "x^2 + 3*x*y - y^2"  # K : Hessian is 7.4
    walls = [{"at": "all", "value": exact}]
    case = bar({"diffusivity": "K", "source": -7.4, "boundaries": walls}, end=None, spacing=0.1)
    case["body"]["shape"] = {"use": "mesh", "file": "square.vtu"}
    assert run({**case, "exact": {"c": exact}}, out).error() < 1e-9


def pulse(out, **parameters):
    square = "max(abs(x - 0.5), abs(y - 0.5)) < 0.1"
    case = bar(
        {"diffusivity": [[0.1, 0.03], [0.03, 0.03]], "initial": square, **parameters}, end=0.01
    )
    return run(case, out, "body.shape.max=[1, 1]").summary


def test_a_field_that_the_scheme_makes_negative_gets_a_warning_and_no_clipping(out):
    summary = pulse(out)
    assert summary["fields"]["c"]["min"] < -1e-6
    assert len(summary["warnings"]) == 1 and "scheme: monotone" in summary["warnings"][0]


@pytest.mark.parametrize(
    "parameters",
    [{"source": -1}, {"initial": "x - 0.5"}, {"boundaries": [{"at": "x_min", "flux": -1}]}],
)
def test_a_field_that_the_case_makes_negative_gets_no_warning(out, parameters):
    summary = pulse(out, **parameters)
    assert summary["fields"]["c"]["min"] < -1e-3 and not summary["warnings"]


def test_a_total_that_drifts_in_a_closed_body_gets_a_warning(out):
    fibres = [[1, 0.7], [0.7, 0.5]]
    case = bar({"diffusivity": fibres, "initial": "x + y < 0.06"}, end=1)
    summary = run(case, out, "body.jitter=0.3").summary
    field = summary["fields"]["c"]
    assert abs(field["total"] / field["initial_total"] - 1) > 0.01
    assert any("drifted" in line and "monotone" in line for line in summary["warnings"])


@pytest.mark.parametrize(
    "parameters, words",
    [
        ({"diffusivity": "x - 0.5"}, "positive definite at (0.0125, 0.0125)"),
        ({"diffusivity": [[1, "2*x"], ["2*x", 1]]}, "positive definite at (0.5125, 0.0125)"),
        ({"diffusivity": [[1, "x"], [0, 1]]}, "not symmetric at (0.0125, 0.0125)"),
        ({"diffusivity": "sqrt(0.5 - x)"}, "not finite at (0.5125, 0.0125)"),
        ({"diffusivity": np.eye(3).tolist()}, "the body is 2D"),
        ({"initial": "log(x - 0.5)"}, "not finite at"),
        ({"source": "1/c"}, "not finite at"),
        ({"boundaries": [{"at": "all", "value": "1/x"}]}, "on the wall at (0, "),
        ({"boundaries": [{"at": "all", "transfer": "x - 0.5"}]}, "must lie in [0, inf)"),
        ({"boundaries": [{"at": "all", "value": 1, "flux": 1}]}, "only one of"),
        ({"boundaries": [{"at": "all", "ambient": 1}]}, "needs 'transfer'"),
        ({"boundaries": [{"at": "all"}]}, "needs 'value', 'flux' or 'transfer'"),
        ({"scheme": {"use": "hessian", "order": 3}}, "2 or 4"),
    ],
)
def test_bad_parameters_are_input_errors(out, parameters, words):
    assert words in run(bar({"diffusivity": 1, **parameters}), out, status=2).process.stderr


def test_a_closed_body_has_no_single_steady_state(out):
    message = run(bar({"diffusivity": 1}, end=None), out, status=2).process.stderr
    assert "no single steady state" in message


def test_classic_sph_refuses_a_stretched_cloud_and_names_the_remedy(out):
    case = bar({"use": "sph-diffusion", "diffusivity": 1}, spacing=[0.04, 0.01])
    assert "asph-diffusion" in run(case, out, "body.jitter=0.2", status=2).process.stderr


def test_particles_that_coincide_are_named(out, tmp_path):
    rows = [f"{x},{y}" for x in range(8) for y in range(8)]
    (tmp_path / "cloud.csv").write_text("\n".join(["x,y", *rows, "3,4"]))
    case = {**bar({"diffusivity": 1}), "body": {"shape": {"use": "points", "file": "cloud.csv"}}}
    message = run(case, out, status=2).process.stderr
    assert "coincide" in message and "(3, 4)" in message


def test_a_run_with_a_changing_operator_resumes_to_the_same_bits(out, tmp_path):
    walls = [{"at": "x_min", "transfer": "1 + 9*t", "ambient": 2}]
    case = bar({"diffusivity": "0.1 + c^2", "initial": MODE, "boundaries": walls}, end=0.5)
    straight = run(case, tmp_path / "straight")
    process = start(case, out, "output.checkpoint_every=0.01")
    assert wait_for_new(out / "checkpoint.h5", process)
    process.kill()
    process.communicate()
    assert process.returncode != 0
    resumed = run(case, out, flags=["--resume"], threads=2)
    assert np.array_equal(resumed.final["c"], straight.final["c"])
