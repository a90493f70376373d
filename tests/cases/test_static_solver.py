"""The static solver: its two preconditioners, its load steps, and what it leaves alone."""

import subprocess
import sys

import numpy as np
import pytest
from program import BUILD, PROGRAM, case_file, run
from ranks import mpirun, needs_mpi
from solids import RUBBER, box, case, ellipsoid

CLAMP = {"at": "x_min", "displacement": [0, 0, 0]}
PULL = {"at": "nx > 0.5", "traction": [20, 0, 30]}
MUSCLE = {**RUBBER, "poisson": 0.499}


def figure(results, name):
    return results.summary["diagnostics"][f"physics.0.{name}"]


BODIES = {
    "ball": case({"shape": ellipsoid(1, 1, 1), "spacing": 0.22},
                 [{"at": "x < -0.5", "displacement": [0, 0, 0]}, PULL]),
    "plate": case({"shape": box(1, 1, 0.02), "spacing": [0.1, 0.1, 0.005]},
                  [CLAMP, {"at": "z_min", "pressure": 1e-3}]),
    "periodic": case({"shape": box(1, 1, 1), "spacing": 1 / 7, "periodic": ["y", "z"]},
                     [CLAMP, {"at": "x_max", "traction": ["50*sin(2*pi*y)", 0, 30]}]),
    "springs": case({"shape": box(1, 1), "spacing": 0.05},
                    [{"at": "x_min", "spring": 500}, {"at": "x_max", "traction": [10, 20]}]),
    "muscle": case({"shape": box(1, 1, 1), "spacing": 1 / 6}, [CLAMP, PULL], material=MUSCLE),
    "bar": case({"shape": box(1), "spacing": 0.01},
                [{"at": "x_min", "displacement": [0]}, {"at": "x_max", "traction": [100]}]),
}


@pytest.mark.parametrize("name", BODIES)
def test_multigrid_agrees_with_a_factorisation(name, tmp_path):
    exact, found = (run(BODIES[name], tmp_path / choice, f"physics.0.preconditioner={choice}")
                    for choice in ("factorisation", "multigrid"))
    size = np.abs(exact.final["displacement"]).max()
    assert size > 0.01
    assert np.abs(found.final["displacement"] - exact.final["displacement"]).max() < 3e-4 * size
    assert figure(found, "iterations") < (2500 if name == "muscle" else 400)


def test_iterations_do_not_grow_with_a_bulky_body(tmp_path):
    counts = []
    for across in (10, 26):
        setup = case({"shape": box(1, 1, 1), "spacing": 1 / across},
                     [CLAMP, {"at": "x_max", "traction": [0, 0, 1]}], preconditioner="multigrid")
        results = run(setup, tmp_path / str(across))
        counts.append(figure(results, "iterations"))
    assert figure(results, "grid_levels") > 1
    assert counts[1] < 1.3 * counts[0] < 100


@pytest.mark.parametrize("preconditioner", ["factorisation", "multigrid"])
@pytest.mark.parametrize("load", [0.93, 1.152])
def test_perfect_column_buckles_at_eulers_load(load, preconditioner, tmp_path):
    """At 1.152 times that load, the elastica's tip has turned by 60 degrees and moved 0.593."""
    critical = np.pi**2 / 4 * 1000 * 0.02**2 / 12
    setup = case({"shape": box(1, 0.02), "spacing": [0.02, 0.005]},
                 [{"at": "x_min", "displacement": [0, 0]},
                  {"at": "x_max", "traction": [-load * critical, 0]}],
                 material={**RUBBER, "poisson": 0}, preconditioner=preconditioner)
    setup["output"] = {"probes": {"tip": [1, 0.01]}}
    sideways = abs(run(setup, tmp_path / "results").probes["tip.displacement.y"][-1])
    assert sideways == pytest.approx(0.593 if load > 1 else 0, rel=0.04, abs=1e-5)


def test_thin_beam_bends_far_in_few_steps(tmp_path):
    """The elastica under an end load of 2 EI / L^2 (Bisshopp and Drucker 1945)."""
    setup = case({"shape": box(1, 0.004), "spacing": [0.01, 0.001]},
                 [{"at": "x_min", "displacement": [0, 0]},
                  {"at": "x_max", "traction": [0, 2 * 1000 * 0.004**2 / 12]}],
                 material={**RUBBER, "poisson": 0})
    setup["output"] = {"probes": {"tip": [1, 0.002]}}
    results = run(setup, tmp_path / "results")
    assert results.probes["tip.displacement.y"][-1] == pytest.approx(0.4935, rel=0.01)
    assert figure(results, "load_steps") <= 8


EMBEDDER = """
import ctypes, sys
blas = ctypes.CDLL("libopenblas.so.0", ctypes.RTLD_GLOBAL)
blas.openblas_set_num_threads(3)
libc, library = ctypes.CDLL(None), ctypes.CDLL(sys.argv[1], ctypes.RTLD_GLOBAL)
def environment():
    entries, found = ctypes.POINTER(ctypes.c_char_p).in_dll(libc, "environ"), []
    while entries[len(found)]:
        found.append(entries[len(found)])
    return found
before = environment()
sys.path.insert(0, sys.argv[2])
import anisph
assert "factor_entries" in str(anisph.run(sys.argv[3], out=sys.argv[4]).summary)
assert blas.openblas_get_num_threads() == 3 and environment() == before
"""


def test_direct_solve_leaves_the_host_process_as_it_was(tmp_path):
    setup = {**BODIES["springs"], "output": {"report": False}}
    package = next(BUILD.glob("**/anisph/__init__.py")).parent.parent
    subprocess.run([sys.executable, "-B", "-c", EMBEDDER, BUILD / "lib/libanisph.so.1", package,
                    case_file(setup, tmp_path / "case"), tmp_path / "results"], check=True)


def test_factor_beyond_the_memory_limit_is_refused(tmp_path):
    setup = case({"shape": box(1, 1, 1), "spacing": 1 / 30}, [CLAMP, PULL],
                 preconditioner="factorisation")
    done = subprocess.run(["prlimit", "--data=1000000000", PROGRAM, "run", "--threads", "1", "-o",
                           tmp_path / "results", case_file(setup, tmp_path / "case")],
                          capture_output=True, text=True)
    assert done.returncode == 1 and "factorising 81000 unknowns takes" in done.stderr


@needs_mpi
def test_petsc_reads_no_file_of_the_working_folder(tmp_path):
    (tmp_path / ".petscrc").write_text("-log_view :read.txt\n")
    run(BODIES["springs"], tmp_path / "results", launcher=mpirun(2), cwd=tmp_path)
    assert not (tmp_path / "read.txt").exists()
