"""Transport gives the same on threads, on two ranks and after a restart."""

import numpy as np
import pytest

from program import run
from ranks import mpirun, needs_mpi

DISC = {"use": "ellipsoid", "radii": [1, 1]}
SKIN = {"use": "shell", "of": {"use": "ellipsoid", "radii": [1, 1, 1]}, "thickness": 0.1,
        "layers": 2}
CIRCLING = [["1 + y^2", "-x*y", 0], ["-x*y", "1 + x^2", 0], [0, 0, 1]]
SETUPS = [("hessian", DISC), ("monotone", DISC), ("symmetric", DISC), ("hessian", SKIN),
          ("monotone", SKIN)]
NAMES = [f"{scheme}-{shape['use']}" for scheme, shape in SETUPS]


def everything(scheme, shape):
    flat = shape is DISC
    physics = {
        "use": "tensor-diffusion",
        "scheme": scheme,
        "conductivity": [[1, 0.3], [0.3, 2]] if flat else CIRCLING,
        "capacity": "2 + x^2 + y^2",
        "velocity": ["-y", "x"] if flat else ["-y", "x", 0],
        "initial": "2 + x",
        "point_sources": [{"at": [0.01, 0] if flat else [0, 0.6, 0.8], "rate": "1 - c/10"}],
        "boundaries": [{"at": "all", "flux": "-c^2/10"}, {"at": "x > 0.7", "value": 3}],
    }
    return {"body": {"shape": shape, "spacing": 0.1 if flat else 0.3}, "physics": [physics],
            "time": {"end": 0.004}, "output": {"every": 0.002},
            "measures": {"gain": {"use": "inflow", "of": "c", "at": "x > 0.7"}}}


@pytest.mark.parametrize("scheme, shape", SETUPS, ids=NAMES)
def test_threads_and_a_restart_change_nothing(tmp_path, scheme, shape):
    case = everything(scheme, shape)
    whole = run(case, tmp_path / "whole")
    assert np.array_equal(run(case, tmp_path / "threads", threads=2).final["c"], whole.final["c"])
    run(case, tmp_path / "parts", "time.end=0.002", "output.checkpoint_every=1e-9")
    resumed = run(case, tmp_path / "parts", "output.checkpoint_every=1e-9", flags=["--resume"])
    assert np.allclose(resumed.final["c"], whole.final["c"], 0, 1e-4)


@needs_mpi
@pytest.mark.parametrize("scheme, shape", SETUPS, ids=NAMES)
def test_two_ranks_agree_with_one(tmp_path, scheme, shape):
    case = everything(scheme, shape)
    one, two = run(case, tmp_path / "one"), run(case, tmp_path / "two", launcher=mpirun(2))
    assert np.allclose(two.final["c"], one.final["c"], 0, 1e-6)
    assert two.summary["measures"] == pytest.approx(one.summary["measures"], rel=1e-5)
