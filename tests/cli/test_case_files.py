"""One case, saved and spelt in the ways that people do, gives the same bits."""

import pytest
import yaml

from program import run

CASE = """\
title: Wärme at 20 °C
# 1 µm is 0.001 mm
units: {length: mm}
body:
  shape: {use: box, min: [0, 0], max: [1, 0.5]}
  spacing: 0.125
physics:
  - {use: sph-diffusion, field: a, diffusivity: 0.001, initial: x^2}
  - {use: sph-diffusion, field: b, diffusivity: 0.001, initial: "x < 0.5 ? 1 : 0"}
time: {end: 0.05}
"""
SECOND = '{use: sph-diffusion, field: b, diffusivity: 0.001,'

SAVED = {
    "byte-order mark": CASE.encode("utf-8-sig"),
    "UTF-16": CASE.encode("utf-16"),
    "UTF-16 big-endian without a mark": CASE.encode("utf-16-be"),
    "UTF-32": CASE.encode("utf-32"),
    "Windows code page": CASE.encode("cp1252"),
    "CRLF": CASE.replace("\n", "\r\n").encode(),
    "CR": CASE.replace("\n", "\r").encode(),
    "no last line end": CASE.rstrip().encode(),
    "document marks": f"%YAML 1.1\n---\n{CASE}...\n".encode(),
    "tabs that indent nothing": CASE.replace("time: ", "\t\n\t# note\ntime:\t").encode(),
    "no-break spaces": CASE.replace("  ", "\u00a0 ").replace("time: ", "time:\u00a0").encode(),
    "exponent": CASE.replace("0.001,", "1E-3,").encode(),
    "quantities": CASE.replace("0.125", "125 µm").replace("0.05}", "50ms}").encode(),
    "typeset spaces": CASE.replace("0.001,", "1e\u22129\u00a0m²/s,").encode(),
    "formulas": ("define: {n: 8, d: 1e-9 m^2/s}\n"
                 + CASE.replace("0.125", "1/n").replace("0.001,", "d,")).encode(),
    "anchor and merge key": CASE.replace("- {", "- &first {", 1)
                                .replace(SECOND, "{<<: *first, field: b,").encode(),
    "empty section": f"{CASE}output:\n  # every: 1\n".encode(),
    "folded formula": CASE.replace("0.125", ">\n    1 /\n    8").encode(),
}


def final_bytes(result):
    return (result.folder / "final.vtu").read_bytes()


def resolved(result):
    return (result.folder / "case.resolved.yaml").read_text()


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    return run(CASE, tmp_path_factory.mktemp("plain") / "out")


@pytest.mark.parametrize("form", SAVED)
def test_reads_alike(plain, tmp_path, form):
    path = tmp_path / "mon dossier" / "Étude 1.YAML"
    path.parent.mkdir()
    path.write_bytes(SAVED[form])
    result = run(path, tmp_path / "out", env={"LC_ALL": "C"})
    assert final_bytes(result) == final_bytes(plain)
    assert yaml.safe_load(resolved(result))["title"] == "Wärme at 20 °C"


def test_the_resolved_case_is_complete_and_runs_again(tmp_path):
    first = run(SAVED["formulas"].decode(), tmp_path / "first", "time.end=1/30")
    entry = yaml.safe_load(resolved(first))["physics"][0]
    assert entry["diffusivity"] == 0.001 and entry["scheme"]["use"] == "brookshaw"
    second = run(first.folder / "case.resolved.yaml", tmp_path / "second")
    assert final_bytes(second) == final_bytes(first) and resolved(second) == resolved(first)


def test_a_define_may_hide_a_field_with_a_warning(tmp_path):
    result = run(CASE, tmp_path / "out", "define.b=3", "physics.0.initial=0", "physics.0.source=b")
    assert result.summary["fields"]["a"]["max"] == pytest.approx(3 * 0.05)
    assert "'b' is both a field and a name in `define`" in result.process.stderr


def test_set_overrides_adds_and_removes(tmp_path):
    result = run(
        SAVED["anchor and merge key"].decode(), tmp_path / "out",
        "physics.0.scheme=hessian", "physics.0.scheme.order=4", "physics.0.diffusivity=2 mm^2/s",
        "physics.1.initial=x < 0.25 ? 2 : 0", "physics.2={use: reaction, rates: {a: -a}}",
        "body.shape.max.1=1", "output.probes.p=[0.5, 0.25]", "title=null")
    case = yaml.safe_load(resolved(result))
    first, second, third = case["physics"]
    assert (first["scheme"]["use"], int(first["scheme"]["order"])) == ("hessian", 4)
    assert (first["diffusivity"], second["diffusivity"]) == (2, 0.001)
    assert second["initial"] == "x < 0.25 ? 2 : 0" and third["use"] == "reaction"
    assert result.summary["particles"] == 64 and "p.a" in result.probes and not case.get("title")
