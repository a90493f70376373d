"""Mistakes in a case. Each ends with status 2, under a memory cap, naming its place and cause."""

import re
import resource

import pytest

from program import BUILD, command

DIFFUSION = """\
title: Heat
units: {length: mm}
define: {width: 1, half: width/2}
body:
  shape: {use: box, min: [0, 0], max: [width, 1]}
  spacing: 0.125
physics:
  - use: tensor-diffusion
    diffusivity: 0.1
    initial: x
    boundaries:
      - {at: x_min, value: 0}
  - use: reaction
    rates: {c: -c}
time: {end: 0.1}
exact: {c: 0}
expect: [{result: errors.c.l2, max: 1e9}]
output:
  probes: {p: [0.5, 0.5]}
  report: false
"""
MEMBRANE = """\
body:
  shape: {use: box, min: [0, 0], max: [2, 0.5]}
  spacing: 0.125
physics:
  - use: solid
    material: {use: almansi, young: 1 MPa, poisson: 0.3}
    motion: static
    boundaries: [{at: x_min, displacement: [0, 0]}]
  - use: porous-fsi
    porosity: 0.4
    diffusivity: 0.01
    pressure_coefficient: 10
    fluid_density: 1000
    contact: {where: y > 0.3, until: 1}
time: {end: 0.1}
"""
HEART = """\
body:
  shape: {use: box, min: [0, 0], max: [1, 1]}
  spacing: 0.125
physics:
  - {use: fibres, fibre: [1, 0]}
  - use: electrophysiology
    cell: aliev-panfilov
    d_iso: 0.1
    d_ani: 0.2
    initial: {v: 0}
    stimuli: [{where: x < 0.3, start: 0, duration: 0.01, rate: 5}]
time: {end: 0.01}
"""
BOX = "{use: box, min: [0, 0], max: [width, 1]}"
LAW = "{use: guccione, c: 1, b_f: 1, b_t: 1, b_fs: 1, bulk: 9}"
BOMB = ", ".join(f"a{i}: &a{i} [{', '.join([f'*a{i - 1}' if i else '0'] * 9)}]" for i in range(12))
CHAIN = ", ".join(f"a{i}: a{i + 1}" for i in range(200))

