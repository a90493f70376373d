"""`tables`: values between and beyond the rows, kinks, units, and bad files."""

import math
import re

import numpy as np
import pytest

from program import run
from ranks import mpirun, needs_mpi

RAMP = "time,value\n0,1\n1,3\n1.5,2\n4,2\n"
LINE = {"shape": {"use": "box", "min": [0], "max": [1]}, "spacing": 0.125}


def with_table(folder, content, physics, end, status=0, table=None, more=None, **options):
    (folder / "f.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    case = {"tables": {"f": {"file": "f.csv", **table} if table else "f.csv"}, "body": LINE,
            "physics": [physics], "time": end if end == "steady" else {"end": end}, **(more or {})}
    return run(case, folder / "out", status=status, **options)


def integral(folder, content, formula, end, **options):
    physics = {"use": "lumped", "rates": {"sum": formula}}
    return with_table(folder, content, physics, end, **options).summary["measures"]["sum"]


@pytest.mark.parametrize("table, formula, end, exact", [
    ({}, "f(t)", 4, 8.25),
    ({}, "f(4 - t/2)", 7, 2 * (8.25 - 0.75)),
    ({}, "f(mod(t, 1.5))", 3, 6.5),
    ({}, "t < 4 ? f(t) : 0", 6, 8.25),
    ({"between": "step"}, "f(t)", 4, 7.5),
    ({"outside": "hold"}, "f(t - 1)", 6, 11.25),
    ({"outside": "zero"}, "f(t - 1)", 6, 8.25),
    ({"outside": "extend"}, "f(t - 2)", 6, 6.25),
    ({"outside": "repeat"}, "f(t - 4)", 13, 3 * 8.25 + 2),
    ({"x": "time", "y": 1}, "f(t)", 4, 8),
])
def test_integrals_are_exact(tmp_path, table, formula, end, exact):
    assert integral(tmp_path, RAMP, formula, end, table=table) == pytest.approx(exact, rel=1e-12)


PULSE = "0 0\n5 0\n5.000001 1e6\n5.000002 0\n10 0\n"


@pytest.mark.parametrize("physics", [
    {"use": "sph-diffusion", "diffusivity": 1, "source": "f(t)"},
    {"use": "sph-diffusion", "diffusivity": 1, "boundaries": [{"at": "x_min", "flux": "f(t)"}]},
    {"use": "reaction", "rates": {"c": "f(t)"}},
    {"use": "equations", "rates": {"c": "laplacian(c)"},
     "boundaries": {"c": [{"at": "x_min", "flux": "f(t)"}]}},
], ids=["source", "wall", "reaction", "equations"])
def test_no_step_passes_over_a_brief_pulse(tmp_path, physics):
    total = with_table(tmp_path, PULSE, physics, 10).summary["fields"]["c"]["total"]
    assert total == pytest.approx(1, rel=1e-5)


def test_a_long_uneven_table_of_position(tmp_path):
    x = np.sort(np.append(np.random.default_rng(2).random(50000), [0, 1]))
    content = "\n".join(f"{a!r};{math.sin(9 * a)!r}" for a in x.tolist())
    physics = {"use": "reaction", "rates": {"c": 0}, "initial": {"c": "f(x)"}}
    result = with_table(tmp_path, content, physics, 0, more={"exact": {"c": "sin(9*x)"}})
    assert result.error() < 1e-7


@pytest.mark.parametrize("physics", [
    {"use": "asph-diffusion", "diffusivity": "f(c)", "initial": 310},
    {"use": "equations", "rates": {"c": "diffuse(f(c), c)"}},
], ids=["diffusion", "equations"])
def test_a_law_of_the_field_is_judged_on_the_state_that_stands(tmp_path, physics):
    def held_at(high, status):
        walls = [{"at": "x_min", "value": 300}, {"at": "x_max", "value": high}]
        exact = {"c": "200 + 100*sqrt(1 + 3*x)"}
        return with_table(tmp_path, "T,k\n300,1\n400,2\n", {**physics, "boundaries": walls},
                          "steady", status, more={"exact": exact})

    assert held_at(400, 0).error() < 1e-3
    assert "lies outside the table" in held_at(450, 2).process.stderr


