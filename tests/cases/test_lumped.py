"""`lumped` scalars against closed forms: alone, stiff, steady, and joined to a body."""

import math

import numpy as np
import pytest

from program import run
from ranks import mpirun, needs_mpi

BAR = {"shape": {"use": "box", "min": [0, 0], "max": [1, 0.25]}, "spacing": 0.125}


def alone(rates, initial, time):
    return {"body": BAR, "physics": [{"use": "lumped", "rates": rates, "initial": initial}],
            "time": time}


@pytest.mark.parametrize("size, span", [(1, 1), (1e-6, 1e6), (1e6, 1e-6)])
def test_a_damped_oscillator_at_any_scale(tmp_path, size, span):
    rates = {"q": "v", "v": f"-(0.2*v + 1.01*q/{span})/{span}"}
    result = run(alone(rates, {"q": size, "v": -0.1 * size / span}, {"end": 20 * span}), tmp_path)
    time = result.probes["time"] / span
    assert len(time) > 100
    np.testing.assert_allclose(result.probes["q"] / size, np.exp(-0.1 * time) * np.cos(time),
                               atol=1e-7)


def test_a_stiff_rate_and_a_switch(tmp_path):
    rates = {"fast": "-1e9*(fast - sin(t)) + cos(t)", "tank": "mod(t, 0.3) < 0.01 ? 1 : 0"}
    found = run(alone(rates, {}, {"end": 1}), tmp_path).summary["measures"]
    assert found["fast"] == pytest.approx(math.sin(1), rel=1e-7)
    assert found["tank"] == pytest.approx(0.04, rel=1e-10)


@pytest.mark.parametrize("size", [1e-6, 1, 1e6])
def test_steady_state(tmp_path, size):
    rates = {"a": f"2 - a/{size} - b^3", "b": f"a/{size} - b"}
    found = run(alone(rates, {}, "steady"), tmp_path).summary["measures"]
    assert (found["a"], found["b"]) == pytest.approx((size, 1), rel=1e-8)


BATH = {
    "body": BAR,
    "physics": [{"use": "reaction", "rates": {"T": "bath - T"}, "initial": {"T": "2*x"}},
                {"use": "lumped", "rates": {"bath": "3*(mean - bath)"}}],
    "measures": {"mean": {"use": "mean", "of": "T"}},
    "time": {"end": 0.5},
}


@pytest.mark.parametrize("ranks", [1, pytest.param(2, marks=needs_mpi)])
def test_a_bath_exchanges_heat_with_the_body(tmp_path, ranks):
    found = run(BATH, tmp_path, launcher=mpirun(ranks) if ranks > 1 else ()).summary["measures"]
    assert found["bath"] == pytest.approx(0.75 * (1 - math.exp(-2)), rel=2e-4)
    assert found["mean"] == pytest.approx(0.75 + 0.25 * math.exp(-2), rel=2e-4)


def test_a_run_resumes(tmp_path):
    run(BATH, tmp_path, "time.end=0.25")
    found = run(BATH, tmp_path, flags=["--resume"]).summary["measures"]
    assert found["bath"] == pytest.approx(0.75 * (1 - math.exp(-2)), rel=2e-4)


@pytest.mark.parametrize("rates, initial, time, status, cause", [
    ({"a": "x"}, {}, {"end": 1}, 2, "cannot depend on the position"),
    ({"a": "-b"}, {}, {"end": 1}, 2, "unknown name 'b'"),
    ({"a": "-a"}, {"aa": 1}, {"end": 1}, 2, "no entry in 'rates'"),
    ({"a": "1 kg/s"}, {"a": "1 L"}, {"end": 1}, 2, "dimension mass/time"),
    ({"a": "a^2"}, {"a": 1}, {"end": 2}, 3, "'a' is not finite after t = 1"),
    ({"a": "1"}, {}, "steady", 3, "no steady state of 'a'"),
])
def test_mistakes(tmp_path, rates, initial, time, status, cause):
    assert cause in run(alone(rates, initial, time), tmp_path, status=status).process.stderr
