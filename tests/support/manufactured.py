"""Diffusion cases with a manufactured solution, for any body, wall kind and scheme.

    errors, order = convergence(folder, ELLIPSE, "flux", "hessian", [0.08, 0.04, 0.02], jitter=0.3)
"""

import math
from dataclasses import dataclass, field

import numpy as np

from program import observed_order, run

WALLS = ("value", "flux", "transfer")
AXES = "xyz"
WAVES = (((1.3, 0.7, 0.9), 0.4), ((-0.8, 1.9, 0.5), 1.1))


@dataclass
class Body:
    shape: dict
    tensor: list  # of formulas
    divergence: tuple = (0, 0, 0)  # of the tensor
    define: dict = field(default_factory=dict)


def fibre_tensor(direction, ratio):
    """1 along the direction, and 1 / ratio across it."""
    unit = np.array(direction) / np.linalg.norm(direction)
    return (np.eye(len(unit)) / ratio + (1 - 1 / ratio) * np.outer(unit, unit)).tolist()


def ring(ratio, pitch):
    """Fibres that wind round a ring, leaning outwards by `pitch` radians."""
    c, s, extra = math.cos(pitch), math.sin(pitch), 1 - 1 / ratio
    discs = [{"use": "ellipsoid", "centre": [0, 0], "radii": [r, r]} for r in (1, 0.4)]
    cross = f"{extra}*bx*by"
    radial, around = extra * (s * s - c * c), extra * 2 * s * c
    return Body(
        {"use": "difference", "of": discs},
        [[f"{1 / ratio} + {extra}*bx^2", cross], [cross, f"{1 / ratio} + {extra}*by^2"]],
        (f"({radial}*x - {around}*y)/rr", f"({radial}*y + {around}*x)/rr"),
        {"rr": "x^2 + y^2", "bx": f"({s}*x - {c}*y)/sqrt(rr)", "by": f"({s}*y + {c}*x)/sqrt(rr)"},
    )


def box(tensor, *divergence):
    size = len(tensor)
    return Body(
        {"use": "box", "min": [0] * size, "max": [1] * size}, tensor, divergence or (0,) * 3
    )


ELLIPSE = Body({"use": "ellipsoid", "centre": [0, 0], "radii": [1, 0.7]}, fibre_tensor([5, 3], 50))
RING = ring(7.6, 0.3)
BALL = Body({"use": "ellipsoid", "centre": [0] * 3, "radii": [1] * 3}, fibre_tensor([3, 2, 1], 5))


def case(body, wall, scheme, spacing, jitter=0, steady=True):
    """A sink makes the steady solution unique. In time, the solution fades as exp(-t)."""
    size = range(len(body.tensor))
    define = {**body.define, "fade": 1 if steady else "exp(-t)"}
    for n, (wave, phase) in enumerate(WAVES):
        define[f"p{n}"] = " + ".join(f"({wave[a]})*{AXES[a]}" for a in size) + f" + {phase}"

    def over_waves(term):
        return "fade*(" + " + ".join(term(k, f"p{n}") for n, (k, _) in enumerate(WAVES)) + ")"

    def form(left, right):
        pairs = [(a, b) for a in size for b in size]
        return " + ".join(f"({left[a]})*({body.tensor[a][b]})*({right[b]})" for a, b in pairs)

    def drift(wave):
        return " + ".join(f"({body.divergence[a]})*({wave[a]})" for a in size)

    define["u"] = over_waves(lambda k, p: f"sin({p})")
    define["spread"] = over_waves(lambda k, p: f"({drift(k)})*cos({p}) - ({form(k, k)})*sin({p})")
    inflow = over_waves(lambda k, p: f"({form(['nx', 'ny', 'nz'], k)})*cos({p})")
    condition = {
        "value": {"value": "u"},
        "flux": {"flux": inflow},
        "transfer": {"transfer": 2, "ambient": f"u + {inflow}/2"},
    }[wall]
    physics = {
        "use": "tensor-diffusion",
        "diffusivity": body.tensor,
        "scheme": scheme,
        "source": "u - c - spread" if steady else "-u - spread",
        "boundaries": [{"at": "all", **condition}],
        **({} if steady else {"initial": "u"}),
    }
    return {
        "define": define,
        "body": {"shape": body.shape, "spacing": spacing, "jitter": jitter, "seed": 1},
        "physics": [physics],
        "time": "steady" if steady else {"end": 0.5},
        "exact": {"c": "u"},
    }


def convergence(folder, body, wall, scheme, spacings, **options):
    """The relative L2 error at each spacing, and the order that they show."""
    errors = [run(case(body, wall, scheme, h, **options), folder).error() for h in spacings]
    return errors, observed_order([np.min(h) for h in spacings], errors)
