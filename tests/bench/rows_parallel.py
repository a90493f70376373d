"""Threads and ranks beside one thread."""

import os
import shutil

from comparison import PLUME, Rows, against, count
from program import CASES
from ranks import mpirun
from timing import Bench, Row, Unavailable

SLAB = CASES / "heart/niederer.yaml"


def launcher(ranks: int) -> list[str]:
    if not shutil.which("mpirun"):
        raise Unavailable("install the Debian package openmpi-bin")
    return mpirun(ranks, own_cores=ranks <= len(os.sched_getaffinity(0)))


def niederer(bench: Bench) -> Rows:
    """The three ways take turns, since the machine's speed drifts by more than they differ."""
    size = f"body.spacing={bench.size(0.125, 0.5)}"
    rounds = [(bench.run(SLAB, size, threads=1), bench.run(SLAB, size, threads=2),
               bench.run(SLAB, size, threads=1, launcher=launcher(2))) for _ in range(3)]
    one, threads, ranks = (sorted(runs, key=lambda run: run.seconds)[1] for runs in zip(*rounds))
    yield against("Niederer slab, two threads", threads, ("one thread", one.seconds), 1.7)
    yield against("Niederer slab, two ranks", ranks, ("one thread", one.seconds), 1.7)


def rank_memory(bench: Bench) -> Rows:
    settings = [f"body.spacing=200/{bench.size(3163, 400)}", "time.end=120.1"]
    one = bench.run(PLUME, *settings)
    four = bench.run(PLUME, *settings, threads=1, launcher=launcher(4))
    share = four.peak_bytes / one.peak_bytes
    yield Row(f"Largest of 4 ranks, plume, {count(one)}", f"{four.peak_bytes / 1e6:.0f} MB",
              f"{one.peak_bytes / 1e6:.0f} MB, one process", f"{share:.2f} of it", "< 0.35",
              share < 0.35, peak_bytes=four.peak_bytes)


GROUPS = [niederer, rank_memory]