@pytest.mark.parametrize("physics, ranks", [
    ({"use": "lumped", "rates": {"sum": "f(t) > 100"}}, 1),
    ({"use": "reaction", "rates": {"c": "f(t) - c"}}, 1),
    ({"use": "reaction", "rates": {"c": 0}, "initial": {"c": "f(-1)"}}, 1),
    ({"use": "equations", "rates": {"c": "f(dx(c))"}, "initial": {"c": "9*x"}}, 1),
    ({"use": "sph-diffusion", "diffusivity": 1, "boundaries": [{"at": "all", "value": "f(t)"}]}, 1),
    ({"use": "sph-diffusion", "diffusivity": 1, "initial": "f(5*x)"}, 1),
    pytest.param({"use": "reaction", "rates": {"c": "f(5*x)"}}, 2, marks=needs_mpi),
])
def test_use_outside_the_range_is_an_error(tmp_path, physics, ranks):
    launcher = mpirun(ranks) if ranks > 1 else ()
    message = with_table(tmp_path, RAMP, physics, 4.5, 2, launcher=launcher).process.stderr
    assert re.search(r"yaml:3:\d+: f\(.*\) lies outside the table 'f.csv', which runs from 0 to 4",
                     message), message


@pytest.mark.parametrize("content, table, exact", [
    ("time (min),pressure [kPa]\n0,1\n2,3\n", {}, 2.4e5),
    ("time;pressure\nmin;kPa\n0;1,0\n2;3,0\n", {}, 2.4e5),
    ("time (min),pressure [kPa]\n0,1\n2,3\n", {"y_unit": 1}, 240),
    ("0,1\n2,3\n", {"x_unit": "min", "y_unit": "bar"}, 2.4e7),
    ("n\tnote\tT (°C)\tt (s)\n1\ta\t10\t0\n2\tb\t30\t120\n".encode("utf-16"), {"x": "t", "y": "T"},
     2400),
])
def test_columns_and_their_units(tmp_path, content, table, exact):
    assert integral(tmp_path, content, "f(t)", 120, table=table) == pytest.approx(exact, rel=1e-12)


@pytest.mark.parametrize("start, end, warns", [("20 degC", 303.15, False), (20, 30, False),
                                               (293, 30, True)])
def test_degrees_follow_the_rest_of_the_case(tmp_path, start, end, warns):
    physics = {"use": "sph-diffusion", "diffusivity": 1, "initial": start,
               "boundaries": [{"at": "all", "value": "f(t)"}]}
    first = with_table(tmp_path, "t,air (°C)\n0,30\n9,30\n", physics, 9)
    again = run(first.folder / "case.resolved.yaml", tmp_path / "again")
    for result in (first, again):
        assert result.summary["fields"]["c"]["max"] == pytest.approx(end, rel=1e-6)
    assert bool(first.summary["warnings"]) == warns


@pytest.mark.parametrize("content, table, cause", [
    ("t,v\n0,1\n2,1\n1,1\n3,1\n", {}, r"f\.csv:4: .*not sorted"),
    ("t,v\n0,1\n1,1\n1,2\n3,1\n", {}, r"f\.csv:4: .*repeats"),
    ("t,v\n0,1\n1,\n3,1\n", {}, r"f\.csv:3"),
    ("t,v\n0,1\n1,N/A\n3,1\n", {}, r"f\.csv:3"),
    ("t,v\n0,1\n", {}, r"f\.csv:2: .*two rows"),
    ("t\n0\n1\n", {}, r"f\.csv:2: .*needs column 2"),
    (RAMP, {"y": "valeu"}, "valeu.*value"),
    (RAMP, {"y_unit": "wats"}, "not a known unit"),
    (RAMP, {"between": "cubic"}, "linear, step"),
])
def test_bad_tables_are_placed(tmp_path, content, table, cause):
    physics = {"use": "lumped", "rates": {"sum": "f(t)"}}
    message = with_table(tmp_path, content, physics, 1, 2, table).process.stderr
    assert re.search(cause, message), message
