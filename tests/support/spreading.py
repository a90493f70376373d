"""Diffusion experiments with exact answers, shared by the tests and the validation."""

import numpy as np

from manufactured import AXES, Body, box
from program import CASES, run

PLUME = CASES / "diffusion/plume.yaml"
FOURTH = {"use": "hessian", "order": 4}


def case(body, spacing, end, jitter=0, **physics):
    return {
        "define": dict(body.define),
        "body": {"shape": body.shape, "spacing": spacing, "jitter": jitter, "seed": 1},
        "physics": [{"use": "tensor-diffusion", "diffusivity": body.tensor, **physics}],
        "time": {"end": end} if end else "steady",
    }


def mass_drift(results):
    field = results.summary["fields"]["c"]
    return field["total"] / field["initial_total"] - 1


def count(results, kind):
    """The number of `refitted`, `first_order` or `second_order` particles."""
    return round(results.summary["diagnostics"][f"physics.0.scheme.{kind}_particles"])


def strip(folder, spacing, *settings):
    """The error against the cosine series at t = 0.02, and the drift in mass."""
    settings = (f"body.spacing={list(spacing)}", "time.end=0.02", "expect=[]", *settings)
    results = run(CASES / "diffusion/strip.yaml", folder, *settings)
    final, k = results.final, np.pi * np.arange(1, 40)[:, None]
    terms = 2 / k * (np.sin(0.6 * k) - np.sin(0.4 * k)) * np.exp(-0.02 * k**2)
    exact = 0.2 + (terms * np.cos(k * final["position"][:, 0])).sum(axis=0)
    return np.linalg.norm(final["c"] - exact) / np.linalg.norm(exact), mass_drift(results)


def plume(folder, *settings, order=2, spacing=0.5):
    scheme = f"physics.0.scheme={{use: hessian, order: {order}}}"
    return run(PLUME, folder, scheme, f"body.spacing={spacing}", "expect=[]", *settings).error()


def periodic_wave(folder, tensor, cells, jitter=0, scheme="hessian", stretch=1):
    """The error of a wave along the diagonal of a periodic box, once it has fallen to 1 / e."""
    axes = AXES[: len(tensor)]
    rate = 4 * np.pi**2 * np.sum(tensor)
    wave = f"exp(-{rate}*t) * sin(2*pi*({' + '.join(axes)}))"
    spacing = [1 / cells] * (len(axes) - 1) + [1 / cells / stretch]
    setup = case(box(tensor), spacing, 1 / rate, jitter, initial=wave, scheme=scheme)
    setup["body"]["periodic"] = list(axes)
    return run({**setup, "exact": {"c": wave}}, folder).error()


def inflow(folder, body, area, spacing, jitter=0, at="all", scheme="hessian"):
    """What arrives through a wall of this area, over flux x area x time, less 1."""
    walls = [{"at": at, "flux": 3}]
    results = run(case(body, spacing, 0.5, jitter, boundaries=walls, scheme=scheme), folder)
    return results.summary["fields"]["c"]["total"] / (3 * area * 0.5) - 1


def two_slopes(folder, cells, angle=0, jitter=0, tensor=((1, 0), (0, 1)), scheme="hessian"):
    """The error of the steady profile across a plane at which D grows a hundredfold."""
    define = {"s": f"cos({angle})*(x - 0.5) + sin({angle})*(y - 0.5)"}
    scaled = [[f"{entry}*(s < 0 ? 1 : 100)" for entry in row] for row in tensor]
    exact = "0.5 + (s < 0 ? s : s/100)"
    body, walls = Body(box(tensor).shape, scaled, define=define), [{"at": "all", "value": exact}]
    setup = case(body, 1 / cells, None, jitter, boundaries=walls, scheme=scheme)
    return run({**setup, "exact": {"c": exact}}, folder).error()


def swirling(shape, length, ratio, dimension=3):
    """A body with fibres that turn by about two radians over `length`."""
    tilt = f"(z + x/2)/{length}" if dimension == 3 else 0
    define = {"turn": f"(x + 2*y)/{length}", "tilt": tilt}
    define |= {"b0": "cos(turn)*cos(tilt)", "b1": "sin(turn)*cos(tilt)", "b2": "sin(tilt)"}
    size = range(dimension)
    tensor = [[f"{(a == b) / ratio} + {1 - 1 / ratio}*b{a}*b{b}" for b in size] for a in size]
    return Body(shape, tensor, define=define)


def settle_noise(folder, body, spacing, steps, jitter=0, scheme="hessian"):
    """Runs noise between 0 and 1, which holds every mode, for `steps` times spacing^2."""
    phase = f"(x*12.9898 + y*78.233 + z*37.719)/{spacing}"
    noise = f"0.5 + 0.5*sin(43758.5*sin({phase}))"
    return run(
        case(body, spacing, steps * spacing**2, jitter, initial=noise, scheme=scheme), folder
    )
