"""The wetted membrane."""

from comparison import Rows, against, count, last_probe, outside_peer
from program import CASES
from timing import Bench, Row, seconds


def membrane_2d(bench: Bench) -> Rows:
    run = bench.run(CASES / "membrane/membrane-2d.yaml", "define.ratio=1", repeats=3)
    error = abs(abs(last_probe(bench, "centre.displacement.y")) / 0.4824 - 1)
    yield against("Membrane in 2D", run, outside_peer(bench, "membrane-2d", 520), 100, error)


def membrane_3d(bench: Bench) -> Rows:
    smaller = ["define.side=2", "define.layers=4", "time.end=50"] if bench.quick else []
    run = bench.run(CASES / "membrane/membrane-3d.yaml", *smaller)
    yield Row(f"Film in 3D, {count(run)}", seconds(run.seconds), target="≤ 300 s, < 8 GB",
              met=run.seconds <= 300 and run.peak_bytes < 8e9, peak_bytes=run.peak_bytes)


GROUPS = [membrane_2d, membrane_3d]
