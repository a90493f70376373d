"""Real bodies: their volumes, diffusion in them, and spacings that cannot work."""

import re

import numpy as np
import pytest
from program import CASES, data_file, run

COBIVECO = [f"cobiveco_heart_{patch}.ply" for patch in ("base", "endo_lv", "endo_rv", "epi")]
# The file, a spacing, and the volume that its source states.
BODIES = {
    "heart": ("heart-new.stl", 3, 116972),
    "cube": ("20mm-xyz-cube.stl", 1.3, 7938.7),
    "angle": ("angle_block.STL", 0.07, 1.1455),
    "tetrahedra": ("arostica_biv_fibers.vtk", 0.0035, 2.0917e-4),
    "two solids": ("multibody.stl", 0.015, None),
    "patches": (COBIVECO, 3.5, None),
}


def data_shape(name):
    if isinstance(name, list):
        return {"use": "surface", "file": [str(data_file(patch)) for patch in name]}
    return {"use": "mesh" if name.endswith(".vtk") else "surface", "file": str(data_file(name))}


@pytest.mark.parametrize("scheme", ["hessian", "monotone"])
@pytest.mark.parametrize("name", BODIES)
def test_diffusion_in_real_bodies_is_stable(tmp_path, name, scheme):
    file, spacing, volume = BODIES[name]
    # Noise excites every mode, and the run lasts for hundreds of explicit steps.
    physics = {"use": "tensor-diffusion", "scheme": scheme,
               "diffusivity": [[1, 0.3, 0], [0.3, 0.6, 0.1], [0, 0.1, 0.4]],
               "initial": f"2 + sin(1e3*(x + 1.7*y^2/{spacing} + 2.3*z)/{spacing})"}
    results = run({"body": {"shape": data_shape(file), "spacing": spacing}, "physics": [physics],
                   "time": {"end": 100 * spacing**2}}, tmp_path / "out")
    final, field = results.final, results.summary["fields"]["c"]
    if volume:
        assert final["volume"].sum() == pytest.approx(volume, rel=2e-3)
    assert np.abs(final["c"] - 2).max() < 0.2
    drift = 1e-10 if scheme == "monotone" else 1e-2
    assert field["total"] == pytest.approx(field["initial_total"], rel=drift)


def test_fibres_of_a_mesh_reach_the_particles(tmp_path):
    body = {"shape": data_shape("arostica_biv_fibers.vtk"), "spacing": 0.004}
    lengths = np.linalg.norm(run({"body": body}, tmp_path / "out").final["f0"], axis=1)
    assert lengths.max() < 1 + 1e-5 and np.median(lengths) > 0.9


def test_the_teapot_has_no_inside(tmp_path):
    body = {"shape": data_shape("teapot.stl"), "spacing": 1}
    assert "64 open edges" in run({"body": body}, tmp_path / "out", status=2).process.stderr


VENTRICLE = {"use": "ventricle", "inner": [7, 17], "outer": [10, 20], "base": 5}
FILM = {"use": "box", "min": [0, 0, 0], "max": [10, 10, 1e-4]}


@pytest.mark.parametrize("shape, spacing, cause, size", [
    (VENTRICLE, 100, "no particles", "20 by 20 by 25"),
    (VENTRICLE, 3, "too few particles across", "20 by 20 by 25"),
    (VENTRICLE, 0.001, "memory", "20 by 20 by 25"),
    (VENTRICLE, 1e-200, "memory", "20 by 20 by 25"),
    (FILM, [1, 1, 1e-4], "too few particles across", "10 by 10 by 0.0001")])
def test_a_refused_spacing_comes_with_one_that_works(tmp_path, shape, spacing, cause, size):
    case = {"body": {"shape": shape, "spacing": spacing}}
    message = run(case, tmp_path / "out", status=2).process.stderr
    assert cause in message and size in message
    remedy = re.search("a spacing of (.*) would do", message)[1]
    assert run(case, tmp_path / "out", f"body.spacing={remedy}").summary["particles"] > 1000


DISC = {"use": "ellipsoid", "radii": [1, 1]}


@pytest.mark.parametrize("body, cause", [
    ({"shape": DISC, "periodic": ["x"]}, "cannot be periodic along x"),
    ({"shape": {"use": "difference", "of": [DISC, DISC]}}, "empty"),
    ({"shape": {"use": "union", "shapes": [DISC, VENTRICLE]}}, "3D but the first is 2D"),
    ({"shape": {"use": "union"}}, "at least one shape"),
    ({"shape": {"use": "polygon", "points": [[0, 0], [1, 1], [1, 0], [0, 1]]}}, "cross"),
    ({"shape": {"use": "implicit", "inside": "x < 1", "min": [0, 0], "max": [2, 2]}}, "negative"),
    ({"shape": {**VENTRICLE, "base": 18}}, "base must cut both walls")])
def test_impossible_bodies_are_refused(tmp_path, body, cause):
    case = {"body": {**body, "spacing": 0.1}}
    assert cause in run(case, tmp_path / "out", status=2).process.stderr


def test_threads_do_not_change_the_body(tmp_path):
    case = {"body": {"shape": VENTRICLE, "spacing": 0.6, "jitter": 0.3}}
    one, two = (run(case, tmp_path / str(threads), threads=threads).final for threads in (1, 2))
    assert all(np.array_equal(one[name], two[name]) for name in ("position", "volume"))


@pytest.mark.parametrize("case", sorted((CASES / "shapes").glob("*.yaml")), ids=lambda c: c.stem)
def test_shipped_cases_meet_their_expectations(tmp_path, case):
    assert run(case, tmp_path / "out").summary["particles"] > 0
