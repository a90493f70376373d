"""`output.writers` and `output.fields` pick who writes, and what."""

import numpy as np
import pytest
from compiler import compile_plugin
from program import ROOT, run

CASE = """
body: {shape: {use: box, min: [0, 0], max: [1, 0.2]}, spacing: 0.1}
physics:
  - {use: asph-diffusion, diffusivity: 1, initial: x}
  - {use: asph-diffusion, field: T, diffusivity: 1, initial: 3}
time: {end: 0.1}
output: {probes: {p: [0, 0]}, every: 0.05, lines: {l: {from: [0, 0.1], to: [1, 0.1]}}}
"""


def files(folder):
    return {str(path.relative_to(folder)) for path in folder.rglob("*") if path.is_file()}


@pytest.fixture(scope="module")
def stranger(tmp_path_factory):
    """The scaffold, but with no mark in its file."""
    folder = tmp_path_factory.mktemp("stranger")
    source = (ROOT / "app/share/anisph/templates/writer/plugin.c").read_text()
    (folder / "a.c").write_text(source.replace("@NAME@", "text").replace("ANISPH_WRITER_MARK", ""))
    compile_plugin(folder / "a.c", folder / "text.so")
    return ("--plugin-path", folder)


def test_a_strangers_writer_replaces_its_own_files_and_no_others(tmp_path, stranger):
    out, only_text = tmp_path / "out", "output.writers={use: text, field: T}"
    run(CASE, out, only_text, "output.every=0.025", flags=stranger)
    run(CASE, out, only_text, flags=stranger)
    assert files(out) == {"summary.json", "case.resolved.yaml", "probes.csv", "lines/l.csv",
                          "text.txt", *(f"snapshots/text-00000{k}.txt" for k in range(3))}
    assert np.loadtxt(out / "text.txt")[:, 3] == pytest.approx([3] * 20)
    run(CASE, out)
    assert not [name for name in files(out) if name.endswith(".txt")]
    (out / "text.txt").write_text("mine")
    assert "in the way" in run(CASE, out, only_text, flags=stranger, status=2).process.stderr
    assert (out / "text.txt").read_text() == "mine"


def test_fields_picks_what_is_written_but_not_what_is_checked(tmp_path):
    results = run(CASE, tmp_path / "out", "output.fields=c", "expect=[{probe: p.T, min: 2.9}]",
                  report=True)
    assert "T" not in results.final and list(results.probes) == ["time", "p.c"]
    assert (results.folder / "lines/l.csv").read_text().startswith("distance,x,y,c\n")


@pytest.mark.parametrize("setting, cause", [("output.fields=[c, temp]", "field 'temp'"),
                                            ("output.writers=[vtu, vtu]", "each writer once"),
                                            ("output.writers=[vtk]", "did you mean 'vtu'")])
def test_mistakes(tmp_path, setting, cause):
    assert cause in run(CASE, tmp_path / "out", setting, status=2).process.stderr
