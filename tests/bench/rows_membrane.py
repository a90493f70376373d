"""The wetted membrane."""

from comparison import Rows, against, last_probe, outside_peer
from program import CASES, Results
from released import COMMIT, has_history, released_program
from timing import Bench, Unavailable


def membrane_2d(bench: Bench) -> Rows:
    run = bench.run(CASES / "membrane/membrane-2d.yaml", "define.ratio=1", repeats=3)
    error = abs(abs(last_probe(bench, "centre.displacement.y")) / 0.4824 - 1)
    yield against("Membrane in 2D", run, outside_peer(bench, "membrane-2d", 520), 100, error)


def membrane_3d(bench: Bench) -> Rows:
    smaller = ["define.side=2", "define.layers=4", "time.end=50"] if bench.quick else []
    if not has_history():
        raise Unavailable("the first release is not in this checkout's history")
    film, lift = CASES / "membrane/membrane-3d.yaml", "centre.displacement.z"
    first = bench.run(film, *smaller, threads=1, program=released_program())
    first_lifts = Results(bench.folder / "results").probes[lift]
    run = bench.run(film, *smaller, threads=1)
    lifts = Results(bench.folder / "results").probes[lift]
    gap = abs(lifts - first_lifts).max() / first_lifts.max()
    yield against("Film in 3D, one thread", run, (COMMIT, first.seconds), 5, gap, gap < 0.01)


GROUPS = [membrane_2d, membrane_3d]
