"""Runs the anisph program and reads its results, for tests, validation and benchmarks."""

import csv
import json
import os
import subprocess
from pathlib import Path

import numpy as np
import pytest

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("ANISPH_BUILD", ROOT / "build"))
PROGRAM = BUILD / "anisph"
CASES = ROOT / "cases"


def data_file(name):
    """A file of other people's data; skips the test when there is none."""
    folder = os.environ.get("ANISPH_TEST_DATA")
    if not folder or not (Path(folder) / name).exists():
        pytest.skip(f"{name} is not in ANISPH_TEST_DATA")
    return Path(folder).resolve() / name


def command(*arguments, launcher=(), env=None, **options):
    """Runs `anisph ARGUMENTS` and returns the finished process."""
    # Tests share the cores, and spinning threads would starve each other.
    environment = {"OMP_WAIT_POLICY": "passive", **os.environ, **(env or {})}
    words = [str(word) for word in (*launcher, PROGRAM, *arguments)]
    return subprocess.run(words, capture_output=True, text=True, env=environment, **options)


class Results:
    def __init__(self, folder, process=None):
        self.folder = Path(folder)
        self.process = process

    @property
    def summary(self):
        return json.loads((self.folder / "summary.json").read_text())

    @property
    def probes(self):
        """Column name to array."""
        with open(self.folder / "probes.csv", newline="") as file:
            names, *rows = csv.reader(file)
        return dict(zip(names, np.array(rows, dtype=float).T))

    @property
    def final(self):
        """Field name to array, with the positions as "position"."""
        import meshio

        mesh = meshio.read(self.folder / "final.vtu")
        fields = {name: np.squeeze(values) for name, values in mesh.point_data.items()}
        return {"position": mesh.points, **fields}

    def error(self, field="c", norm="l2"):
        return self.summary["errors"][field][norm]


def case_file(case, folder):
    """`case` is a Path, YAML text or a dict; the last two are saved beside `folder`."""
    if isinstance(case, Path):
        return case
    path = Path(f"{folder}.yaml")
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(case if isinstance(case, str) else json.dumps(case, indent=1))
    return path


def run(case, folder, *settings, status=0, threads=1, report=False, flags=(), **options):
    """Runs a case into `folder` with `--set` for each setting, and checks the exit status."""
    words = ["run", case_file(case, folder), "-o", folder, "--threads", threads, *flags]
    for setting in (*settings, *(() if report else ("output.report=false",))):
        words += ["--set", setting]
    process = command(*words, **options)
    assert process.returncode == status, process.stdout + process.stderr
    return Results(folder, process)


def observed_order(spacings, errors):
    """The slope of log error over log spacing."""
    return np.polyfit(np.log(spacings), np.log(errors), 1)[0]
