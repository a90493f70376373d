"""Static solids and the choice of a linear solver, beside FEniCSx. All on one thread, in CPU
seconds of the whole process."""

import sys
from typing import Any

from comparison import Rows, count, last_probe, peer_script
from program import CASES, ROOT
from timing import Bench, Row, Timing, seconds

BLOCK = ROOT / "tests/faults/cost/block.yaml"
BALL = ROOT / "tests/faults/cost/ball.yaml"
# A thick ball, clamped on one cap and pulled sideways on the other.
SOLID_BALL = {
    "body": {"shape": {"use": "ellipsoid", "radii": [1, 1, 1]}, "spacing": 0.1},
    "physics": [{"use": "solid", "material": {"use": "neo-hookean", "young": 1, "poisson": 0.3},
                 "boundaries": [{"at": "z < -0.6", "displacement": [0, 0, 0]},
                                {"at": "z > 0.6", "traction": [0.01, 0, 0]}]}],
    "time": "steady"}


def elements(bench: Bench, script: str, arguments: str) -> tuple[float, float]:
    """The seconds and the error of a second run, since the first compiles the forms."""
    words = [sys.executable, peer_script(script), *arguments.split()]
    bench.time(words)
    spent, error = bench.time(words).output.split()[-2:]
    return float(spent), float(error)


def beside(work: str, ours: Timing, error: float, allowed: float, peer: tuple[float, float],
           most: float) -> Row:
    """`most` bounds our time over the peer's."""
    return Row(f"{work}, {count(ours)}", seconds(ours.cpu_seconds),
               f"{seconds(peer[0])}, FEniCSx at {peer[1]:.1e}", f"{peer[0] / ours.cpu_seconds:.2f}",
               f"≥ {1 / most:.2f}", ours.cpu_seconds <= most * peer[0] and error <= allowed, error,
               ours.peak_bytes)


def solid_block(bench: Bench) -> Rows:
    for across, allowed, cells in ((13, 0.0056, 5), (16, 0.0036, 7)):
        ours = bench.run(BLOCK, f"define.n={across}", threads=1)
        error = abs(last_probe(bench, "top.displacement.x") / 0.3292 - 1)
        yield beside(f"Sheared block within {100 * allowed:.2f}%", ours, error, allowed,
                     elements(bench, "fe_solid.py", f"block 2 {cells}"), 1.5)


def solid_growth(bench: Bench) -> Rows:
    """The memory is what each further particle adds."""
    bodies: list[tuple[str, Any, float]] = [("block", BLOCK, 1 / bench.size(16, 8)),
                                            ("ball", SOLID_BALL, bench.size(0.1, 0.2))]
    for name, case, spacing in bodies:
        small, large = (bench.run(case, f"body.spacing={spacing / factor}", threads=1)
                        for factor in (1, 10 ** (1 / 3)))
        few, many = small.summary["particles"], large.summary["particles"]
        growth = large.cpu_seconds / small.cpu_seconds * 10 * few / many
        each = (large.peak_bytes - small.peak_bytes) / (many - few)
        yield Row(f"Static {name}, ten times the particles: {count(large)}",
                  f"{seconds(large.cpu_seconds)}, {each / 1000:.1f} kB a particle",
                  f"{seconds(small.cpu_seconds)}, {count(small)}", f"{growth:.1f}", "≤ 14",
                  growth <= 14 and each < 6000, peak_bytes=large.peak_bytes)


def land(bench: Bench) -> Rows:
    ours = bench.run(CASES / "heart/land-beam.yaml", threads=1)
    error = abs(last_probe(bench, "tip.displacement.z") / 3.175 - 1)
    yield beside("Land 1", ours, error, 0.005,
                 elements(bench, "fe_solid.py", "beam 2 20 2 2 --grade 2"), 2)
    if bench.quick:
        return
    ours = bench.run(CASES / "heart/land-ventricle.yaml", threads=1)
    error = max(abs((last_probe(bench, f"{name}_apex.displacement.z") + start) / end - 1)
                for name, start, end in (("inner", -17, -26.61), ("outer", -20, -28.28)))
    yield beside("Land 2", ours, error, 0.01,
                 elements(bench, "fe_solid.py", "ventricle 2 10 1 --steps 6"), 2)


def solver_choice(bench: Bench) -> Rows:
    ours = bench.run(BALL, threads=1)
    yield beside("Steady diffusion in a ball with turning fibres", ours,
                 ours.summary["errors"]["c"]["l2"], 1.2e-3,
                 elements(bench, "fe_diffusion.py", "ball 2 7"), 0.5)


GROUPS = [solid_block, solid_growth, land, solver_choice]
