"""The membrane cases and their finite-element reference."""

from pathlib import Path

import numpy as np

from program import CASES, Results, run

STRIP = CASES / "membrane/membrane-2d.yaml"
FILM = CASES / "membrane/membrane-3d.yaml"
# Biquadratic elements: time, then the centre's lift and saturation, and all the water.
REFERENCE = {
    10: (0.421, 0.400, 0.0574),
    50: (0.482, 0.400, 0.0734),
    100: (0.485, 0.330, 0.0734),
    500: (0.4824, 0.3244, 0.0734),
}
# A slab whose faces across y slide on rollers is in plane strain.
SLAB = (
    "body.shape={use: box, min: [0, 0, 0], max: [length, 0.25, thickness]}",
    "body.spacing=[ratio*thickness/layers, 0.25/3, thickness/layers]",
    "physics.0.boundaries=[{at: [y_min, y_max], roller: true},"
    " {at: [x_min, x_max], displacement: [0, 0, 0]}]",
    "physics.1.contact.where=abs(x - length/2) < 0.15*length && z > thickness/2",
    "output.probes.centre=[length/2, 0.125, thickness/2]",
    "expect=[]",
)


def water(results: Results) -> float:
    return results.summary["fields"]["fluid_volume"]["total"]


def figures(results: Results, axis: str = "y") -> np.ndarray:
    """Lift, saturation and water at the end, as in REFERENCE."""
    probes = results.probes
    lift, saturation = probes[f"centre.displacement.{axis}"], probes["centre.saturation"]
    return np.array([lift[-1], saturation[-1], water(results)])


def strip(folder: Path, *settings: str, layers: int = 6, ratio: float = 4, end: float = 500,
          **options: object) -> Results:
    sizes = f"define.layers={layers}", f"define.ratio={ratio}", f"time.end={end}"
    return run(STRIP, folder, "expect=[]", *sizes, *settings, **options)
