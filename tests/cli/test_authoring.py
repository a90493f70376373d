"""What a plugin's author meets: the headers, the installed tree, the scaffolds and the examples."""

import math
import re
import shutil
import textwrap

import pytest
from compiler import build_project, compile_plugin, succeed, try_scaffold
from program import BUILD, CASES, PROGRAM, ROOT, command, observed_order, run

HEADERS = sorted((BUILD / "include/anisph").glob("*.h"))
EXAMPLES = ROOT / "app/examples"
TEMPLATES = ROOT / "app/share/anisph/templates"


def read(path):
    return path.read_text()


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """A tree that was moved after it was installed."""
    folder = tmp_path_factory.mktemp("tree")
    succeed("cmake", "--install", BUILD, "--prefix", folder / "first")
    return (folder / "first").rename(folder / "moved here")


@pytest.fixture(scope="module")
def examples(tmp_path_factory):
    folder = tmp_path_factory.mktemp("examples")
    build_project(EXAMPLES, folder, f"-DCMAKE_PREFIX_PATH={BUILD}")
    return folder


@pytest.mark.parametrize("compiler, language, standard", [("cc", "c", 11), ("c++", "c++", 17)])
def test_each_header_compiles_alone(compiler, language, standard):
    flags = ["-fsyntax-only", "-Wall", "-Wextra", "-Werror", "-pedantic", f"-I{BUILD}/include"]
    succeed(compiler, *flags, f"-std={language}{standard}", "-x", language, *HEADERS)


def exported(library):
    lines = succeed("nm", "--dynamic", "--defined-only", library).splitlines()
    # The linker and the sanitizers add names with a leading underscore.
    return {line.split()[-1] for line in lines if not line.split()[-1].startswith("_")}


def test_library_exports_the_public_api_and_no_more():
    text = re.sub(r"/\*.*?\*/|#define.*?\n", "", "".join(map(read, HEADERS)), flags=re.DOTALL)
    declared = set(re.findall(r"ANISPH_API[^;(\[]*?(anisph_\w+) ?[(\[]", text))
    assert exported(BUILD / "lib/libanisph.so") == declared


def test_plugins_export_their_descriptor_alone():
    for plugin in (BUILD / "lib/anisph/plugins").glob("*.so"):
        assert exported(plugin) == {"anisph_plugin_descriptor"}, plugin


def test_installed_tree_stands_alone(installed, tmp_path):
    for name in ("schemas/case.schema.json", "examples/embed.c"):
        assert (installed / "share/anisph" / name).exists()
    case = installed / "share/anisph/cases/diffusion/strip.yaml"
    succeed(installed / "bin/anisph", "run", case, "-o", tmp_path, "--threads", 1)
    assert (tmp_path / "report.html").exists()
    assert str(installed) in succeed("ldd", installed / "bin/anisph")
    assert "libanisph.so.1" in succeed("objdump", "-p", installed / "bin/anisph")
    for path in [*installed.glob("lib/cmake/anisph/*"), installed / "lib/pkgconfig/anisph.pc"]:
        assert str(ROOT) not in read(path) and str(BUILD) not in read(path)


def test_scaffold_of_the_installed_tree(installed, tmp_path):
    project = try_scaffold(installed / "bin/anisph", tmp_path, "my-cell", "cell")
    assert len(read(project / "my-cell.c").splitlines()) <= 50


@pytest.mark.parametrize("kind", ["material", "history", "scheme", "shape", "measure", "writer"])
def test_scaffold_built_with_pkg_config(installed, tmp_path, kind):
    program, project = installed / "bin/anisph", tmp_path / "mine"
    succeed(program, "new-plugin", "mine", "--kind", kind, folder=tmp_path)
    strict = ("-std=c11", "-Wall", "-Wextra", "-Werror")
    compile_plugin(project / "mine.c", project / "mine.so", *strict, prefix=installed)
    assert "expect" in read(project / "case.yaml")
    succeed(program, "run", "case.yaml", "--plugin-path", ".", "--threads", 1, folder=project)
    assert "case.yaml" in succeed(program, "test-plugin", "mine.so", folder=project)


