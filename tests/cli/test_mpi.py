"""The same case on several ranks gives the results of one process."""

import json
import os
import shutil
import signal
import subprocess
from pathlib import Path

import h5py
import meshio
import numpy as np
import pytest
from interrupted import start, wait_for_new
from program import BUILD, CASES, case_file, command, run
from ranks import mpirun, needs_mpi
from small_cases import DIFFUSION, MEMBRANE, VENTRICLE

pytestmark = needs_mpi

PLUME = (CASES / "diffusion/plume.yaml", ("expect=[]", "body.spacing=2"))
ACTION_POTENTIAL = (CASES / "heart/action-potential.yaml", ("expect=[]", "time.end=4"))
# The walls are at the two ends, so the middle ranks of four have none.
PERIODIC = (
    """
body: {shape: {use: box, min: [0, 0], max: [4, 1]}, spacing: 0.05, periodic: [y], jitter: 0.3}
physics:
  - use: tensor-diffusion
    diffusivity: [[0.505, 0.495], [0.495, 0.505]]
    initial: sin(2*pi*y)^2
    scheme: monotone
    boundaries: [{at: x_min, flux: 1}]
time: {end: 0.02}
output: {probes: {p: [0, 0.5]}, probe_every: 0.01, lines: {l: {from: [0, 0], to: [4, 1]}}}
""",
    (),
)
TORUS = (
    PERIODIC[0],
    (
        "body.periodic=[x, y]",
        "body.jitter=0",
        "physics.0.boundaries=[]",
        "physics.0.scheme={use: hessian, order: 4}",
        "physics.0.initial=sin(pi*x/2 + 2*pi*y)",
    ),
)
STEADY = (
    DIFFUSION[0],
    (
        "time=steady",
        "output={}",
        "physics=[{use: asph-diffusion, diffusivity: 1,"
        " source: 1, boundaries: [{at: x > 0.5, value: y}]}]",
    ),
)
IMPLICIT = (PLUME[0], (*PLUME[1], "time.integrator=esdirk"))
VIBRATION = (
    """
body: {shape: {use: box, min: [0, 0], max: [2, 0.2]}, spacing: 0.05}
physics:
  - use: solid
    motion: dynamic
    density: 1
    gravity: [0, -0.1]
    material: {use: neo-hookean, young: 100, poisson: 0.3}
    boundaries: [{at: x_min, displacement: [0, 0]}]
time: {end: 0.5}
output: {probes: {tip: [2, 0.1]}, probe_every: 0.1}
""",
    (),
)


def assert_close(serial, parallel, tolerance):
    for one, many in ((serial.final, parallel.final), (serial.probes, parallel.probes)):
        assert list(one) == list(many)
        for name in one:
            # A vector's components share its scale.
            stem = name.split(".")[1] if "." in name else name
            scale = abs(serial.final.get(stem, one[name])).max()
            exact = name in ("id", "position", "volume")
            assert abs(one[name] - many[name]).max() <= (0 if exact else tolerance * scale), name


def compare(folder, case, counts, tolerance, **options):
    case, settings = case
    serial = run(case, folder / "serial", *settings, **options)
    assert "mpi" not in serial.summary["plugins"]
    for ranks in counts:
        parallel = run(
            case, folder / str(ranks), *settings, launcher=mpirun(ranks), timeout=300, **options
        )
        assert parallel.summary["ranks"] == ranks and parallel.process.stdout.count("Done") == 1
        assert_close(serial, parallel, tolerance)
        assert {p.name for p in parallel.folder.rglob("*.*")} >= {
            p.name for p in serial.folder.rglob("*.*") if p.suffix != ".h5"
        }


