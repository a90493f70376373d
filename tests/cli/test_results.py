"""The result files: their content, and that no run harms what is in its folder."""

import json
import os
import pty
import resource
import shutil
import subprocess
import tempfile
import xml.etree.ElementTree as xml
from pathlib import Path

import numpy as np
import pytest
import vtk
from interrupted import start, wait_for_new
from program import CASES, PROGRAM, case_file, command, run
from vtk.util.numpy_support import vtk_to_numpy

COSINE = """
define: {wave: 1 + cos(pi*x)*exp(-pi^2*t)}
body: {shape: {use: box, min: [0, 0], max: [1, 0.5]}, spacing: 0.025}
physics: [{use: sph-diffusion, diffusivity: 1, initial: wave}]
time: {end: 0.35}
exact: {c: wave}
output:
  every: 0.1
  probes: {corner: [0, 0], inner: [0.31, 0.2]}
  probe_every: 0.1
  lines: {across: {from: [0, 0.25], to: [1, 0.25], points: 11}}
"""
ENDLESS = ("time={end: 1e4, step: 1e-4}", "output={}")


def wave(x, t):
    return 1 + np.cos(np.pi * x) * np.exp(-np.pi**2 * t)


def contents(folder):
    return {str(p.relative_to(folder)): p.read_bytes() for p in folder.rglob("*") if p.is_file()}


@pytest.fixture(scope="module")
def cosine(tmp_path_factory):
    return run(COSINE, tmp_path_factory.mktemp("cosine") / "out")


def test_meshio_and_vtk_read_the_same_fields(cosine):
    reader = vtk.vtkXMLUnstructuredGridReader()
    reader.SetFileName(str(cosine.folder / "final.vtu"))
    reader.Update()
    grid, final = reader.GetOutput(), cosine.final
    assert grid.GetNumberOfCells() == 800 and grid.GetCellType(799) == vtk.VTK_VERTEX
    for name in ("id", "volume", "c"):
        assert np.array_equal(vtk_to_numpy(grid.GetPointData().GetArray(name)), final[name])
    assert np.array_equal(final["id"], np.arange(800))
    assert final["volume"].sum() == pytest.approx(0.5)
    assert final["c"] == pytest.approx(wave(final["position"][:, 0], 0.35), abs=2e-4)


def test_rows_and_snapshots_fall_on_exact_multiples_and_the_end(cosine):
    probes = cosine.probes
    assert list(probes["time"]) == [0, 0.1, 0.2, 0.3, 0.35]
    assert probes["corner.c"] == pytest.approx(wave(0, probes["time"]), abs=1e-3)
    assert probes["inner.c"] == pytest.approx(wave(0.31, probes["time"]), abs=1e-3)
    series = list(xml.parse(cosine.folder / "series.pvd").iter("DataSet"))
    assert [float(entry.get("timestep")) for entry in series] == list(probes["time"])
    assert all((cosine.folder / entry.get("file")).exists() for entry in series)


def test_a_line_samples_the_final_state(cosine):
    line = np.genfromtxt(cosine.folder / "lines/across.csv", delimiter=",", names=True)
    assert line["c"] == pytest.approx(wave(np.linspace(0, 1, 11), 0.35), abs=2e-4)


def test_the_summary_agrees_with_the_fields(cosine):
    summary, final = cosine.summary, cosine.final
    assert (summary["status"], summary["particles"], summary["ranks"]) == ("done", 800, 1)
    exact, c = wave(final["position"][:, 0], 0.35), summary["fields"]["c"]
    assert (c["min"], c["max"]) == (final["c"].min(), final["c"].max())
    assert c["total"] == pytest.approx(0.5) and c["initial_total"] == pytest.approx(0.5)
    assert c["run_max"] == pytest.approx(wave(0.0125, 0))
    assert cosine.error() == pytest.approx(
        np.linalg.norm(final["c"] - exact) / np.linalg.norm(exact)
    )
    assert cosine.error(norm="max") == pytest.approx(abs(final["c"] - exact).max() / exact.max())
    assert str(cosine.folder) in cosine.process.stdout


def test_the_resolved_case_gives_the_same_bits(cosine, tmp_path):
    again = run(cosine.folder / "case.resolved.yaml", tmp_path / "again", threads=2)
    for name in ("final.vtu", "probes.csv", "case.resolved.yaml"):
        assert (again.folder / name).read_bytes() == (cosine.folder / name).read_bytes()


def test_check_prints_the_size_and_writes_nothing(tmp_path):
    checked = command("check", CASES / "diffusion/plume.yaml", cwd=tmp_path)
    assert checked.returncode == 0 and not list(tmp_path.iterdir())
    assert all(word in checked.stdout for word in ("160000", "MB", "tensor-diffusion"))


