"""The dynamic solid."""

from comparison import APART, Rows, count, heart_file
from hearts import beating_heart
from timing import Bench, Row


def heart_mechanics(bench: Bench) -> Rows:
    """A peer's command prints its particle-steps a second as its last word."""
    heart_file()
    run = bench.run(beating_heart(2), f"time.end={bench.size(60, 2)}")
    steps = run.summary["diagnostics"]["physics.4.steps"]
    rate = run.summary["particles"] * steps / run.summary["seconds"]["solve"]
    peer, theirs = "SPHinXsys" + APART, 0.71e6
    if "heart-mechanics" in bench.peers:
        output = bench.time(["sh", "-c", bench.peers["heart-mechanics"]]).output
        peer, theirs = "given peer", float(output.split()[-1])
    yield Row(f"Heart mechanics, {count(run)}", f"{rate:.3g} particle-steps/s",
              f"{theirs:.3g}, {peer}", f"{rate / theirs:.1f}", "≥ 5", rate >= 5 * theirs,
              peak_bytes=run.peak_bytes)


GROUPS = [heart_mechanics]