@pytest.mark.parametrize(
    "case, counts, tolerance",
    [
        pytest.param(PLUME, (1, 2, 3, 4), 1e-10, id="plume"),
        pytest.param(ACTION_POTENTIAL, (1, 2, 3, 4), 1e-10, id="action potential"),
        pytest.param(MEMBRANE, (1, 2, 3, 4), 1e-5, id="membrane"),
        pytest.param(VENTRICLE, (1, 2, 3, 4), 1e-5, id="ventricle"),
        pytest.param(DIFFUSION, (3,), 1e-8, id="reaction on a jittered ellipse"),
        pytest.param(PERIODIC, (4,), 1e-10, id="ranks with no wall or probe"),
        pytest.param(TORUS, (2, 3), 1e-10, id="periodic across ranks"),
        pytest.param(STEADY, (3,), 1e-8, id="steady"),
        pytest.param(IMPLICIT, (2,), 1e-8, id="implicit"),
        pytest.param(VIBRATION, (3,), 1e-9, id="dynamic solid"),
    ],
)
def test_ranks_agree_with_one_process(tmp_path, case, counts, tolerance):
    compare(tmp_path, case, counts, tolerance)


def test_an_imported_surface_and_a_point_cloud(tmp_path):
    corners = np.array([[1, 0, 0], [0, 1, 0], [-1, 0, 0], [0, -1, 0], [0, 0, 0.7], [0, 0, -0.7]])
    faces = [[k, (k + 1) % 4, 4] for k in range(4)] + [[(k + 1) % 4, k, 5] for k in range(4)]
    meshio.write_points_cells(tmp_path / "gem.stl", corners * 1.0, [("triangle", faces)])
    case = {
        "body": {"shape": {"use": "surface", "file": str(tmp_path / "gem.stl")}, "spacing": 0.07},
        "physics": [
            {
                "use": "asph-diffusion",
                "diffusivity": 1,
                "initial": "x",
                "boundaries": [{"at": "z > 0.3", "value": 1}],
            }
        ],
        "time": {"end": 0.01},
        "output": {"probes": {"p": [0, 0, 0]}, "probe_every": 0.005},
    }
    compare(tmp_path / "surface", (case, ()), (2, 3, 4), 1e-10)

    chance = np.random.default_rng(3)
    cloud = (np.mgrid[:30, :12].reshape(2, -1).T + chance.uniform(0.3, 0.7, (360, 2))) / 30
    np.savetxt(
        tmp_path / "cloud.csv", chance.permutation(cloud), delimiter=",", header="x,y", comments=""
    )
    case["body"] = {"shape": {"use": "points", "file": str(tmp_path / "cloud.csv")}}
    compare(
        tmp_path / "cloud",
        (case, ("physics.0.boundaries=[]", "output.probes.p=[0.5, 0.2]")),
        (3,),
        1e-10,
    )


def test_the_scaffolded_plugin_runs_unchanged(tmp_path):
    assert command("new-plugin", "mine", cwd=tmp_path).returncode == 0
    for words in (["-S", "mine", "-B", "built"], ["--build", "built"]):
        subprocess.run(["cmake", *words], cwd=tmp_path, check=True, capture_output=True)
    compare(
        tmp_path,
        (tmp_path / "mine/case.yaml", ("output.probe_every=0.1",)),
        (3,),
        1e-10,
        flags=["--plugin-path", tmp_path / "built"],
    )


@pytest.mark.parametrize(
    "case, middle, tolerance",
    [(ACTION_POTENTIAL, 2, 1e-10), (MEMBRANE, 30, 1e-5)],
    ids=["action potential", "membrane"],
)
def test_a_run_saved_on_two_ranks_resumes_on_three(tmp_path, case, middle, tolerance):
    case, settings = case
    run(
        case,
        tmp_path / "out",
        *settings,
        f"time.end={middle}",
        "output.checkpoint_every=100",
        launcher=mpirun(2),
    )
    resumed = run(case, tmp_path / "out", *settings, launcher=mpirun(3), flags=["--resume"])
    assert not resumed.summary["warnings"]
    assert_close(run(case, tmp_path / "straight", *settings), resumed, tolerance)