def test_expect_decides_the_status(tmp_path):
    met = "{result: errors.c.l2, max: 1e-3}"
    probe = "{probe: corner.c, time: 0.15, value: %g, relative: 1e-3}"
    run(COSINE, tmp_path / "out", f"expect=[{met}, {probe % wave(0, 0.15)}]")
    missed = run(COSINE, tmp_path / "out", f"expect=[{met}, {probe % 1.3}]", status=4)
    assert "corner.c at t = 0.15" in missed.process.stderr
    assert missed.summary["status"] == "missed"
    assert [check["met"] for check in missed.summary["expectations"]] == [True, False]


def test_a_failed_run_leaves_its_last_good_state_and_no_stale_result(tmp_path):
    run(COSINE, tmp_path / "out")
    failed = run(COSINE, tmp_path / "out", "physics.0.source=50*c^2", status=3)
    assert "'c'" in failed.process.stderr and "t = " in failed.process.stderr
    assert failed.summary["status"] == "failed"
    assert (failed.folder / "last_good.vtu").exists() and not (failed.folder / "final.vtu").exists()


def test_a_second_run_removes_our_files_and_keeps_the_users(tmp_path):
    folder = run(COSINE, tmp_path / "out").folder
    theirs = {"notes.txt", "snapshots/000099.vtu", "lines/measured.csv"}
    for name in theirs:
        (folder / name).write_text("mine")
    shutil.copy(folder / "final.vtu", folder / "snapshots/kept.vtu")
    run(COSINE, folder, "output={}")
    ours = {"final.vtu", "probes.csv", "summary.json", "case.resolved.yaml"}
    assert set(contents(folder)) == ours | theirs | {"snapshots/kept.vtu"}


@pytest.mark.parametrize("name", ["summary.json", "probes.csv", "final.vtu", "checkpoint.h5"])
def test_a_users_file_is_never_replaced(tmp_path, name):
    (tmp_path / "out").mkdir()
    (tmp_path / "out" / name).write_text("time,mine")
    assert name in run(COSINE, tmp_path / "out", status=2).process.stderr
    assert contents(tmp_path / "out") == {name: b"time,mine"}


def test_bad_input_leaves_earlier_results_alone(tmp_path):
    before = contents(run(COSINE, tmp_path / "out").folder)
    run(COSINE, tmp_path / "out", "output.probes.far=[3, 3]", status=2)
    assert contents(tmp_path / "out") == before


@pytest.mark.parametrize("setting", ["output.every=0.1", "output={checkpoint_every: 0.1}"])
def test_a_full_disk_harms_nothing(tmp_path, setting):
    before = contents(run(COSINE, tmp_path / "out").folder)
    full = run(
        COSINE,
        tmp_path / "out",
        "physics.0.diffusivity=2",
        setting,
        status=1,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (5000, 5000)),
    )
    assert "too large" in full.process.stderr
    after = contents(tmp_path / "out")
    assert json.loads(after.pop("summary.json"))["status"] == "failed"
    after["summary.json"] = after.pop("summary.earlier.json")
    assert after == before
    assert "summary.earlier.json" not in contents(run(COSINE, tmp_path / "out").folder)


def test_a_folder_without_write_access_is_a_system_failure():
    # Root may write anywhere, so the run drops to another user, from a copy that it can reach.
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        shutil.copy(PROGRAM, folder)
        shutil.copytree(PROGRAM.parent / "lib", folder / "lib")
        case = case_file(COSINE, folder / "case")
        folder.chmod(0o555)
        refused = subprocess.run(
            [folder / "anisph", "run", case, "-o", folder],
            capture_output=True,
            text=True,
            env={"LD_LIBRARY_PATH": str(folder / "lib")},
            user=65534 if os.geteuid() == 0 else None,
        )
        folder.chmod(0o755)
    assert refused.returncode == 1 and "Permission denied" in refused.stderr


def test_two_runs_do_not_share_a_folder(tmp_path):
    first = start(COSINE, tmp_path / "out", *ENDLESS)
    try:
        assert wait_for_new(tmp_path / "out/summary.json", first)
        second = run(COSINE, tmp_path / "out", status=2)
        assert "another run" in second.process.stderr and second.summary["status"] == "running"
    finally:
        first.kill()
        first.communicate()


@pytest.mark.parametrize("terminal", [True, False])
def test_progress_is_a_bar_on_a_terminal_and_lines_in_a_log(tmp_path, terminal):
    reader, writer = pty.openpty() if terminal else os.pipe()
    words = [PROGRAM, "run", case_file(COSINE, tmp_path / "out"), "-o", tmp_path / "out"]
    settings = [word for setting in ENDLESS for word in ("--set", setting)]
    with subprocess.Popen(words + settings, stderr=writer, env={"TERM": "xterm"}) as process:
        os.close(writer)
        shown = b""
        while b"left" not in shown and process.poll() is None:
            shown += os.read(reader, 4096)
        process.kill()
    os.close(reader)
    assert b"left" in shown and (b"\r" in shown and b"---]" in shown) == terminal
