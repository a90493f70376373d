"""Starts anisph on several MPI ranks of this machine."""

import os
import shutil

import pytest
from program import BUILD

needs_mpi = pytest.mark.skipif(
    not (shutil.which("mpirun") and (BUILD / "lib/anisph/plugins/mpi.so").exists()),
    reason="the MPI plugin is not built",
)


def mpirun(ranks, own_cores=False):
    """The launcher's words, for shared memory and the loopback only. Unless each rank has a core of
    its own, they yield while they wait."""
    as_root = ["--allow-run-as-root"] if os.geteuid() == 0 else []
    settings = {
        "pml": "ob1",
        "btl": "self,vader",
        "oob_tcp_if_include": "lo",
        "mpi_yield_when_idle": "0" if own_cores else "1",
        "btl_vader_single_copy_mechanism": "none",
    }
    options = [word for item in settings.items() for word in ("--mca", *item)]
    sharing = [] if own_cores else ["--oversubscribe", "--bind-to", "none"]
    return ["mpirun", *as_root, *sharing, *options, "-n", str(ranks)]