def test_killing_one_rank_leaves_a_usable_checkpoint(tmp_path):
    case, settings = ACTION_POTENTIAL
    launcher = start(
        case,
        tmp_path / "out",
        *settings,
        "time.end=1e5",
        "output.checkpoint_every=0.5",
        launcher=mpirun(2),
    )
    assert wait_for_new(tmp_path / "out/checkpoint.previous.h5", launcher)
    children = Path(f"/proc/{launcher.pid}/task/{launcher.pid}/children").read_text().split()
    os.kill(int(children[-1]), signal.SIGKILL)
    launcher.communicate(timeout=120)
    assert launcher.returncode != 0
    newest = sorted((tmp_path / "out").glob("checkpoint*.h5"))[0]
    with h5py.File(newest) as saved:
        end = f"time.end={saved.attrs['time'] // 1 + 2}"
    resumed = run(case, tmp_path / "out", *settings, end, flags=["--resume"])
    assert not resumed.summary["warnings"]
    assert_close(run(case, tmp_path / "straight", *settings, end), resumed, 1e-10)


@pytest.mark.parametrize(
    "setting, status, words",
    [
        ("body.spacng=1", 2, "spacng"),
        ("physics.0.initial=log(190 - y)", 2, "not finite"),
        ("physics.0.source=(y > 190)*(1 + c^2)", 3, "'c'"),
        ("expect=[{result: particles, max: 1}]", 4, "missed"),
    ],
)
def test_an_error_on_any_rank_gives_one_message_and_its_status(tmp_path, setting, status, words):
    failed = run(
        PLUME[0],
        tmp_path / "out",
        *PLUME[1],
        setting,
        status=status,
        launcher=mpirun(4),
        timeout=120,
    )
    assert sum(words in line for line in failed.process.stderr.splitlines()) == 1


def test_a_search_that_outgrows_the_halo_in_mid_run_is_refused(tmp_path):
    turning = 'physics.0.diffusivity=[[1, "t > 0.01 ? 0.999 : 0"], ["t > 0.01 ? 0.999 : 0", 1]]'
    refused = run(PERIODIC[0], tmp_path / "out", turning, status=2, launcher=mpirun(2))
    assert "body.halo" in refused.process.stderr
    compare(tmp_path, (PERIODIC[0], (turning, "body.halo=80")), (2,), 1e-8)


LONE_FAILURE = """
#include <anisph/anisph.h>
typedef struct { const anisph_particles *particles; } lone;
static bool prepare(void *self, anisph_instance *instance, anisph_error **error) {
  ((lone *)self)->particles = anisph_instance_particles(instance);
  return true;
}
static bool advance(void *self, double time, double dt, anisph_error **error) {
  const anisph_particles *particles = ((lone *)self)->particles;
  ANISPH_CHECK(particles->rank == 0, error, ANISPH_ERROR_RUN, "this rank gave up");
  anisph_ranks_reduce(particles, ANISPH_SUM, &dt, 1);
  return true;
}
static const anisph_physics methods = {sizeof methods, .prepare = prepare, .advance = advance};
ANISPH_PLUGIN("physics", "lone", "Fails while rank 0 waits", lone, NULL, .methods = &methods);
"""


def test_ranks_that_fail_while_another_waits_end_the_run(tmp_path):
    include = BUILD / "include"
    subprocess.run(
        ["cc", "-shared", "-fPIC", f"-I{include}", "-xc", "-", "-o", tmp_path / "lone.so"],
        input=LONE_FAILURE,
        text=True,
        check=True,
    )
    failed = run(
        PLUME[0],
        tmp_path / "out",
        *PLUME[1],
        "physics.1=lone",
        status=3,
        launcher=mpirun(3),
        flags=["--plugin-path", tmp_path],
        timeout=120,
    )
    assert failed.process.stderr.count("gave up") == 1
    assert json.loads((tmp_path / "out/summary.json").read_text())["status"] == "failed"


def test_a_launcher_without_the_plugin_is_refused(tmp_path):
    shutil.copy(BUILD / "anisph", tmp_path)
    shutil.copytree(BUILD / "lib", tmp_path / "lib", ignore=shutil.ignore_patterns("mpi.so"))
    refused = subprocess.run(
        [
            *mpirun(2),
            tmp_path / "anisph",
            "run",
            case_file(PERIODIC[0], tmp_path / "out"),
            "-o",
            tmp_path / "out",
        ],
        capture_output=True,
        text=True,
        env={**os.environ, "LD_LIBRARY_PATH": str(tmp_path / "lib")},
    )
    assert refused.returncode == 2 and refused.stderr.count("MPI plugin") == 1
    assert not (tmp_path / "out").exists()
