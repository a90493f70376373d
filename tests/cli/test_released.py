"""Plugins, programs, cases and results of the first release work with this one, unchanged.

The binaries are built from that release's own headers and sources, as its history holds them."""

import math
from pathlib import Path

import pytest
from compiler import succeed
from program import BUILD, PROGRAM, command, run
from released import has_history, released_sources

pytestmark = pytest.mark.skipif(not has_history(), reason="this is no clone with its history")
ZENER = Path(__file__).parents[1] / "support/zener"


def build(source, target, *flags):
    compiler = "c++" if source.suffix == ".cpp" else "cc"
    succeed(compiler, "-O1", f"-I{released_sources()}/core/include", source, "-o", target, *flags,
            f"-L{BUILD}/lib", f"-Wl,-rpath,{BUILD}/lib", "-lanisph", "-lm")
    return target


def assert_works(source, name, case, folder):
    plugin = build(source, folder / f"{name}.so", "-shared", "-fPIC")
    results = run(case, folder / "out", flags=("--plugin-path", folder))
    assert results.summary["expectations"] and name in results.summary["plugins"]
    assert "conforms" in succeed(PROGRAM, "test-plugin", plugin, "--case", case)
    return results


@pytest.mark.parametrize("kind", ["physics", "cell", "material", "scheme", "shape"])
def test_its_scaffolds_run(tmp_path, kind):
    for file in (released_sources() / "share/anisph/templates" / kind).iterdir():
        (tmp_path / file.name).write_text(file.read_text().replace("@NAME@", "old"))
    assert_works(tmp_path / "plugin.c", "old", tmp_path / "case.yaml", tmp_path)


@pytest.mark.parametrize("file", ["advection.c", "logistic.cpp"])
def test_its_examples_run(tmp_path, file):
    source = released_sources() / "examples" / file
    assert_works(source, source.stem, source.with_suffix(".yaml"), tmp_path)


def test_a_stress_term_that_only_settles_gets_controlled_steps(tmp_path):
    results = assert_works(ZENER / "zener.c", "zener", ZENER / "creep.yaml", tmp_path)
    assert results.error("displacement") < 1e-3 and results.summary["steps"] < 200


def test_its_embedding_program_runs(tmp_path):
    program = build(released_sources() / "examples/embed.c", tmp_path / "embed")
    lines = succeed(program, ASAN_OPTIONS="verify_asan_link_order=0").splitlines()
    assert len(lines) == 4
    for time, value in (map(float, line.split()) for line in lines):
        assert value == pytest.approx(math.exp(-0.1 * math.pi**2 * time), rel=3e-3)


def test_its_headers_are_all_still_there():
    names = {path.name for path in (released_sources() / "core/include/anisph").iterdir()}
    assert names <= {path.name for path in (BUILD / "include/anisph").iterdir()}


def test_its_cases_are_still_read():
    """The last key of all is spoilt, so a case is refused there only if all else was read."""
    for case in sorted((released_sources() / "cases").rglob("*.yaml")):
        refused = command("check", case, "--set", "output.report=perhaps")
        assert refused.stderr.startswith("--set output.report"), f"{case}: {refused.stderr}"
