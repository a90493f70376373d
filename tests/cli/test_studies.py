"""anisph converge and anisph sweep."""

import csv
import math

import pytest
from compiler import faulty_plugin
from program import case_file, command

# One cosine mode between closed walls.
WAVE = """
units: {length: mm}
define: {d: 0.1, cells: 10, wave: exp(-d*pi^2*t) * cos(pi*x)}
body: {shape: {use: box, min: [0, 0], max: [1, 0.4]}, spacing: 0.1}
physics: [{use: asph-diffusion, diffusivity: d, initial: wave}]
time: {end: 1, tolerance: 1e-9}
exact: {c: wave}
expect: [{result: errors.c.l2, max: 0.05}]
output: {probes: {p: [0.25, 0.2]}, report: false}
"""


def study(name, folder, *words, status=0):
    process = command(name, case_file(WAVE, folder), "-o", folder, "--threads", 1, *words)
    assert process.returncode == status, process.stdout + process.stderr
    with open(folder / f"{name}.csv", newline="") as file:
        return list(csv.DictReader(file)), process


@pytest.mark.parametrize(
    "spacing, particles", [("0.1", 40), ("1/cells", 40), ("100 um", 40), ("[1/cells, 50 um]", 80)]
)
def test_converge_against_exact(tmp_path, spacing, particles):
    rows, process = study("converge", tmp_path / "out", "--set", f"body.spacing={spacing}")
    assert [int(row["particles"]) for row in rows] == [particles, 4 * particles, 16 * particles]
    assert float(rows[2]["orders.c.l2"]) == pytest.approx(2, abs=0.03)
    assert f"{float(rows[2]['errors.c.l2']):.3e}" in process.stdout
    assert (tmp_path / "out/level-3/final.vtu").exists()


def test_converge_against_finest_is_not_biased(tmp_path):
    rows, process = study("converge", tmp_path / "out", "--set", "exact=null")
    assert "against the finest run" in process.stdout
    # The plain ratio of the two differences would give log2(5) = 2.32.
    assert float(rows[1]["orders.c.l2"]) == pytest.approx(2, abs=0.08)


def test_converge_extrapolates_a_result(tmp_path):
    words = ("--set", "body.spacing=0.05", "--result", "probes.p.c", "--levels", 3)
    last = study("converge", tmp_path / "out", *words)[0][-1]
    exact = math.exp(-0.1 * math.pi**2) * math.cos(math.pi / 4)
    error = abs(float(last["probes.p.c"]) - exact)
    assert abs(float(last["extrapolated.probes.p.c"]) - exact) < error / 4


def test_converge_keeps_the_levels_before_a_failure(tmp_path):
    rows, process = study("converge", tmp_path / "out", "--factor", "1e6", status=2)
    assert len(rows) == 1 and "spacing" in process.stderr


def test_sweep_takes_every_combination(tmp_path):
    rows, _ = study("sweep", tmp_path / "out", "define.d=0.1,0.2", "time.end=[0.5, 1, 2]")
    pairs = [(float(row["define.d"]), float(row["time.end"])) for row in rows]
    assert pairs == [(d, end) for d in (0.1, 0.2) for end in (0.5, 1, 2)]
    for row, (d, end) in zip(rows, pairs):
        exact = math.exp(-d * math.pi**2 * end) * math.cos(math.pi / 4)
        assert float(row["probes.p.c"]) == pytest.approx(exact, rel=0.05)


def test_sweep_zips_lists_and_formulas(tmp_path):
    lists = ("body.spacing=[0.1, 0.05],[0.05, 0.05]", "define.d=max(0.1, 0),+0.1*1")
    rows, _ = study("sweep", tmp_path / "out", *lists, "--zip")
    assert [int(row["particles"]) for row in rows] == [80, 160]
    assert rows[0]["define.d"] == "max(0.1, 0)"
    assert not rows[1]["define.d"].startswith("+"), "a spreadsheet would run it"


def test_sweep_records_failures_and_goes_on(tmp_path):
    faulty_plugin(tmp_path)
    rows, process = study(
        "sweep",
        tmp_path / "out",
        "physics.1.fault=crash,exit,nonsense,none,none",
        "physics.1.rate=1,1,1,1,1e-9",
        "--zip",
        "--set",
        "physics.1={use: faulty}",
        "--plugin-path",
        tmp_path,
        status=3,
    )
    assert [row["status"] for row in rows] == ["3", "3", "2", "4", "0"]
    assert "signal 9" in rows[0]["message"] and "nonsense" in rows[2]["message"]
    assert [bool(row["errors.c.l2"]) for row in rows] == [False, False, False, True, True]
    assert "4 of 5 members failed" in process.stderr


@pytest.mark.parametrize(
    "words, cause",
    [
        (("converge", "--levels", "1"), "--levels is 1"),
        (("converge", "--factor", "0.5"), "above 1"),
        (("converge", "--result", "probes.q.c"), "probes.p.c"),
        (("converge", "--level", "3"), "usage: anisph converge"),
        (("sweep",), "an argument is missing"),
        (("sweep", "define.d"), "no list of values"),
        (("sweep", "define.d=[1,2"), "no list of values"),
        (("sweep", "define.d=1,,2"), "no list of values"),
        (("sweep", "define.d=1", "define.d=2"), "varied twice"),
        (("sweep", "define.d=1,2", "time.end=1", "--zip"), "lists of one length"),
    ],
)
def test_bad_usage(tmp_path, words, cause):
    process = command(words[0], case_file(WAVE, tmp_path / "case"), *words[1:], cwd=tmp_path)
    assert process.returncode == 2 and cause in process.stderr


def test_studies_print_their_values_and_plot_across_their_runs(tmp_path):
    case = tmp_path / "bar.yaml"
    case.write_text("""
define: {d: 1}
body: {shape: {use: box, min: [0], max: [1]}, spacing: 0.1}
physics: [{use: asph-diffusion, diffusivity: d, source: 3, boundaries: [{at: all, value: 0}]}]
time: steady
measures: {m: {use: mean, of: c}}
output: {report: false}
""")
    swept = command("sweep", case, "-o", tmp_path / "s", "physics.0.source=3,6", "define.d=0.5,1")
    rows = [line.split() for line in swept.stdout.split("measures.m\n")[1].splitlines()[:4]]
    assert [float(row[2]) for row in rows] == pytest.approx([0.5, 0.25, 1, 0.5], rel=0.03)
    page = (tmp_path / "s/report.html").read_text()
    assert ">define.d</text>" in page and ">6</text>" in page and page.count("<figure>") == 1
    refined = command("converge", case, "-o", tmp_path / "c")
    spacing, _, _, _, limit = refined.stdout.split("measures.m\n")[1].splitlines()[3].split()
    assert (float(spacing), float(limit)) == pytest.approx((0.025, 0.25), rel=1e-3)
    assert ">mean_spacing</text>" in (tmp_path / "c/report.html").read_text()
