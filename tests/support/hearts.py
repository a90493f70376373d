"""Heart cases that the tests and the validation share."""

import meshio
import numpy as np
import yaml
from program import CASES, data_file

MM_MS = {"length": "mm", "time": "ms", "mass": "g"}
VENTRICLE = CASES / "heart/ventricle.yaml"


def box(*sides):
    return {"use": "box", "min": [0] * len(sides), "max": list(sides)}


def single_cell(cell, end, **tissue):
    """Four unconnected cells, probed as "p"."""
    return {"units": MM_MS, "body": {"shape": box(2, 2), "spacing": 1},
            "physics": [{"use": "electrophysiology", "cell": cell, "d_iso": 0, **tissue}],
            "time": {"end": end}}


def apd90(times, voltages):
    """From the upward crossing of 0 mV until nine tenths of the way back to the first voltage."""
    up = np.argmax(voltages > 0)
    level = 0.1 * voltages.max() + 0.9 * voltages[0]
    down = up + np.argmax(voltages[up:] < level)
    onset = np.interp(0, voltages[[up - 1, up]], times[[up - 1, up]])
    return onset, np.interp(level, voltages[[down, down - 1]], times[[down, down - 1]]) - onset


def excited_heart(shape, spacing, fibres, where, end):
    """Aliev-Panfilov tissue, with a front wide enough for the spacing."""
    tissue = {"use": "electrophysiology", "cell": {"use": "aliev-panfilov", "a": 0.05},
              "d_iso": 0.6, "d_ani": 0.9,
              "stimuli": [{"where": where, "duration": 13, "value": 1}]}
    return {"units": MM_MS, "body": {"shape": shape, "spacing": spacing},
            "physics": [{"use": "fibres", **fibres}, tissue], "time": {"end": end}}


def unlabelled_heart(spacing):
    helix = {"endocardium": 60, "epicardium": -60, "base": "y > 69.5"}
    shape = {"use": "surface", "file": str(data_file("heart-new.stl"))}
    return excited_heart(shape, spacing, {"helix": helix}, "y > 64", 250)


def patched_heart(spacing):
    parts = ("base", "endo_lv", "endo_rv", "epi")
    shape = {"use": "surface",
             "file": [str(data_file(f"cobiveco_heart_{part}.ply")) for part in parts]}
    helix = {"endocardium": 60, "epicardium": -60}
    return excited_heart(shape, spacing, {"helix": helix}, "x > 115", 300)


def meshed_heart(spacing):
    shape = {"use": "mesh", "file": str(data_file("arostica_biv_fibers.vtk")), "scale": 1000}
    return excited_heart(shape, spacing, {"from": {"fibre": "f0", "sheet": "s0"}}, "x < 6", 400)


def beating_heart(spacing, density="1 g/cm3"):
    """The unlabelled heart with the muscle of the ventricle case, held at its base."""
    case = unlabelled_heart(spacing)
    active, passive, solid = yaml.safe_load(VENTRICLE.read_text())["physics"][2:]
    base = {"at": case["physics"][0]["helix"]["base"], "displacement": [0, 0, 0]}
    case["physics"] += [active, passive, {**solid, "density": density, "boundaries": [base]}]
    return case


def volume_change(fields):
    return np.average(fields["jacobian"], weights=fields["volume"]) - 1


def fibre_stretch(fields):
    """The mean over the body."""
    fibres = np.einsum("iab,ib->ia", fields["deformation_gradient"].reshape(-1, 3, 3),
                       fields["fibre"])
    return np.average(np.linalg.norm(fibres, axis=1), weights=fields["volume"])


def ventricle_figures(results):
    """Of a run of the ventricle case: the greatest changes, with the twist in degrees."""
    probes, final = results.probes, results.final
    inner, outer = (radius + probes[f"{at}.displacement.x"] + 1j * probes[f"{at}.displacement.y"]
                    for at, radius in (("inner", 7), ("outer", 10)))
    apex = abs(probes["apex.displacement.z"])
    snapshots = [meshio.read(path).point_data for path in results.folder.glob("snapshots/*.vtu")]
    return {"apex_activation": probes["apex.activation_time"][-1],
            "descent": -np.corrcoef(final["position"][:, 2], final["activation_time"])[0, 1],
            "thickening": (abs(outer) - abs(inner)).max() / 3 - 1,
            "twist": abs(np.angle(outer, deg=True)).max(),
            "apex_motion": apex.max(), "left_over": apex[-1] / apex.max(),
            "volume_change": max(abs(volume_change(fields)) for fields in snapshots)}
