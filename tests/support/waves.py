"""Plane waves in Niederer's tissue, whose true speed is known in every direction."""

import numpy as np
from hearts import MM_MS

D_ACROSS, D_ALONG = 0.0125758, 0.0952984  # mm2/ms
ALONG = 0.613  # mm/ms: a converged cable of ten Tusscher's epicardial cell


def unit(vector):
    return np.array(vector, dtype=float) / np.linalg.norm(vector)


def true_speed(normal, fibre):
    cosine = unit(normal) @ unit(fibre)
    return ALONG * np.sqrt((D_ACROSS + (D_ALONG - D_ACROSS) * cosine**2) / D_ALONG)


def plane_wave(normal, fibre, spacing, half_side, run_up, **tissue):
    """A box about the origin. The front starts `run_up` before it, and ends as far beyond."""
    height = " + ".join(f"{n}*{axis}" for n, axis in zip(unit(normal), "xyz"))
    entry = {"use": "electrophysiology", "cell": "ten-tusscher-2006", "d_iso": D_ACROSS,
             "d_ani": D_ALONG - D_ACROSS,
             "stimuli": [{"where": f"{height} < {-run_up}", "duration": 1, "rate": 60}], **tissue}
    sides = np.ones(len(normal)) * half_side
    return {"units": MM_MS,
            "body": {"shape": {"use": "box", "min": list(-sides), "max": list(sides)},
                     "spacing": spacing},
            "physics": [{"use": "fibres", "fibre": list(map(float, fibre))}, entry],
            "time": {"end": 1.5 + 2 * run_up / true_speed(normal, fibre)}}


def measured_speed(final, radius):
    """From a plane fitted to the activation times near the origin."""
    near = np.linalg.norm(final["position"], axis=1) < radius
    times = final["activation_time"][near]
    assert times.min() > 0, "some of the tissue never fired"
    basis = np.column_stack([final["position"][near], np.ones(near.sum())])
    return 1 / np.linalg.norm(np.linalg.lstsq(basis, times, rcond=None)[0][:3])


def turned(degrees):
    return [np.cos(np.radians(degrees)), np.sin(np.radians(degrees))]