def test_scaffold_of_the_build_tree(tmp_path):
    # CMake keeps this name for a target of its own.
    project = try_scaffold(PROGRAM, tmp_path, "test", "physics")
    source = read(project / "test.c")
    assert len(source.splitlines()) <= 30
    assert "case.yaml" in succeed(PROGRAM, "test-plugin", "build/test.so", folder=project)

    (project / "test.c").write_text(source.replace("-self->rate", "-1.01 * self->rate"))
    compile_plugin(project / "test.c", project / "test.so")
    run(project / "case.yaml", tmp_path / "wrong", flags=("--plugin-path", project), status=4)


@pytest.mark.parametrize(
    "words, cause",
    [
        (["taken"], "exists already"),
        (["a/b"], "cannot name a plugin"),
        (["3d"], "cannot name a plugin"),
        (["solid"], "bundled plugin"),
        (["fine", "--kind", "cel"], "'cell'"),
    ],
)
def test_new_plugin_refuses(tmp_path, words, cause):
    (tmp_path / "taken").mkdir()
    process = command("new-plugin", *words, cwd=tmp_path)
    assert process.returncode == 2 and cause in process.stderr
    assert list(tmp_path.rglob("*")) == [tmp_path / "taken"]


def test_advection_converges_to_the_drifting_gaussian(examples, tmp_path):
    case, flags = EXAMPLES / "advection.yaml", ("--plugin-path", examples)
    fine = run(case, tmp_path / "fine", flags=flags)
    coarse = run(case, tmp_path / "coarse", "body.spacing=1", "expect=[]", flags=flags)
    assert observed_order([1, 0.5], [coarse.error(), fine.error()]) > 1.8


@pytest.mark.parametrize("name", ["advection", "logistic"])
def test_example_conforms(examples, tmp_path, name):
    results = run(EXAMPLES / f"{name}.yaml", tmp_path, flags=("--plugin-path", examples))
    assert name in results.summary["plugins"]
    succeed(PROGRAM, "test-plugin", examples / f"{name}.so", "--case", EXAMPLES / f"{name}.yaml")


def test_embedding_example(examples):
    # A library built with ASan wants to be the first that a program loads.
    lines = succeed(examples / "embed", ASAN_OPTIONS="verify_asan_link_order=0").splitlines()
    assert len(lines) == 4
    for time, value in (map(float, line.split()) for line in lines):
        assert value == pytest.approx(math.exp(-0.1 * math.pi**2 * time), rel=3e-3)


def test_tutorial_shows_the_code_that_is_built():
    files = [*EXAMPLES.iterdir(), *TEMPLATES.glob("*/*")]
    built = " ".join(" ".join(map(read, files)).replace("@NAME@", "decay").split())
    pages = read(ROOT / "docs/plugins.md") + read(ROOT / "docs/embedding.md")
    blocks = re.findall(r"```(?:c|yaml)\n(.*?)```", pages, re.DOTALL)
    assert len(blocks) >= 4
    for block in blocks:
        assert " ".join(block.split()) in built, block


def usages():
    """Each command and its options, from the program's own help."""
    names = re.findall(r"^  (?:anisph )?([a-z][a-z-]+) ", command("--help").stdout, re.MULTILINE)
    assert {"run", "sweep", "report"} <= set(names)
    for name in names:
        yield name, set(re.findall(r"--[a-z-]+", command(name, "--help").stdout))


def complete(*words):
    script = textwrap.dedent("""
        source "$0"; COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1))
        _anisph; printf '%s\\n' "${COMPREPLY[@]}" """)
    path = ROOT / "app/share/bash-completion/completions/anisph"
    return set(succeed("bash", "-c", script, path, PROGRAM, *words).splitlines())


def test_manual_and_completion_know_every_command():
    manual = read(ROOT / "app/share/man/man1/anisph.1").replace("\\-", "-")
    for name, options in usages():
        assert f"anisph {name}" in manual and name in complete("")
        assert all(option in manual for option in options), options
        assert options <= complete(name, "--")
    assert complete("new-plugin", "x", "--kind", "s") == {"scheme", "shape"}
    assert complete("describe", "tensor-d") == {"tensor-diffusion"}
    assert complete("run", f"{CASES}/diffusion/plume.y") == {f"{CASES}/diffusion/plume.yaml"}


@pytest.mark.skipif(not shutil.which("groff"), reason="groff is not installed")
def test_manual_is_well_formed():
    page = ROOT / "app/share/man/man1/anisph.1"
    assert succeed("sh", "-c", 'groff -man -ww -z "$0" 2>&1', page) == ""
