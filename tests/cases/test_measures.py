"""Measures and named scalars, against closed forms, on bodies that do not fit the lattice."""

import math

import numpy as np
import pytest
from program import run

DISC = """
define: {r: 'hypot(x - 0.013, y + 0.007)'}
body: {shape: {use: ellipsoid, centre: [0.013, -0.007], radii: [1, 1]}, spacing: 0.043}
physics: [{use: asph-diffusion, diffusivity: 1, source: 4, boundaries: [{at: all, value: 2}]}]
time: steady
"""
BAR = """
body: {shape: {use: box, min: [0, 0], max: [1, 0.2]}, spacing: 0.05}
physics: [{use: asph-diffusion, diffusivity: 0.1, initial: 2 + cos(pi*x)}]
time: {end: 1}
"""


@pytest.mark.parametrize(
    "measure, exact, margin",
    [
        ("{use: integral, of: 1}", math.pi, 1e-3),
        ("{use: integral, of: c}", 2.5 * math.pi, 2e-3),
        ("{use: integral, of: c, where: r < 0.51}", math.pi * (3 * 0.51**2 - 0.51**4 / 2), 2e-3),
        ("{use: integral, of: 'r < 0.2 ? 5 : 0'}", 0.2 * math.pi, 3e-3),
        ("{use: mean, of: c^2}", 19 / 3, 2e-3),
        ("{use: max, of: c}", 3, 2e-3),
        ("{use: min, of: -c, where: r > 0.5}", -2.75, 1e-2),
        ("{use: integral, of: 1, at: all}", 2 * math.pi, 1e-3),
        ("{use: integral, of: c*x*nx, at: all}", 2 * math.pi, 2e-3),
        ("{use: mean, of: c, at: ny > 0}", 2, 1e-3),
        ("{use: max, of: c + x, at: all}", 3.013, 2e-3),
    ],
)
def test_on_a_heated_disc(tmp_path, measure, exact, margin):
    """The field is 3 - r^2."""
    results = run(DISC, tmp_path / "out", f"measures.m={measure}")
    assert results.summary["measures"]["m"] == pytest.approx(exact, rel=margin)
    assert results.probes["m"][-1] == results.summary["measures"]["m"]


@pytest.mark.parametrize("scale", [1e-6, 1, 1e6])
def test_a_source_that_names_a_measure_is_second_order_at_any_scale(tmp_path, scale):
    """The mean m obeys dm/dt = -m^2 / scale."""
    results = run(BAR, tmp_path / "out", f"physics.0.initial={scale}*(2 + cos(pi*x))",
                  f"physics.0.source=-m^2/{scale}", "measures.m={use: mean, of: c}")
    probes = results.probes
    assert probes["m"] == pytest.approx(2 * scale / (1 + 2 * probes["time"]), rel=2e-4)
    assert results.summary["steps"] < 400


def test_strong_feedback_in_a_steady_case_converges(tmp_path):
    """A thermostat: the source is 400 (1 - m), and the mean of c is an eighth of the source."""
    results = run(DISC, tmp_path / "out", "physics.0.boundaries.0.value=0",
                  "physics.0.source=400*(1 - m)", "measures.m={use: mean, of: c}")
    assert results.summary["measures"]["m"] == pytest.approx(50 / 51, rel=1e-4)


def test_a_load_that_names_a_measure_of_its_solid_is_solved_for(tmp_path):
    """A spring of the user's own making, five times as stiff as the bar."""
    case = """
    body: {shape: {use: box, min: [0, 0], max: [1, 0.4]}, spacing: 0.1}
    physics:
      - use: solid
        material: {use: st-venant, young: 1e5, poisson: 0}
        boundaries:
          - {at: [x_min, y_min], roller: true}
          - {at: x_max, traction: [6*t - 5e5*u, 0]}
    measures: {u: {use: mean, of: displacement.x, at: x_max}}
    time: {end: 1}
    output: {probe_every: 0.5}
    """
    probes = run(case, tmp_path / "out").probes
    assert probes["u"] == pytest.approx([0, 0.5e-5, 1e-5], rel=1e-3)


def test_a_measure_may_name_a_later_one_and_a_region_may_be_empty_for_a_while(tmp_path):
    measures = ("{spread: {use: mean, of: (c - m)^2}, m: {use: mean, of: c},"
                " late: {use: max, of: x, where: t > 0.5}}")
    probes = run(BAR, tmp_path / "out", f"measures={measures}", "output.probe_every=0.4").probes
    decay = np.exp(-0.2 * math.pi**2 * probes["time"])
    assert probes["spread"] == pytest.approx(decay / 2, rel=1e-2)
    assert np.isnan(probes["late"][:2]).all() and probes["late"][2] == pytest.approx(0.975)


@pytest.mark.parametrize(
    "measures, status, cause",
    [
        ("{a: {use: mean, of: a}}", 2, "in terms of itself"),
        ("{a: {use: mean, of: b}, b: {use: mean, of: a}}", 2, "through each other"),
        ("{c: {use: mean, of: x}}", 2, "name of a field"),
        ("{time: {use: mean, of: x}}", 2, "another name"),
        ("{my heat: {use: mean, of: x}}", 2, "a name is a letter"),
        ("{a: {use: mean, of: cc}}", 2, "unknown name 'cc'"),
        ("{a: {use: meen, of: c}}", 2, "did you mean 'mean'"),
        ("{a: {use: mean, of: c, where: x > 2}}", 2, "picks no part"),
        ("{a: {use: max, of: log(1 - c)}}", 3, "'a' is not finite"),
    ],
)
def test_mistakes(tmp_path, measures, status, cause):
    assert cause in run(BAR, tmp_path / "out", f"measures={measures}", status=status).process.stderr


def test_noise_makes_no_peaks_on_a_curved_wall(tmp_path):
    case = """
    body: {shape: {use: ellipsoid, radii: [1, 1, 1]}, spacing: 0.1}
    physics: [{use: reaction, rates: {c: 0}, initial: {c: x^2 + y^2 + z^2 + 2e-3*(random() - 0.5)}}]
    time: {end: 1}
    measures: {least: {use: min, of: c, at: all}, most: {use: max, of: c, at: all}}
    """
    measures = run(case, tmp_path / "out").summary["measures"]
    assert [measures["least"], measures["most"]] == pytest.approx([1, 1], abs=0.015)
