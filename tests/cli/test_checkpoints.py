"""A run that is killed, stopped or extended ends with the bits of a straight one."""

import random
import shutil
import signal
import time
from pathlib import Path

import h5py
import numpy as np
import pytest
from interrupted import stamp, start, wait_for_new
from program import run
from small_cases import DIFFUSION, MEMBRANE, VENTRICLE

FIXTURES = Path(__file__).parent / "checkpoints"
ROD = """
define: {rate: 1, shape: cos(pi*x), unused: 1}
body: {shape: {use: box, min: [0, 0], max: [1, 0.2]}, spacing: 0.05}
physics: [{use: asph-diffusion, diffusivity: rate, initial: shape}]
time: {end: 0.1}
output: {probes: {p: [0, 0]}, probe_every: 0.02, every: 0.04, checkpoint_every: 0.02}
"""


def assert_same_results(first, second):
    names = [
        str(p.relative_to(first)) for p in first.rglob("*") if p.suffix in (".vtu", ".csv", ".pvd")
    ]
    assert sorted(first.rglob("snapshots/*")) == [
        first / p.relative_to(second) for p in sorted(second.rglob("snapshots/*"))
    ]
    assert [
        name for name in names if (first / name).read_bytes() != (second / name).read_bytes()
    ] == []


@pytest.mark.parametrize(
    "case, every",
    [(DIFFUSION, 0.05), (MEMBRANE, 1), (VENTRICLE, 2)],
    ids=["diffusion", "membrane", "ventricle"],
)
def test_a_killed_run_resumes_to_the_same_bits(tmp_path, case, every):
    case, settings = case
    straight = run(case, tmp_path / "straight", *settings)
    folder, chance, kills = tmp_path / "killed", random.Random(7), 0
    saving = (*settings, f"output.checkpoint_every={every}")
    for attempt in range(5):
        before = stamp(folder / "checkpoint.h5")
        process = start(case, folder, *saving, threads=1 + attempt % 2, flags=["--resume"])
        # The first kill follows the first checkpoint at once, which is in mid-stimulus.
        if wait_for_new(folder / "checkpoint.h5", process, before) and attempt:
            time.sleep(chance.uniform(0, 0.2) * straight.summary["seconds"]["solve"])
        process.kill()
        process.communicate()
        kills += process.returncode == -signal.SIGKILL
    resumed = run(case, folder, *saving, threads=2, flags=["--resume"])
    assert kills >= 1
    assert_same_results(straight.folder, folder)
    assert all(
        resumed.summary[key] == straight.summary[key] for key in ("fields", "steps", "status")
    )


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_saves_and_stops(tmp_path, number):
    settings = ("time={end: 0.1, step: 5e-6}", "output.checkpoint_every=null")
    process = start(ROD, tmp_path / "out", *settings)
    assert wait_for_new(tmp_path / "out/summary.json", process)
    process.send_signal(number)
    assert "--resume" in process.communicate()[1] and process.returncode == 128 + number
    assert '"stopped"' in (tmp_path / "out/summary.json").read_text()
    with h5py.File(tmp_path / "out/checkpoint.h5") as saved:
        assert 0 < saved.attrs["time"] < 0.1
    run(ROD, tmp_path / "out", *settings, flags=["--resume"])
    assert_same_results(run(ROD, tmp_path / "straight", *settings).folder, tmp_path / "out")


def test_the_wall_clock_saves_too(tmp_path):
    process = start(
        ROD, tmp_path / "out", "time={end: 100, step: 1e-6}", "output={checkpoint_seconds: 0.05}"
    )
    assert wait_for_new(tmp_path / "out/checkpoint.previous.h5", process)
    process.kill()
    process.communicate()


def test_resume_takes_a_later_end_and_starts_afresh_without_a_checkpoint(tmp_path):
    run(ROD, tmp_path / "out", flags=["--resume"])
    run(ROD, tmp_path / "out", "time.end=0.2", "define.unused=2", "title=later", flags=["--resume"])
    assert_same_results(run(ROD, tmp_path / "straight", "time.end=0.2").folder, tmp_path / "out")


