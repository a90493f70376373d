"""The paper's diffusion experiments, and `hessian` on curved, layered and real bodies."""

import math
import os
import sys
import tempfile
from pathlib import Path

import spreading
from manufactured import BALL, ELLIPSE, RING, WALLS, box, convergence, fibre_tensor, ring
from program import observed_order, run
from spreading import FOURTH, count
from tables import head, row

FULL = [[0.1, 0.03], [0.03, 0.03]]
misses: list[str] = []


def judged(value: float, text: str, low: float = -math.inf, high: float = math.inf) -> str:
    if low <= value <= high:
        return text
    misses.append(f"{value:g} is not in [{low:g}, {high:g}]")
    return f"**{text}**"


def below(value: float, limit: float) -> str:
    return judged(abs(value), f"{value:.1e}", high=limit)


def listed(errors: list[float]) -> str:
    return ", ".join(f"{error:.1e}" for error in errors)


def paper_cases(out: Path) -> None:
    head("Strip, spacing ratio", "Error at t = 0.02", "Drift in mass")
    for ratio in (1, 2, 4, 8):
        error, drift = spreading.strip(out, (0.005 * ratio, 0.005))
        row(ratio, below(error, 2e-3), below(drift, 1e-10))
    spacings = [0.02, 0.01, 0.005]
    order = observed_order(spacings, [spreading.strip(out, (h, h / 4))[0] for h in spacings])
    row("4, halved twice", "order " + judged(order, f"{order:.2f}", 1.9), "")

    head("Plume", "Order", "Spacing", "Error")
    diagonal = ("define.dxy=0", "define.dyy=0.01")
    row("full tensor", 2, 0.5, below(spreading.plume(out), 3.5e-4))
    row("diag(0.1, 0.01)", 2, 0.5, below(spreading.plume(out, *diagonal), 9e-4))
    for spacing, limit in ((0.5, 5e-6), (1.25, 2.5e-4)):
        row("full tensor", 4, spacing, below(spreading.plume(out, order=4, spacing=spacing), limit))


def waves(out: Path) -> None:
    head("Periodic wave, full tensor", "Scheme's order", "Cells", "Errors", "Order")
    solid = fibre_tensor([3, 2, 1], 4)
    for name, tensor, cells, jitter, stretch in (
        ("2D, 30% jitter", FULL, (32, 64, 128), 0.3, 1),
        ("2D, spacing ratio 4", FULL, (32, 64, 128), 0, 4),
        ("3D", solid, (12, 24, 48), 0, 1),
    ):
        for wanted, scheme in ((2, "hessian"), (4, FOURTH)):
            errors = [
                spreading.periodic_wave(out, tensor, n, jitter, scheme, stretch) for n in cells
            ]
            order = -observed_order(cells, errors)
            row(name, wanted, cells, listed(errors), judged(order, f"{order:.2f}", 0.95 * wanted))


def walls(out: Path) -> None:
    head(
        "Manufactured solution", "Jitter", "Spacings", *(f"`{w}`: last error, order" for w in WALLS)
    )
    flat = (0.08, 0.04, 0.02, 0.01)
    for name, body, spacings in (
        ("ellipse, ratio 50", ELLIPSE, flat),
        ("ring, turning fibres of ratio 7.6", RING, flat),
        ("square, full tensor", box(fibre_tensor([5, 3], 6)), (0.05, 0.025, 0.0125)),
        ("ball, ratio 5", BALL, (0.25, 0.125, 0.08)),
    ):
        for jitter in (0, 0.3):
            cells = []
            for wall in WALLS:
                errors, order = convergence(out, body, wall, "hessian", spacings, jitter=jitter)
                cells.append(f"{errors[-1]:.1e}, " + judged(order, f"{order:.2f}", 1.7))
            row(name, jitter, f"{spacings[0]} to {spacings[-1]}", *cells)


def balances(out: Path) -> None:
    head("Inflow over flux x area x time", "Spacing", "Lattice", "30% jitter")
    for name, body, area, spacing, limit in (
        ("ellipse, ratio 50", ELLIPSE, 5.382369, 0.04, 0.01),
        ("ring, turning fibres of ratio 7.6", RING, 2.8 * math.pi, 0.04, 0.01),
        ("ball, ratio 5", BALL, 4 * math.pi, 0.125, 0.01),
        ("ring, fibres of ratio 50 along its walls (a limit)", ring(50, 0), 2.8 * math.pi, 0.02, 1),
    ):
        found = [spreading.inflow(out, body, area, spacing, jitter) for jitter in (0, 0.3)]
        row(name, spacing, *(judged(abs(miss), f"{miss:+.2%}", high=limit) for miss in found))

    head("Hundredfold jump, 40 by 40", "Lattice", "30% jitter")
    for degrees in (0, 20, 45):
        errors = [spreading.two_slopes(out, 40, math.radians(degrees), j) for j in (0, 0.3)]
        row(f"at {degrees} degrees to the lattice", *(below(error, 0.01) for error in errors))


def real_bodies(out: Path, data: Path) -> None:
    head(
        "Body, turning fibres of ratio 7.6",
        "Particles",
        "First order",
        "Noise from [0, 1] ends in",
        "Drift in mass",
        "Inflow over `monotone`'s",
    )
    patches = [f"cobiveco_heart_{part}.ply" for part in ("base", "endo_lv", "endo_rv", "epi")]
    for name, kind, files, length, spacing in (
        ("heart-new.stl", "surface", None, 30, 2),
        ("Cobiveco heart", "surface", patches, 30, 2.5),
        ("arostica_biv_fibers.vtk", "mesh", None, 0.03, 0.0025),
        ("20mm-xyz-cube.stl", "surface", None, 10, 0.7),
        ("angle_block.STL", "surface", None, 0.7, 0.04),
        ("multibody.stl", "surface", None, 0.1, 0.01),
    ):
        paths = [str(data / file) for file in files] if files else str(data / name)
        body = spreading.swirling({"use": kind, "file": paths}, length, 7.6)
        totals = []
        for scheme in ("hessian", "monotone"):
            fed = [{"at": "all", "flux": 1}]
            case = spreading.case(body, spacing, length**2 / 4, scheme=scheme, boundaries=fed)
            totals.append(run(case, out).summary["fields"]["c"]["total"])
        results = spreading.settle_noise(out, body, spacing, 2000)
        field = results.summary["fields"]["c"]
        spread = max(field["max"] - 0.5, 0.5 - field["min"])
        ends = judged(spread, f"[{field['min']:.3f}, {field['max']:.3f}]", high=0.1)
        row(
            name,
            results.summary["particles"],
            count(results, "first_order"),
            ends,
            f"{spreading.mass_drift(results):+.2%}",
            f"{totals[0] / totals[1] - 1:+.1%}",
        )


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder) / "out"
        for study in (paper_cases, waves, walls, balances):
            study(out)
        if os.environ.get("ANISPH_TEST_DATA"):
            real_bodies(out, Path(os.environ["ANISPH_TEST_DATA"]).resolve())
    if misses:
        sys.exit("missed: " + "; ".join(misses))


if __name__ == "__main__":
    main()
