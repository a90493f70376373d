"""Thin curved walls beside finite elements, on one thread each."""

import sys

from comparison import Rows, count, l2, last_probe, peer_script
from program import CASES
from timing import Bench, Row, Timing, seconds

TUBE_LIMIT = 2.398e-4  # of refined finite elements


def beside_elements(bench: Bench, work: str, ours: Timing, error: float, peer: str) -> Row:
    """The peer runs twice, since its first run compiles the forms."""
    script, *arguments = peer.split()
    words = [sys.executable, peer_script(script), *arguments]
    bench.time(words)
    spent, missed = map(float, bench.time(words).output.split()[-2:])
    return Row(f"{work}, {count(ours)}", seconds(ours.cpu_seconds),
               f"{seconds(spent)}, FEniCSx at {abs(missed):.1e}", f"{spent / ours.cpu_seconds:.2f}",
               "≥ 1", ours.cpu_seconds <= spent and error <= abs(missed), error, ours.peak_bytes)


def shells(bench: Bench) -> Rows:
    tube = bench.run(CASES / "shells/shell-tube.yaml", "body.spacing=0.02", "body.shape.layers=2",
                     threads=1)
    yield beside_elements(bench, "Thin tube under pressure", tube,
                          abs(last_probe(bench, "p.displacement.x") / TUBE_LIMIT - 1),
                          "fe_solid.py shell 2 1 12 8 --grade 2")
    for spacing, cells in ((0.04, 6), (0.0135, 17)):
        octant = bench.run(CASES / "shells/shell-diffusion.yaml", f"body.spacing={spacing}",
                           "body.shape.at=x > 0 && y > 0 && z > 0", "body.shape.side=outside",
                           "body.shape.thickness=0.01", "body.shape.layers=1",
                           "physics.0.scheme={use: hessian, order: 4}", threads=1)
        yield beside_elements(bench, "Diffusion in an eighth of a thin sphere", octant, l2(octant),
                              f"fe_diffusion.py shell 2 {cells}")


GROUPS = [shells]
