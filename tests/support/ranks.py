"""Starts anisph on several MPI ranks of this machine."""

import os
import shutil

import pytest
from program import BUILD

needs_mpi = pytest.mark.skipif(
    not (shutil.which("mpirun") and (BUILD / "lib/anisph/plugins/mpi.so").exists()),
    reason="the MPI plugin is not built",
)


def mpirun(ranks):
    """The launcher's words: shared memory and the loopback only, on any number of cores."""
    as_root = ["--allow-run-as-root"] if os.geteuid() == 0 else []
    settings = {
        "pml": "ob1",
        "btl": "self,vader",
        "oob_tcp_if_include": "lo",
        "mpi_yield_when_idle": "1",
        "btl_vader_single_copy_mechanism": "none",
    }
    options = [word for item in settings.items() for word in ("--mca", *item)]
    return ["mpirun", *as_root, "--oversubscribe", "--bind-to", "none", *options, "-n", str(ranks)]
