"""The reaction plugin, against exact solutions and SciPy's integrators."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from program import CASES, observed_order, run

FISHER = CASES / "reaction/fisher.yaml"


def stirred(rates, initial, end):
    return {"body": {"shape": {"use": "box", "min": [0, 0], "max": [1, 1]}, "spacing": 0.25},
            "physics": [{"use": "reaction", "rates": rates, "initial": initial}],
            "time": {"end": end}}


def test_fisher_front_converges_to_the_exact_wave(tmp_path):
    spacings = [0.4, 0.2]
    results = [run(FISHER, tmp_path / str(h), f"body.spacing={h}", "expect=[]") for h in spacings]
    errors = [result.error("u", "max") for result in results]
    assert errors[-1] < 2e-3 and results[-1].error("u") < 2e-3
    assert observed_order(spacings, errors) > 1.8


def test_robertsons_stiff_system(tmp_path):
    rates = {"a": "-0.04*a + 1e4*b*c", "b": "0.04*a - 1e4*b*c - 3e7*b^2", "c": "3e7*b^2"}
    final = run(stirred(rates, {"a": 1}, 4e5), tmp_path / "out").final

    def slope(_, u):
        a, b, c = u
        return [-0.04 * a + 1e4 * b * c, 0.04 * a - 1e4 * b * c - 3e7 * b * b, 3e7 * b * b]

    expected = solve_ivp(slope, (0, 4e5), [1, 0, 0], "Radau", rtol=1e-9, atol=1e-16).y[:, -1]
    np.testing.assert_allclose([final[name][0] for name in "abc"], expected, rtol=1e-4)


@pytest.mark.parametrize("rate, initial, exact", [
    ("-10^(8*x)*(u - sin(t)) + cos(t)", 0, "sin(t)"),  # stiffer from left to right
    ("t < 0.3 ? y : 0", 0, "0.3*y"),
    ("sin(t) > 0.5 ? 1 : 0", 0, "t - pi/6"),
    ("sqrt(t)", 0, "t^1.5/1.5"),
    ("20*u*(1 - u)", "1e-17", "1/(1 + 1e17*exp(-20*t))"),
    ("-1e20*u^2", "1e-20", "1e-20/(1 + t)"),
])
def test_one_species(tmp_path, rate, initial, exact):
    case = {**stirred({"u": rate}, {"u": initial}, 2), "exact": {"u": exact}}
    assert run(case, tmp_path / "out").error("u", "max") < 1e-4


def test_a_blow_up_names_field_place_and_time(tmp_path):
    message = run(stirred({"u": "u^2"}, {"u": 1}, 2), tmp_path / "out", status=3).process.stderr
    assert "'u' is not finite after t = 1" in message and "(0.125, 0.125)" in message


@pytest.mark.parametrize("reaction_first", [True, False])
@pytest.mark.parametrize("reaction_starts", [True, False])
def test_entries_share_a_field_in_any_order(tmp_path, reaction_first, reaction_starts):
    diffusion = {"use": "sph-diffusion", "diffusivity": 0.01}
    reaction = {"use": "reaction", "rates": {"c": "-c", "lost": "c"}}
    if reaction_starts:
        reaction["initial"] = {"c": "cos(pi*x)"}
    else:
        diffusion["initial"] = "cos(pi*x)"
    case = {**stirred({}, {}, 1), "physics": [diffusion, reaction][::-1 if reaction_first else 1],
            "define": {"k": "1 + 0.01*pi^2"},
            "exact": {"c": "cos(pi*x)*exp(-k*t)", "lost": "cos(pi*x)*(1 - exp(-k*t))/k"}}
    result = run(case, tmp_path / "out", "body.spacing=0.04")
    assert result.error("c") < 1e-3 and result.error("lost") < 1e-3


def test_a_particle_does_not_feel_its_range(tmp_path):
    """Swapping the axes puts each particle among others, with other stiffness."""
    def solve(axis, threads):
        case = stirred({"u": f"-10^(6*{axis})*u*v", "v": "1 - u*v"}, {"u": 1, "v": 0.5}, 0.5)
        result = run(case, tmp_path / axis, "body.spacing=0.05", threads=threads)
        return result.final["u"].reshape(20, 20)

    assert np.array_equal(solve("x", 1), solve("y", 2).T)


def test_gray_scott_follows_a_spectral_solution(tmp_path):
    count, end = 64, 100
    bump = "exp(2*(cos(2*pi*x/0.32) + cos(2*pi*y/0.32) - 2))"
    final = run(CASES / "reaction/gray-scott.yaml", tmp_path / "out", "body.shape.max=[0.32, 0.32]",
                f"body.spacing=0.32/{count}", f"define.seed={bump}", f"time.end={end}",
                "output={}").final
    x, y = (final["position"][:, axis].reshape(count, count) for axis in (0, 1))
    seed = np.exp(2 * (np.cos(2 * np.pi * x / 0.32) + np.cos(2 * np.pi * y / 0.32) - 2))
    wave = (2 * np.pi * np.fft.fftfreq(count, 0.32 / count)) ** 2

    def slope(_, state):
        u, v = fields = state.reshape(2, count, count)
        curved = np.fft.ifft2(-(wave + wave[:, None]) * np.fft.fft2(fields)).real
        return np.ravel([2e-5 * curved[0] - u * v * v + 0.03 * (1 - u),
                         1e-5 * curved[1] + u * v * v - 0.092 * v])

    start = np.ravel([1 - 0.5 * seed, 0.25 * seed])
    expected = solve_ivp(slope, (0, end), start, "RK23", [end], rtol=1e-5).y.reshape(2, -1)[1]
    assert np.linalg.norm(final["v"] - expected) < 0.02 * np.linalg.norm(expected)


def test_a_steady_case_solves_reactions_with_their_diffusion(tmp_path):
    """a turns into b, and both diffuse alike, so their sum is the wall's."""
    case = stirred({"a": "-4*a", "b": "4*a"}, {}, 1) | {"time": "steady"}
    case["exact"] = {"a": "cosh(2*(1 - x))/cosh(2)", "b": "1 - cosh(2*(1 - x))/cosh(2)"}
    refused = run(case, tmp_path / "alone", status=2)
    assert "needs a diffusion entry for the field 'a'" in refused.process.stderr
    case["physics"] += [{"use": "sph-diffusion", "field": name, "diffusivity": 1,
                         "boundaries": [{"at": "x_min", "value": value}]}
                        for name, value in (("b", 0), ("a", 1))]
    results = run(case, tmp_path / "out", "body.spacing=0.025")
    assert results.error("a") < 1e-3 and results.error("b") < 1e-3