# Name: the right text, what stands in its place, and the cause. The message must point at the
# line of that text, or else at the line of a fourth entry.
IN_DIFFUSION = {
    "tab": ("  spacing", "\tspacing", "tab for indentation"),
    "indentation": ("    initial", "   initial", "indentation"),
    "no space after a colon": ("spacing: 0.125", "spacing:0.125", "space after"),
    "no space in braces": ("{end: 0.1}", "{end:0.1}", "space after"),
    "open bracket": ("{end: 0.1}", "{end: 0.1", "not closed"),
    "open quote": ("Heat", '"Heat', "quote is not closed"),
    "curly quotes": ("initial: x", "initial: “x < 1 ? 1 : 0”", "curly quotes"),
    "Markdown fence": ("title", "```yaml\ntitle", "Markdown"),
    "repeated key": ("  report: false", "  probes: {}", "'probes' is repeated"),
    "unknown alias": ("initial: x", "initial: *start", "anchor"),
    "alias of itself": ("initial: x", "initial: &a [*a]", "anchor"),
    "tag": ("initial: x", "initial: !include a.yaml", "no tags"),
    "second case": ("time:", "---\ntime:", "second document"),
    "control character": ("Heat", "He\x07at", "control char"),
    "alias bomb": ("Heat", f"{{{BOMB}}}", "limit of 200000 values"),
    "deep nesting": ("Heat", "[" * 100000, "limit of 64 levels"),
    "unknown key": ("diffusivity", "difusivity", "did you mean 'diffusivity'"),
    "unknown section": ("output:", "outputs:", "did you mean 'output'"),
    "key in upper case": ("spacing", "Spacing", "did you mean 'spacing'"),
    "missing key": ("    diffusivity: 0.1\n", "", "lacks the key 'diffusivity'", "use: tensor"),
    "missing use": ("- use: reaction\n   ", "-", "lacks 'use'"),
    "no value": ("spacing: 0.125", "spacing:", "no value"),
    "map for a list": ("      - {at", "      {at", "needs a list"),
    "list for a number": ("end: 0.1", "end: [1, 2]", "needs a number"),
    "word for a flag": ("false", "maybe", "true or false"),
    "fraction for a count": ("spacing: 0.125", "seed: 1.5\n  spacing: 0.125", "whole number"),
    "unknown plugin": ("use: reaction", "use: reactions", "did you mean 'reaction'"),
    "plugin by path": ("use: reaction", "use: ./reaction.so", "holds no path"),
    "plugin of another kind": ("initial: x", "scheme: box", "kind 'shape'"),
    "decimal comma": ("0.125", "0,125", "decimals with a point"),
    "decimal comma in braces": ("end: 0.1", "end: 0,1", "decimals with a point"),
    "decimal commas in a point": ("[0.5, 0.5]", "[0,5, 0,5]", "with a point"),
    "bare choice": ("initial: x", "initial: x < 1 ? 1 : 0", "must be in quotes"),
    "bare choice in braces": ("value: 0", "value: t < 1 ? 1 : 0", "must be in quotes"),
    "comma in braces": ("{c: -c}", "{c: -max(c, 0)}", "must be in quotes"),
    "assignment": ("initial: x", "initial: x=3", "'==' to compare"),
    "chained comparison": ("initial: x", "initial: 0 < x < 1", "do not chain"),
    "missing product": ("initial: x", "initial: 2x", r"'\*' for a product"),
    "missing product with a field": ("{c: -c}", "{c: -2 c}", r"'\*' for a product"),
    "missing product with t": ("initial: x", "initial: 2 t^2", r"'\*' for a product"),
    "exponent of Fortran": ("width: 1", "width: 1d-3", "as in 1e-3"),
    "and": ("initial: x", "initial: x > 0 and y > 0", "'&&'"),
    "open parenthesis": ("initial: x", "initial: sin(x", r"lacks its '\)'"),
    "unknown function": ("initial: x", "initial: sqr(x)", "did you mean 'sqrt'"),
    "argument count": ("initial: x", "initial: atan2(x)", "two arguments"),
    "unknown name": ("initial: x", "initial: widht", "did you mean 'width'"),
    "unknown field in a rate": ("-c}", "-cc}", "'cc'"),
    "normal off the wall": ("initial: x", "initial: nx", "only a wall"),
    "varying constant": ("0.125", "0.1*x", "must be a constant"),
    "long formula": ("initial: x", "initial: " + "x+" * 6000 + "x", "limit of 10000"),
    "deep formula": ("initial: x", "initial: " + "(" * 200 + "x" + ")" * 200, "limit of 100"),
    "circular define": ("width: 1", "width: 2*half", "in terms of itself"),
    "long chain of defines": ("width: 1", f"width: 1, {CHAIN}", "limit of 100"),
    "define of a variable": ("width: 1", "width: 1, t: 2", "another name"),
    "define that hides a field": ("width: 1", "width: 1, c: 2", "'c'.*define", "rates"),
    "division by zero": ("0.125", "1/0", "must be finite"),
    "not a number": ("diffusivity: 0.1", "diffusivity: .nan", "must be finite"),
    "initial not finite": ("initial: x", "initial: log(x - half)", "not finite"),
    "rate not finite": ("-c}", "sqrt(c - 2)}", "not finite"),
    "source not finite": ("initial: x", "source: sqrt(x - half)", "finite"),
    "wall value not finite": ("value: 0", "value: 1/x", "finite"),
    "exact not finite": ("{c: 0}", "{c: log(x - half)}", "finite"),
    "wrong dimension": ("0.125", "1 s", "dimension time, but length"),
    "wrong dimension by define": ("width: 1", "width: 1 kg", "dimension mass", "shape:"),
    "unknown unit": ("0.125", "1 mmm", "not a known unit"),
    "wrong base unit": ("length: mm", "length: ms", "dimension time"),
    "negative spacing": ("0.125", "-0.125", "positive"),
    "tiny spacing": ("0.125", "1e-7", "memory"),
    "spacing past the cap": ("0.125", "1e-4", "memory"),
    "huge spacing": ("0.125", "5", "spacing"),
    "spacing count": ("0.125", "[0.1, 0.1, 0.1]", "spacing"),
    "inverted box": ("[width, 1]", "[-1, 1]", "above min"),
    "mixed dimensions": ("[width, 1]", "[1, 1, 1]", "coordinates"),
    "empty shape": (BOX, "{use: implicit, inside: 1, min: [0, 0], max: [1, 1]}", "empty|nowhere"),
    "missing file": (BOX, "{use: surface, file: absent.stl}", "No such file"),
    "periodic z in 2D": ("spacing: 0.125", "periodic: [z]\n  spacing: 0.125", "2D"),
    "large jitter": ("spacing: 0.125", "jitter: 3\n  spacing: 0.125", "range"),
    "negative diffusivity": ("diffusivity: 0.1", "diffusivity: -1", "positive"),
    "asymmetric tensor": ("diffusivity: 0.1", "diffusivity: [[2, 1], [0, 2]]", "symmetric"),
    "indefinite tensor": ("diffusivity: 0.1", "diffusivity: [[1, 2], [2, 1]]", "positive def"),
    "ragged tensor": ("diffusivity: 0.1", "diffusivity: [[1, 0], [1]]", "matrix"),
    "3D tensor in 2D": ("ty: 0.1", "ty: [[1, 0, 0], [0, 1, 0], [0, 0, 1]]", "2D"),
    "unknown part": ("x_min", "xmin", "did you mean 'x_min'"),
    "part of 3D in 2D": ("x_min", "z_min", "z_min"),
    "at picks nothing": ("x_min", "x > 5", "picks no"),
    "value and flux": ("value: 0", "value: 0, flux: 1", "only one"),
    "empty boundary": (", value: 0", "", "needs 'value'"),
    "two starting values": ("rates: {c: -c}", "initial: {c: 1}\n    rates: {c: -c}", "once"),
    "initial of no species": ("rates: {c: -c}", "initial: {k: 1}\n    rates: {c: -c}", "'rates'"),
    "reserved field name": ("{c: -c}", "{x: 1}", "another name", "use: reaction"),
    "end before start": ("end: 0.1", "start: 2, end: 1", "start"),
    "no end": ("end: 0.1", "step: 0.1", "end"),
    "misspelt steady": ("{end: 0.1}", "stedy", "the word steady"),
    "exact of no field": ("{c: 0}", "{u: 0}", "'u'"),
    "expect of no result": ("errors.c.l2", "errors.c.l3", "errors.c.l"),
    "expect without a bound": (", max: 1e9", "", "max"),
    "probe outside": ("[0.5, 0.5]", "[5, 0.5]", "outside"),
    "3D probe in 2D": ("[0.5, 0.5]", "[0.5, 0.5, 0.5]", "2D|coordinates"),
    "endless snapshots": ("report: false", "every: 1e-12", "every|snapshots"),
}
IN_MEMBRANE = {
    "poisson of one half": ("0.3}", "0.5}", "range"),
    "modulus in metres": ("1 MPa", "1 m", "dimension length"),
    "unknown material": ("almansi", "almanzi", "did you mean 'almansi'"),
    "unknown motion": ("static", "statik", "did you mean 'static'"),
    "no support": ("displacement: [0, 0]", "pressure: 1", "no support", "use: solid"),
    "porosity in percent": ("0.4", "40", "range"),
    "where picks nothing": ("y > 0.3", "y > 3", "picks no particle"),
}
IN_HEART = {
    "no fibres": ("  - {use: fibres, fibre: [1, 0]}\n", "", "needs fibres", "d_ani"),
    "zero fibre": ("[1, 0]", "[0, 0]", "zero"),
    "unknown cell": ("aliev-panfilov", "aliev_panfilov", "did you mean 'aliev-panfilov'"),
    "unknown state": ("{v: 0}", "{vv: 0}", "no state 'vv'"),
    "stimulus picks nothing": ("x < 0.3", "x < 0", "picks no particle"),
    "rate and value": ("rate: 5", "rate: 5, value: 1", "either"),
    "law without solid": ("time:", f"  - {{use: passive-myocardium, law: {LAW}}}\ntime:", "solid"),
}
IN_SETTINGS = {
    "body.spacing": "PATH=VALUE",
    "body.spaceing=0.1": "did you mean 'spacing'",
    "body.spacing=0,1": "decimals with a point",
    "physics.5.initial=0": "no entry '5'",
    "physics.scheme=hessian": "entries count from 0",
    "body.shape.max=[1, 1": "not closed",
}
FILES = {
    "empty": (b"", "is empty"),
    "binary": (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not a text file"),
    "prose": (b"just some words", "not a case"),
    "huge": (b"#" * (5 << 20), "too large"),
}
MISTAKES = {name: (case, *mistake) for case, group in
            [(DIFFUSION, IN_DIFFUSION), (MEMBRANE, IN_MEMBRANE), (HEART, IN_HEART)]
            for name, mistake in group.items()}


def cap():
    resource.setrlimit(resource.RLIMIT_CPU, (20, 20))
    # ASan reserves terabytes of address space.
    if "ANISPH_SANITIZE:BOOL=ON" not in (BUILD / "CMakeCache.txt").read_text():
        resource.setrlimit(resource.RLIMIT_AS, (4 << 30, 4 << 30))


def attempt(folder, content, *flags, status=2):
    (folder / "case.yaml").write_bytes(content)
    process = command("run", "case.yaml", "-o", "out", "--threads", 1, *flags, cwd=folder,
                      preexec_fn=cap, timeout=120)
    assert process.returncode == status, process.stderr
    assert (folder / "out/final.vtu").exists() == (status == 0)
    return process.stderr


@pytest.mark.parametrize("case", [DIFFUSION, MEMBRANE, HEART], ids=["heat", "membrane", "heart"])
def test_the_cases_run_without_a_mistake(tmp_path, case):
    attempt(tmp_path, case.encode(), "--set", "output.report=false", status=0)


@pytest.mark.parametrize("name", MISTAKES)
def test_mistake(tmp_path, name):
    case, right, wrong, cause, *elsewhere = MISTAKES[name]
    text = case.replace(right, wrong, 1)
    offset = text.index(elsewhere[0]) if elsewhere else case.index(right)
    line = 1 + text.count("\n", 0, offset)
    message = attempt(tmp_path, text.encode())
    assert re.search(rf"^case\.yaml:{line}:\d+: .*({cause})", message, re.MULTILINE), message


@pytest.mark.parametrize("setting", IN_SETTINGS)
def test_setting(tmp_path, setting):
    message = attempt(tmp_path, DIFFUSION.encode(), "--set", setting)
    assert f"--set {setting}: " in message and IN_SETTINGS[setting] in message


@pytest.mark.parametrize("name", FILES)
def test_file(tmp_path, name):
    content, cause = FILES[name]
    message = attempt(tmp_path, content)
    assert "case.yaml" in message and cause in message
