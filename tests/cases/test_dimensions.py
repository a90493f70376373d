"""A field takes the dimension of its first quantity, and its other formulas are held to that."""

import re

import pytest

from program import run

DEFINES = ("{hot: 80 degC, cold: 20 degC, swing: 5 degC, rise: 5 K, q: 2 kW/m2, k: 50 W/mK, "
           "rho: 7800 kg/m3, cp: 500 J/kgK, c0: 2 mM, rate: 0.1 1/min, speed: 1 mm/s, L: 2 cm}")


def case(keys, more=""):
    return (f"define: {DEFINES}\nbody: {{shape: {{use: box, min: [0], max: [1]}}, spacing: 0.25}}\n"
            f"time: {{end: 1e-3}}\nphysics:\n  - {{use: sph-diffusion, {keys}}}\n{more}")


def wall(keys):
    return f"boundaries: [{{at: x_min, {keys}}}]"


PLAIN = "diffusivity: 1e-5, "


@pytest.mark.parametrize("text, cause", [
    (case(PLAIN + "initial: 293 K, " + wall("value: 1 mol/L")), "amount/length.3, but temperature"),
    (case(PLAIN + "initial: c0, source: 1 kg/m3/s"), "mass/length.3/time, but amount"),
    (case(PLAIN + "initial: c0, " + wall("flux: 1 mol/m3/s")), "but amount/length.2/time"),
    (case(PLAIN + "initial: cold, source: 1 MW/m3"), "`conductivity` and `capacity`"),
    (case(PLAIN + wall("flux: q*sin(t)")), "no heat capacity"),
    (case(PLAIN + wall("flux: 't < 1 ? q : 0'")), "no heat capacity"),
    (case(PLAIN + wall("transfer: 25 W/m2K, ambient: 20")), "but length/time"),
    (case(PLAIN + "initial: cold, " + wall("flux: q/rho")), "but length.temperature/time"),
    (case("conductivity: k, capacity: 500 J/kg/K"), "agree with the quantity given for 'c'"),
    (case("conductivity: k, initial: c0, " + wall("flux: q")), "agree with the quantity"),
    (case(PLAIN + "initial: c0", "  - {use: reaction, rates: {c: 1 K/s}}"), "temperature/time"),
    (case(PLAIN + "initial: 1", "  - {use: reaction, rates: {K: 1, c: -2 K}}"), "both a unit and"),
])
def test_quantities_that_disagree_are_refused(tmp_path, text, cause):
    message = run(text, tmp_path, status=2).process.stderr
    assert re.search(rf"\.yaml:[56]:\d+: .*{cause}", message), message


@pytest.mark.parametrize("text, cause", [
    (case(PLAIN + "initial: 20, " + wall("value: hot")), "bare number is 20 K"),
    (case(PLAIN + wall("value: cold + swing*sin(t)")), "write a difference of temperature in K"),
    (case(PLAIN + "initial: cold, " + wall("flux: 0.5*q")), "`conductivity` and `capacity`"),
    (case(PLAIN + "initial: c0, source: -speed*c"), "dimension amount/length.2/time, but"),
    (case(PLAIN + "initial: c0 + rise"), "adds or compares"),
    (case("diffusivity: k/rho"), "but length.2/time is needed"),
])
def test_doubtful_formulas_get_a_warning(tmp_path, text, cause):
    warnings = run(text, tmp_path).summary["warnings"]
    assert len(warnings) == 1 and re.search(rf"\.yaml:5:\d+: .*{cause}", warnings[0]), warnings


@pytest.mark.parametrize("text", [
    case("diffusivity: k/(rho*cp), initial: cold, " + wall("flux: q/(rho*cp)")),
    case(PLAIN + "initial: cold, " + wall("flux: q/3.9e6")),
    case("conductivity: k, capacity: rho*cp, initial: 20, source: q/L, " + wall("flux: q")),
    case("conductivity: 50, initial: cold, " + wall("transfer: 25 W/m2K, ambient: hot")),
    case(PLAIN + "initial: (hot + cold)/2, " + wall("value: cold + rise*sin(t)")),
    case(PLAIN + "initial: cold + (hot - cold)*x, " + wall("value: 300")),
    case(PLAIN + "initial: c0*exp(-x/L), source: rate*(c0 - c) - 0.1*c, " + wall("value: 0")),
    case(PLAIN + "initial: x/L, source: 1 mol/m3/s, " + wall("flux: 1e-3 mol/m2s")),
    case(PLAIN + "initial: 0 J/m3, " + wall("flux: q")),
    case(PLAIN + "initial: 1, source: 5 Pa/s"),
    case(PLAIN + "initial: 0.1 M", "  - {use: reaction, rates: {c: -c}}"),
])
def test_sound_cases_pass_in_silence(tmp_path, text):
    assert not run(text, tmp_path).summary["warnings"]


def test_a_field_in_millivolts_takes_volts_in_any_units_and_reruns_alike(tmp_path):
    text = """
units: {length: mm, time: ms}
define: {ramp: 2 V/s}
body: {shape: {use: box, min: [0, 0], max: [1, 1]}, spacing: 0.5}
physics:
  - {use: electrophysiology, cell: ten-tusscher-2006, d_iso: 0}
  - {use: reaction, rates: {voltage: "t < 1 ? ramp : 0"}}
time: {end: 0.01}
"""
    first = run(text, tmp_path / "first")
    bare = run(text, tmp_path / "bare", "define.ramp=2")
    again = run(first.folder / "case.resolved.yaml", tmp_path / "again")
    ends = [result.summary["fields"]["voltage"]["max"] for result in (first, bare, again)]
    assert ends[0] == pytest.approx(ends[1], rel=1e-12) and ends[2] == ends[0]
