"""anisph test-plugin: every bundled plugin passes, and each check can fail."""

import re

import pytest
from compiler import faulty_plugin
from program import BUILD, CASES, command

BUNDLED = sorted(path.stem for path in (BUILD / "lib/anisph/plugins").glob("*.so"))

# PETSc starts MPI, which here needs no helper process and no network.
MPI_ALONE = {"OMPI_MCA_ess_singleton_isolated": "1", "OMPI_MCA_pml": "ob1", "OMPI_MCA_btl": "self"}

CASE = """
body: {shape: {use: box, min: [0, 0], max: [1, 0.5]}, spacing: 0.025}
physics:
  - {use: sph-diffusion, diffusivity: 0.01, initial: x}
  - {use: sph-diffusion, field: bystander, diffusivity: 0.01, initial: 1 + y}
  - {use: faulty, rate: 1, fault: %s}
time: {end: 0.1}
"""


def failed_checks(process):
    failed = re.findall(r"^FAILED +(\w+)", process.stdout, re.MULTILINE)
    assert process.returncode == (4 if failed else 0), process.stdout + process.stderr
    return set(failed)


@pytest.fixture(scope="module")
def faulty(tmp_path_factory):
    return faulty_plugin(tmp_path_factory.mktemp("faulty"))


@pytest.mark.parametrize("name", BUNDLED)
def test_bundled_plugin_conforms(name):
    process = command("test-plugin", name, env=MPI_ALONE)
    assert failed_checks(process) == set(), process.stdout
    if "is no part of a case" not in process.stdout:
        assert re.search(r"^ok +restart", process.stdout, re.MULTILINE)


def test_sound_plugin_passes_on_the_built_in_case(faulty):
    process = command("test-plugin", "faulty", "--plugin-path", faulty.parent)
    assert failed_checks(process) == set()
    assert "the built-in case" in process.stdout


@pytest.mark.parametrize(
    "fault, checks, words",
    [
        ("write", {"fields"}, "changes 'bystander'"),
        ("read", {"fields"}, "reads 'bystander'"),
        ("observe", {"redo"}, "`observe` of faulty changes 'c'"),
        ("global", {"instances"}, "not in globals"),
        ("threads", {"threads"}, "between 1 and 3 threads"),
        ("memory", {"redo", "restart"}, "'c' differs after a restart"),
    ],
)
def test_fault_is_found(faulty, tmp_path, fault, checks, words):
    (tmp_path / "case.yaml").write_text(CASE % fault)
    process = command("test-plugin", faulty, "--case", tmp_path / "case.yaml")
    # Stopping for a restart takes one more look at the fields.
    assert failed_checks(process) - ({"restart"} if fault == "observe" else set()) == checks
    assert words in process.stdout


@pytest.mark.parametrize(
    "flag, check",
    [('-DHELP=""', "description"), ("-DMATERIAL", "objectivity"), ("-DWRITER", "writing")],
)
def test_faulty_build_is_found(tmp_path, flag, check):
    assert failed_checks(command("test-plugin", faulty_plugin(tmp_path, flag))) == {check}


def test_case_must_use_the_plugin(faulty):
    process = command("test-plugin", faulty, "--case", CASES / "diffusion/strip.yaml")
    assert process.returncode == 2
    assert "does not use the plugin 'faulty'" in process.stderr


@pytest.mark.parametrize("target", ["no-such-plugin", "build/no-such-plugin.so"])
def test_missing_plugin(target):
    process = command("test-plugin", target)
    assert process.returncode == 2
    assert "no-such-plugin" in process.stderr
