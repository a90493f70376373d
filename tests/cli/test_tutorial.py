"""Follows docs/tutorial.md: saves each block that names a file, and runs each block of commands."""

import csv
import os
import re
import subprocess

import numpy as np
import pytest
from program import PROGRAM, ROOT

EXACT_CORE = 171.95


@pytest.fixture(scope="module")
def followed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("quench")
    environment = {**os.environ, "PATH": f"{PROGRAM.parent}:/usr/bin:{os.environ['PATH']}",
                   "PYTHONPATH": str(PROGRAM.parent / "python")}
    printed = ""
    page = (ROOT / "docs/tutorial.md").read_text()
    for name, text in re.findall(r"^```\w+ ?(\S*)\n(.*?)^```", page, re.DOTALL | re.MULTILINE):
        if name:
            (folder / name).write_text(text)
            continue
        done = subprocess.run(["sh", "-ec", text], cwd=folder, env=environment, text=True,
                              capture_output=True)
        assert done.returncode == 0 and "warning" not in done.stderr, text + done.stderr
        printed += done.stdout
    return folder / "results", printed


def column(path, name):
    with path.open() as rows:
        return np.array([float(row[name]) for row in csv.DictReader(rows)])


def test_the_core_cools_as_the_series_says(followed):
    results, _ = followed
    assert column(results / "ball/probes.csv", "core.T")[-1] == pytest.approx(EXACT_CORE, abs=1)
    finest = column(results / "ball-converge/converge.csv", "probes.core.T")[-1]
    assert finest == pytest.approx(EXACT_CORE, abs=0.3)
    assert (np.diff(column(results / "ball-sweep/sweep.csv", "measures.average")) < 0).all()


def test_the_fit_finds_the_coefficient(followed):
    found = re.search(r"^h = (\d+)", followed[1], re.MULTILINE)
    assert float(found[1]) == pytest.approx(1200, rel=0.01)


def test_the_plugin_adds_up_the_exposure(followed):
    probes = followed[0] / "exposed/probes.csv"
    rate = np.exp2((column(probes, "core.T") - 850) / 100)
    expected = np.trapz(rate, column(probes, "time"))
    assert column(probes, "core.exposure")[-1] == pytest.approx(expected, rel=0.01)
