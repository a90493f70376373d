"""Builds plugins as their authors would, against a build tree or an installed one."""

import os
import shlex
import subprocess
from pathlib import Path

from program import BUILD


def succeed(*words: object, folder: Path | None = None, **variables: str) -> str:
    """Runs a command that must succeed, and returns what it printed."""
    environment = {"OMP_WAIT_POLICY": "passive", **os.environ, **variables}
    process = subprocess.run(
        [str(word) for word in words], cwd=folder, env=environment, capture_output=True, text=True
    )
    assert process.returncode == 0, f"{words}\n{process.stdout}{process.stderr}"
    return process.stdout


def package_flags(prefix: Path = BUILD) -> list[str]:
    path = str(prefix / "lib/pkgconfig")
    return shlex.split(succeed("pkg-config", "--cflags", "--libs", "anisph", PKG_CONFIG_PATH=path))


def compile_plugin(source: Path, target: Path, *flags: str, prefix: Path = BUILD) -> Path:
    succeed("cc", "-shared", "-fPIC", source, "-o", target, *flags, *package_flags(prefix), "-lm")
    return target


def build_project(source: Path, build: Path, *options: str) -> None:
    """With CMake, and with no warning allowed."""
    strict = "-Wall -Wextra -Werror"
    succeed("cmake", "-S", source, "-B", build, *options, CFLAGS=strict, CXXFLAGS="-Wall -Werror")
    succeed("cmake", "--build", build)


def try_scaffold(program: Path, folder: Path, name: str, kind: str) -> Path:
    """Writes a project, builds it and runs its tests."""
    succeed(program, "new-plugin", name, "--kind", kind, folder=folder)
    project = folder / name
    build_project(project, project / "build")
    assert (project / "build" / f"{name}.so").exists()
    printed = succeed("ctest", "--test-dir", project / "build", "--output-on-failure")
    assert "0 tests failed out of 2" in printed
    return project


def faulty_plugin(folder: Path, *flags: str) -> Path:
    source = Path(__file__).with_name("faulty_plugin.c")
    return compile_plugin(source, folder / "faulty.so", "-fopenmp", *flags)
