"""`symmetric` on the test of Sovinec, diffusion on a shell, and the shipped transport cases."""

import sys
import tempfile
from pathlib import Path

from anisotropic import sovinec
from program import CASES, observed_order, run
from tables import head, row

CELLS = (32, 64, 128)


def strong_anisotropy(folder: Path) -> bool:
    head("Sovinec, `symmetric`", "Ratio", *(f"{cells}²" for cells in CELLS), "Order")
    met = True
    for name, ratio, angle, turned in (("along the lattice", 1e3, 0, "field"),
                                       ("along the lattice", 1e9, 0, "field"),
                                       ("field turned", 1e4, 0.4, "field"),
                                       ("field and body turned", 1e4, 0.4, "body")):
        errors = [run(sovinec(cells, ratio, angle, turned), folder).error() for cells in CELLS]
        order = -observed_order(CELLS, errors)
        row(name, f"{ratio:.0e}", *(f"{error:.1e}" for error in errors), f"{order:.2f}")
        met &= order > 1.85
    return met


def shells(folder: Path) -> bool:
    spacings = (0.32, 0.16, 0.08)
    head("Spherical shell, thickness", "Scheme's order", *map(str, spacings), "Order")
    met = True
    for thickness, order in ((1e-6, 2), (0.1, 2), (1e-3, 4)):
        settings = (f"body.shape.thickness={thickness}", "expect=[]",
                    f"physics.0.scheme={{use: hessian, order: {order}}}")
        errors = [run(CASES / "shells/shell-diffusion.yaml", folder, f"body.spacing={spacing}",
                      *settings).error() for spacing in spacings]
        row(thickness, order, *(f"{error:.1e}" for error in errors),
            f"{observed_order(spacings, errors):.2f}")
        met &= observed_order(spacings, errors) > 1.7
    return met


def shipped_cases(folder: Path) -> bool:
    head("Case", "Result", "Value", "Wanted")
    for name in ("ogata-banks", "steel-and-foam", "radiating-bar", "pumped-plume"):
        for found in run(CASES / f"diffusion/{name}.yaml", folder).summary["expectations"]:
            row(name, found["name"], f"{found['value']:.6g}", found["wanted"])
    return True


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        checks = strong_anisotropy, shells, shipped_cases
        sys.exit(0 if all([check(Path(scratch) / "out") for check in checks]) else 1)
