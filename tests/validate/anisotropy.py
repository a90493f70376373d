"""The FVCA5 tests 1.1, 3 and 5, the Sharma-Hammett ring, and the monotone scheme's orders."""

import sys
import tempfile
from pathlib import Path

import numpy as np

from manufactured import BALL, ELLIPSE, RING, WALLS, convergence
from program import CASES, Results, observed_order, run
from tables import head, row

SCHEMES = ("hessian", "monotone")
CELLS = np.array([32, 64, 128, 256])
COLUMNS = [f"{cells}²" for cells in CELLS]
# Balsara, Tilley and Howk, as quoted by AthenaPK's test.
PUBLISHED_RING = (0.0526, 0.0443, 0.0343, 0.0264)


def refine(folder: Path, name: str, scheme: str) -> list[Results]:
    case = CASES / f"anisotropy/{name}.yaml"
    settings = f"physics.0.scheme={scheme}", "expect=[]"
    return [run(case, folder / str(cells), f"define.cells={cells}", *settings) for cells in CELLS]


def order(errors: list[float]) -> float:
    return observed_order(1 / CELLS[:len(errors)], errors)


def exact_tests(folder: Path) -> bool:
    head("FVCA5 test, relative L2 error", "Scheme", *COLUMNS, "Order")
    met = True
    for title, name in (("1.1", "fvca5-1"), ("5", "fvca5-5")):
        for scheme in SCHEMES:
            errors = [results.error() for results in refine(folder, name, scheme)]
            row(title, scheme, *(f"{error:.2e}" for error in errors), f"{order(errors):.2f}")
            met &= order(errors) > (1.9 if title == "1.1" else 0.5)
    return met


def oblique_flow(folder: Path) -> bool:
    head("FVCA5 test 3, change on halving the spacing", *COLUMNS[:-1], "Order", "Least", "Greatest")
    met = True
    for scheme in SCHEMES:
        fields = [results.final["c"] for results in refine(folder, "fvca5-3", scheme)]
        changes = []
        for cells, coarse, fine in zip(CELLS, fields, fields[1:]):
            means = fine.reshape(cells, 2, cells, 2).mean(axis=(1, 3)).ravel()
            changes.append(float(np.linalg.norm(coarse - means) / np.linalg.norm(means)))
        least, greatest = np.quantile(np.concatenate(fields), [0, 1])
        row(scheme, *(f"{change:.2e}" for change in changes), f"{order(changes):.2f}",
            f"{least:.2g}", f"{greatest:.5f}")
        met &= scheme != "monotone" or (least >= -1e-12 and greatest <= 1 + 1e-12)
    return met


def ring_error(results: Results) -> float:
    final = results.final
    radius = np.linalg.norm(final["position"], axis=1)
    exact = np.where((radius > 0.5) & (radius < 0.7), 10 + 1 / 6, 10)
    return float(np.sqrt(np.mean((final["temperature"] - exact) ** 2)))


def ring(folder: Path) -> bool:
    head("Ring, root-mean-square error", *COLUMNS, "Order", "Least temperature")
    row("published", *PUBLISHED_RING, f"{order(list(PUBLISHED_RING)):.2f}", "")
    met = True
    for scheme in SCHEMES:
        runs = refine(folder, "ring", scheme)
        errors = [ring_error(results) for results in runs]
        least = min(results.summary["fields"]["temperature"]["run_min"] for results in runs)
        row(scheme, *(f"{error:.4f}" for error in errors), f"{order(errors):.2f}", f"{least:.6f}")
        met &= scheme != "monotone" or least >= 10 - 1e-10
    return met


def curved_bodies(folder: Path) -> bool:
    head("`monotone`: order (finest error)", "Jitter", *WALLS)
    plane, space = [0.08, 0.04, 0.02, 0.01], [0.2, 0.1, 0.05]
    met = True
    for name, body, spacings in (("ellipse, ratio 50", ELLIPSE, plane),
                                 ("ring, turning fibres", RING, plane), ("ball", BALL, space)):
        for jitter in (0, 0.3):
            studies = [convergence(folder / "body", body, wall, "monotone", spacings, jitter=jitter)
                       for wall in WALLS]
            row(name, jitter, *(f"{slope:.2f} ({errors[-1]:.1e})" for errors, slope in studies))
            met &= all(slope >= 1.7 for _, slope in studies)
    return met


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        checks = exact_tests, oblique_flow, ring, curved_bodies
        sys.exit(0 if all([check(Path(scratch)) for check in checks]) else 1)
