"""The dynamic solid."""

from comparison import APART, Rows, count, heart_file
from hearts import beating_heart
from program import CASES
from released import released_program, released_sources
from solids import RUBBER, box, case
from timing import Bench, Row, Timing, seconds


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


def step_rate(run: Timing) -> float:
    """Particle-steps for each CPU second of the whole process."""
    steps = run.summary["diagnostics"]["physics.0.steps"]
    return run.summary["particles"] * steps / run.cpu_seconds


def dynamic_block(bench: Bench) -> Rows:
    walls = [{"at": "z_min", "displacement": [0, 0, 0]}, {"at": "z_max", "traction": [0.05, 0, 0]}]
    block = case({"shape": box(1, 1, 1), "spacing": 1 / bench.size(60, 16)}, walls,
                 {"end": bench.size(3, 1)}, material=dict(RUBBER, young=1), motion="dynamic",
                 density=1, damping=1.4)
    ours, old = bench.run(block, threads=1), bench.run(block, threads=1, program=released_program())
    gain, share = step_rate(ours) / step_rate(old), ours.peak_bytes / old.peak_bytes
    yield Row(f"Dynamic block, {count(ours)}", f"{step_rate(ours):.3g} particle-steps/s",
              f"{step_rate(old):.3g}, first release", f"{gain:.2f}", "≥ 2", gain >= 2,
              peak_bytes=ours.peak_bytes)
    yield Row("Its memory", f"{ours.peak_bytes / 1e6:.0f} MB",
              f"{old.peak_bytes / 1e6:.0f} MB, first release", f"{1 / share:.2f}", "≥ 3",
              share <= 1 / 3)


def viscous_ventricle(bench: Bench) -> Rows:
    """Each program runs the case as it ships it."""
    name, end = "heart/arostica.yaml", f"time.end={bench.size(0.48, 0.165)}"
    ours = bench.run(CASES / name, end, threads=1)
    old = bench.run(released_sources() / "cases" / name, end, threads=1, program=released_program())
    gain = old.cpu_seconds / ours.cpu_seconds
    yield Row(f"Arostica's beat, {count(ours)}", seconds(ours.cpu_seconds),
              f"{seconds(old.cpu_seconds)}, first release", f"{gain:.2f}", "≥ 5", gain >= 5,
              peak_bytes=ours.peak_bytes)


GROUPS = [heart_mechanics, dynamic_block, viscous_ventricle]
