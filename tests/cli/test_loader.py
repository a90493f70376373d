"""Finding and loading plugins, and what is said when that fails."""

import re
import shutil
import subprocess

import pytest

from program import BUILD, CASES, command, run

CASE = """
body: {shape: {use: box, min: [0, 0], max: [1, 1]}, spacing: 0.25}
physics: [{use: %s}]
time: {end: 1}
"""
SOURCE = """
#include <anisph/physics.h>
typedef struct { double rate; } own;
/* Rows and items of another size than the host's, as a later version would have them. */
static const struct { anisph_parameter row; char later[24]; } rows[] = {
    {{.size = sizeof *rows, .key = "rate", .type = ANISPH_NUMBER, .help = "A | b", .fallback = "2",
      .range = "(0, 9]"}}, {{0}}};
static const anisph_physics methods = {.size = sizeof(size_t)};
static const struct { anisph_item item; char later[8]; } items[] = {
    {{sizeof *items, "gadget", "spare", "Another", 1}},
    {{sizeof *items, "physics", NAME, "A stranger", sizeof(own), &rows->row, &methods}}};
ANISPH_EXPORT const anisph_plugin anisph_plugin_descriptor = {
    MAJOR, MINOR, NAME, "", &items->item, 2};
#if MINOR > 0
void anisph_call_of_the_future(void);
void caller(void) { anisph_call_of_the_future(); }
#endif
"""


def compile_library(path, source, *flags):
    words = ["cc", "-shared", "-fPIC", "-x", "c", "-", f"-I{BUILD}/include", "-o", path, *flags]
    subprocess.run(words, input=source, text=True, check=True)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("plugins")
    for name, major, minor in [("stranger", 1, 0), ("older", 0, 7), ("newer", 1, 99)]:
        flags = f'-DNAME="{name}"', f"-DMAJOR={major}", f"-DMINOR={minor}"
        compile_library(folder / f"{name}.so", SOURCE, *flags)
    compile_library(folder / "plain.so", "int answer = 42;")
    (folder / "words.so").write_text("not a library\n")
    (folder / "short.so").write_bytes((folder / "stranger.so").read_bytes()[:3000])
    shutil.copy(folder / "stranger.so", folder / "renamed.so")
    return folder


@pytest.mark.parametrize("name, message", [
    ("strangr", r"unknown physics 'strangr'; did you mean 'stranger'\?"),
    ("words", r"words\.so is not a plugin: it is not a shared library"),
    ("short", r"short\.so is not a plugin: the file is cut short"),
    ("plain", r"plain\.so is not a plugin: it does not export"),
    ("older", r"older\.so was built for plugin ABI version 0\.7, but this anisph has version 1\."),
    ("newer", r"newer\.so was built for plugin ABI version 1\.99, but this anisph has version 1\."),
    ("renamed", r"renamed\.so registers nothing named 'renamed'"),
    ("box", r"'box' is of the kind 'shape', not 'physics'"),
    ("../stranger", r"holds no path"),
])
def test_each_failure_has_its_own_message(folder, tmp_path, name, message):
    result = run(CASE % name, tmp_path / "out", status=2, flags=["--plugin-path", folder])
    assert re.search(r"out\.yaml:3:17: .*" + message, result.process.stderr)


def test_both_ways_to_name_a_folder(folder, tmp_path):
    by_flag = run(CASE % "stranger", tmp_path / "a", flags=["--plugin-path", folder])
    assert "rate: 2" in (by_flag.folder / "case.resolved.yaml").read_text()
    run(CASE % "stranger", tmp_path / "b", env={"ANISPH_PLUGIN_PATH": f"/absent::{folder}"})


def test_nothing_loads_from_the_working_folder_or_beside_the_case(folder, tmp_path):
    shutil.copy(folder / "stranger.so", tmp_path)
    result = run(CASE % "stranger", tmp_path / "out", status=2, cwd=tmp_path,
                 env={"ANISPH_PLUGIN_PATH": "::"})
    assert "unknown physics" in result.process.stderr


def test_a_run_opens_only_what_it_needs(tmp_path):
    result = run(CASES / "diffusion/strip.yaml", tmp_path / "out", env={"LD_DEBUG": "files"})
    opened = set(re.findall(r"calling init: \S*/anisph/plugins/(\S+)\.so", result.process.stderr))
    assert {"box", "asph-diffusion", "hessian"} <= opened <= set(result.summary["plugins"])
    assert not opened & {"tensor-diffusion", "brookshaw", "solid", "direct", "surface", "mpi"}


def test_broken_files_do_not_break_the_commands(folder):
    listed = command("list", "--plugin-path", folder)
    assert listed.returncode == 0
    assert re.search(r"gadget\n +spare +Another", listed.stdout)
    assert listed.stdout.count("A stranger") == 1
    for name in ("words", "short", "plain", "older", "newer"):
        assert f"{name}.so" in listed.stderr
    described = command("describe", "stranger", "--plugin-path", folder)
    assert "rate  (number in (0, 9]; default: 2)" in described.stdout
    assert '"physics.stranger"' in command("schema", "--plugin-path", folder).stdout