@pytest.mark.parametrize(
    "setting, named",
    [
        ("body.spacing=0.1", "body.spacing"),
        ("body.shape.max=[1, 0.3]", "body.shape.max"),
        ("physics.0.scheme=monotone", "physics.0.scheme"),
        ("physics.0.boundaries=[{at: x_min, value: 1}]", "physics.0.boundaries"),
        ("physics.1={use: reaction, rates: {c: -c}}", "physics.1"),
        ("define.rate=2", "physics.0.diffusivity"),
        ("define.shape=x", "define.shape"),
        ("units.length=mm", "units.length"),
        ("output.probes.q=[1, 0]", "output.probes"),
        ("time.end=0.05", "time.end"),
    ],
)
def test_resume_refuses_another_case_and_says_what_changed(tmp_path, setting, named):
    saved = (run(ROD, tmp_path / "out").folder / "checkpoint.h5").read_bytes()
    refused = run(ROD, tmp_path / "out", setting, flags=["--resume"], status=2)
    assert named in refused.process.stderr
    assert (
        refused.summary["status"] == "done"
        and (tmp_path / "out/checkpoint.h5").read_bytes() == saved
    )


def test_resume_notices_that_a_geometry_file_changed(tmp_path):
    def write_points(shift):
        rows = [
            f"{(i + 0.5) / 20 + shift * (i == 5)},{(j + 0.5) / 20}"
            for j in range(4)
            for i in range(20)
        ]
        (tmp_path / "points.csv").write_text("\n".join(["x,y", *rows]))

    shape = f"body.shape={{use: points, file: {tmp_path}/points.csv}}"
    write_points(0)
    run(ROD, tmp_path / "out", shape)
    write_points(0.001)
    assert (
        "body changed"
        in run(ROD, tmp_path / "out", shape, flags=["--resume"], status=2).process.stderr
    )


def flip_a_value(path):
    with h5py.File(path) as saved:
        value = saved["fields/c"][40].tobytes()
    data = bytearray(path.read_bytes())
    data[data.index(value)] ^= 1
    path.write_bytes(data)


@pytest.mark.parametrize(
    "damage",
    [
        flip_a_value,
        lambda path: path.write_bytes(path.read_bytes()[:-100]),
        lambda path: path.write_bytes(b""),
    ],
    ids=["flipped", "cut", "empty"],
)
def test_a_damaged_checkpoint_falls_back_to_the_one_before(tmp_path, damage):
    damage(run(ROD, tmp_path / "out").folder / "checkpoint.h5")
    resumed = run(ROD, tmp_path / "out", flags=["--resume"])
    assert "warning" in resumed.process.stderr and "t = 0.08" in resumed.process.stderr
    assert_same_results(run(ROD, tmp_path / "straight").folder, tmp_path / "out")
    damage(tmp_path / "out/checkpoint.h5")
    damage(tmp_path / "out/checkpoint.previous.h5")
    assert "damaged" in run(ROD, tmp_path / "out", flags=["--resume"], status=2).process.stderr
    assert_same_results(tmp_path / "straight", run(ROD, tmp_path / "out").folder)


def test_a_later_format_is_refused_by_number(tmp_path):
    run(ROD, tmp_path / "out", "output.checkpoint_every=1")
    with h5py.File(tmp_path / "out/checkpoint.h5", "r+") as saved:
        saved.attrs["format"] = 99
    assert "format 99" in run(ROD, tmp_path / "out", flags=["--resume"], status=2).process.stderr


@pytest.mark.parametrize("saved", [str(p.relative_to(FIXTURES)) for p in FIXTURES.glob("*/*.h5")])
def test_checkpoints_of_every_release_resume(tmp_path, saved):
    """Each was saved half way through the case beside it, whose `expect` is a reference."""
    saved = FIXTURES / saved
    (tmp_path / "out").mkdir()
    shutil.copy(saved, tmp_path / "out/checkpoint.h5")
    resumed = run(saved.with_suffix(".yaml"), tmp_path / "out", flags=["--resume"])
    with h5py.File(saved) as file:
        assert resumed.summary["time"] > file.attrs["time"] > 0
    assert resumed.summary["expectations"] and not resumed.summary["warnings"]
    assert np.all(np.diff(resumed.probes["time"]) > 0) and resumed.probes["time"][0] == 0
