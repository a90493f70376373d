"""The first release, taken from the project's history, for tests of compatibility and for speed."""

import fcntl
import subprocess
from pathlib import Path

from compiler import succeed
from program import BUILD, ROOT

COMMIT = "a79f4a9"
FOLDER = BUILD / "released"


def has_history() -> bool:
    words = ["git", "-C", str(ROOT), "cat-file", "-e", COMMIT + "^{commit}"]
    return subprocess.run(words, capture_output=True).returncode == 0


def released_sources() -> Path:
    source = FOLDER / "source"
    FOLDER.mkdir(exist_ok=True)
    with open(FOLDER / "source.lock", "w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not source.exists():
            succeed("git", "archive", "--prefix=unpacked/", "-o", FOLDER / "tar", COMMIT,
                    folder=ROOT)
            succeed("tar", "-xf", "tar", folder=FOLDER)
            (FOLDER / "unpacked").rename(source)
    return source


def released_program() -> Path:
    """Built on first use, without MPI."""
    source, build = released_sources(), FOLDER / "build"
    with open(FOLDER / "build.lock", "w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not (FOLDER / "built").exists():
            succeed("cmake", "-S", source, "-B", build, "-G", "Ninja", "-DANISPH_TESTS=OFF",
                    "-DANISPH_MPI=OFF")
            succeed("cmake", "--build", build)
            (FOLDER / "built").touch()
    return build / "anisph"
