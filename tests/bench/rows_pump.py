"""The ventricle that pumps."""

from comparison import Rows, count
from program import CASES
from timing import Bench, Row, seconds


def pump(bench: Bench) -> Rows:
    smaller = ["body.spacing=10", "body.shape.layers=3", "time.end=200"] if bench.quick else []
    run = bench.run(CASES / "heart/pump.yaml", *smaller)
    yield Row(f"Three beats of the pump, {count(run)}", seconds(run.seconds), target="≤ 150 s",
              met=run.seconds <= 150, peak_bytes=run.peak_bytes)


GROUPS = [pump]
