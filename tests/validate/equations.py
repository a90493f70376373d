"""The order of `equations` on exact solutions, in a square and in bodies with curved walls."""

import sys
import tempfile
from functools import partial
from pathlib import Path
from typing import Any, Callable

import typed_equations as problems
from program import observed_order, run
from tables import head, row

FINE = (0.04, 0.02, 0.01)
LEAST_ORDER = 1.7
IN_ANY_BODY: list[tuple[str, Callable[[str, float], Any], str]] = [
    ("Viscous Burgers front", problems.burgers, "u"),
    ("Inviscid Burgers flow", problems.inviscid, "u"),
    ("Plane wave", problems.wave, "u"),
    ("Sound, of first order", problems.sound, "p"),
    ("Anisotropic diffusion", problems.anisotropic, "u"),
    ("Steady diffuse(u, u)", problems.nonlinear_diffusion, "u"),
    ("Steady flow with decay", problems.steady_flow, "u")]
# A title, the case for a spacing, the spacings, and the field.
STUDIES: list[tuple[str, Callable[[float], Any], tuple[float, ...], str]] = [
    *((f"{title}, {body}", partial(make, body), FINE, field)
      for title, make, field in IN_ANY_BODY
      for body in ("square", "ellipse")),
    ("Drum with a free rim", problems.drum, (0.08, 0.04, 0.02), "u"),
    ("Rotation in a disc", problems.rotation, (0.08, 0.04, 0.02), "u"),
    ("Korteweg-de Vries soliton", problems.soliton, (0.01, 0.005, 0.0025), "u"),
    ("Wave on a spherical shell", problems.on_a_sphere, (0.2, 0.1, 0.05), "u")]


def check_orders(folder: Path) -> bool:
    head("Problem", "Spacings", "Errors", "Order of the last halving")
    met = True
    for title, make, spacings, field in STUDIES:
        errors = [run(make(spacing), folder / "out").error(field) for spacing in spacings]
        order = observed_order(spacings[1:], errors[1:])
        met = met and order > LEAST_ORDER
        row(title, f"{spacings[0]} to {spacings[-1]}", ", ".join(f"{e:.1e}" for e in errors),
            f"{order:.1f}")
    return bool(met)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        sys.exit(not check_orders(Path(scratch)))
