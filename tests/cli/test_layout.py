"""The core's folders depend one way and name no physics; plugins see only the public headers."""

import re
import subprocess

from compiler import succeed
from program import BUILD, CASES, PROGRAM, ROOT, run

LAYERS = ["lib/case", "core/plugin", "core/particles", "lib/numerics", "core/time", "lib/run"]


def sources(folder):
    found = list((ROOT / folder).rglob("*.[ch]"))
    assert found
    return found


def included_layers(path):
    folders = re.findall(r'#include "(?:\.\./)*(?:core/|lib/)?(\w+)/', path.read_text())
    return {layer for layer in LAYERS if layer.split("/")[1] in folders}


def test_each_folder_includes_only_earlier_ones():
    for rank, layer in enumerate(LAYERS):
        for path in sources(layer):
            assert included_layers(path) <= set(LAYERS[: rank + 1]), path


def test_the_core_has_at_most_4000_lines_beside_its_public_headers():
    private = [path for path in sources("core") if "include" not in path.relative_to(ROOT).parts]
    assert sum(len(path.read_text().splitlines()) for path in private) <= 4000


def test_the_core_needs_no_library_of_ours_but_the_case_reader():
    """The build links the two alone, with no symbol left undefined."""
    defined = succeed("nm", "--defined-only", BUILD / "tests/libcore-alone.so")
    assert "loop_march" in defined and "anisph_neighbours_find" in defined
    assert "anisph_stencil" not in defined and "checkpoint" not in defined


def test_no_header_of_the_core_speaks_of_physics():
    words = re.compile(r"\b(stress|strain|solid|diffus|fluid|cardiac|heat|pressure)", re.I)
    assert [p.name for p in (ROOT / "core").rglob("*.h") if words.search(p.read_text())] == []


def test_the_top_level_has_nine_folders():
    folders = {path.name for path in ROOT.iterdir() if path.is_dir()}
    ours = {name for name in folders if not name.startswith((".", "build", "results"))}
    assert ours == {"core", "plugins", "schemas", "cases", "tests", "docs", "lib", "app", "cmake"}


def test_the_command_and_the_plugins_use_no_private_header():
    assert [path for path in sources("app/cli") + sources("plugins") if included_layers(path)] == []


def test_the_core_names_no_physics():
    physics = [folder.name for folder in (ROOT / "plugins/physics").iterdir() if "-" in folder.name]
    words = re.compile("|".join(["heart", "membrane", "myocard", "voltage", *physics]), re.I)
    for layer in ["core", "lib", "app/cli"]:
        assert [path for path in sources(layer) if words.search(path.read_text())] == []


def test_the_program_shortens_openmp_spinning_unless_the_user_chose():
    def spin_count(**settings):
        environment = {"OMP_DISPLAY_ENV": "verbose", **settings}
        shown = subprocess.run(
            [PROGRAM, "--version"], env=environment, capture_output=True, text=True
        )
        return re.search(r"GOMP_SPINCOUNT = '(\d+)'", shown.stderr)[1]

    assert (spin_count(), spin_count(GOMP_SPINCOUNT="7")) == ("4000", "7")


def test_no_library_is_loaded_from_the_working_folder(tmp_path):
    for name in ("libm.so.6", "libglib-2.0.so.0", "libcairo.so.2"):
        (tmp_path / name).write_text("no library" * 100)
    run(CASES / "diffusion/strip.yaml", tmp_path / "out", report=True, cwd=tmp_path)
