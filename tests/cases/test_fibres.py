"""Fibres from formulas, from a mesh and by the helix rule."""

import numpy as np
import pytest
from hearts import box
from program import run

HELIX = {"endocardium": 60, "epicardium": -60}


def fibres(folder, shape, spacing, **keys):
    case = {"body": {"shape": shape, "spacing": spacing},
            "physics": [{"use": "fibres", **keys}], "time": {"end": 1}}
    final = run(case, folder).final
    assert np.linalg.norm(final["fibre"], axis=1) == pytest.approx(1)
    assert np.linalg.norm(final["sheet"], axis=1) == pytest.approx(1)
    assert np.sum(final["fibre"] * final["sheet"], axis=1) == pytest.approx(0, abs=1e-9)
    return final


def unit(vectors):
    return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)


def degrees_between(ours, exact):
    return np.degrees(np.arccos(np.minimum(abs(np.sum(ours * unit(exact), axis=1)), 1)))


def test_formulas_are_made_orthonormal(tmp_path):
    final = fibres(tmp_path / "a", box(1, 1, 1), 0.25, fibre=["3*x", "y", 0], sheet=[0, 2, 1])
    x, y, _ = final["position"].T
    assert degrees_between(final["fibre"], np.c_[3 * x, y, 0 * x]).max() < 1e-5
    normal = np.cross(final["fibre"], final["sheet"])
    assert normal @ [0, 2, 1] == pytest.approx(0, abs=1e-9)


def test_a_sheet_is_made_up(tmp_path):
    assert (fibres(tmp_path / "a", box(1, 1, 1), 0.25, fibre=[2, 0, 0])["sheet"] == [0, 1, 0]).all()
    assert (fibres(tmp_path / "b", box(1, 1, 1), 0.25, fibre=[0, 0, 1])["sheet"] == [1, 0, 0]).all()


@pytest.mark.parametrize("source", ["f0", ["f0", "s0"], {"sheet": "s0", "fibre": "f0"}])
def test_fibres_from_a_mesh(tmp_path, source):
    import meshio

    corners = np.array([[0, 0, 0], [4, 0, 0], [0, 4, 0], [0, 0, 4]], dtype=float)
    fields = {"f0": corners * [0, 1, 0] + [2, 0, 0], "s0": np.tile([0.0, 0, 3], (4, 1))}
    meshio.write(tmp_path / "mesh.vtk", meshio.Mesh(corners, {"tetra": [[0, 1, 2, 3]]}, fields))
    final = fibres(tmp_path / "a", {"use": "mesh", "file": "mesh.vtk"}, 0.3, **{"from": source})
    assert degrees_between(final["fibre"], final["position"] * [0, 1, 0] + [2, 0, 0]).max() < 1e-4
    assert final["sheet"][:, 2] == pytest.approx(0 if source == "f0" else 1)


def confocal_helix(position, focus=16, inner=18, outer=21):
    """Between confocal spheroids about z, Laplace's equation is solved by Legendre's Q0."""
    upper, lower = position - [0, 0, focus], position + [0, 0, focus]
    long_radius = (np.linalg.norm(upper, axis=1) + np.linalg.norm(lower, axis=1)) / 2
    here, first, last = (np.arctanh(focus / radius) for radius in (long_radius, inner, outer))
    depth = (here - first) / (last - first)
    outward = unit(unit(upper) + unit(lower))
    around = unit(np.cross([0, 0, 1], outward))
    angle = np.radians(60 - 120 * depth)[:, None]
    return depth, np.cos(angle) * around + np.sin(angle) * np.cross(outward, around), outward


INNER, OUTER = np.sqrt(18**2 - 16**2), np.sqrt(21**2 - 16**2)


def test_helix_angles_on_an_ellipsoid(tmp_path):
    shape = {"use": "ventricle", "inner": [INNER, 18], "outer": [OUTER, 21], "base": 0}
    final = fibres(tmp_path / "a", shape, 0.8, helix=HELIX)
    off_axis = np.hypot(*final["position"].T[:2]) > 1.5
    depth, fibre, outward = confocal_helix(final["position"][off_axis])
    errors = degrees_between(final["fibre"][off_axis], fibre)
    print(f"worst {errors.max()}, mid-wall {errors[abs(depth - 0.5) < 0.1].max()}")
    assert np.percentile(errors, 99) < 1.5 and errors.max() < 4  # the worst lie beside the apex
    assert final["transmural"][off_axis] == pytest.approx(depth, abs=0.02)
    assert degrees_between(final["sheet"][off_axis], outward).max() < 5


def test_an_unlabelled_wall_splits_at_its_base(tmp_path):
    """The same ventricle, lying along x."""
    shape = {"use": "implicit", "min": [-22, -14, -14], "max": [1, 14, 14],
             "inside": f"max(x, 10 * (sqrt((x/21)^2 + (y^2 + z^2)/{OUTER**2}) - 1),"
                       f" 10 * (1 - sqrt((x/18)^2 + (y^2 + z^2)/{INNER**2})))"}
    final = fibres(tmp_path / "a", shape, 1, helix={**HELIX, "base": "x > -0.01"})
    off_axis = np.hypot(*final["position"].T[1:]) > 2
    _, fibre, _ = confocal_helix(final["position"][off_axis][:, [1, 2, 0]])
    assert np.percentile(degrees_between(final["fibre"][off_axis][:, [1, 2, 0]], fibre), 99) < 3


def test_helix_across_a_slab(tmp_path):
    helix = {**HELIX, "inner": "z_min", "outer": "z_max", "sheet_angle": "90 degree"}
    final = fibres(tmp_path / "a", box(2, 2, 1), 0.2, helix=helix)
    angle = np.radians(60 - 120 * final["position"][:, 2])
    assert final["fibre"] == pytest.approx(np.c_[np.cos(angle), np.sin(angle), 0 * angle], abs=1e-6)
    assert final["sheet"][:, 2] == pytest.approx(0, abs=1e-6)


def test_helix_angles_on_a_layered_ventricle(tmp_path):
    shape = {"use": "ventricle", "inner": [INNER, 18], "outer": [OUTER, 21], "base": 0, "layers": 5}
    final = fibres(tmp_path / "a", shape, 1.5, helix=HELIX)
    off_axis = np.hypot(*final["position"].T[:2]) > 3
    depth, fibre, _ = confocal_helix(final["position"][off_axis])
    assert degrees_between(final["fibre"][off_axis], fibre).max() < 4
    assert final["transmural"][off_axis] == pytest.approx(depth, abs=0.03)


def test_helix_across_a_thin_shell(tmp_path):
    shape = {"use": "shell", "of": {"use": "ellipsoid", "radii": [10, 10, 10]}, "at": "z < 0",
             "thickness": 0.05}
    final = fibres(tmp_path / "a", shape, 1.5, helix=HELIX)
    outward = unit(final["position"])
    around = unit(np.cross([0, 0, 1], outward))
    angle = np.radians(60 - 120 * final["depth"])[:, None]
    exact = np.cos(angle) * around + np.sin(angle) * np.cross(outward, around)
    assert degrees_between(final["fibre"], exact)[outward[:, 2] > -0.9].max() < 2


def test_a_fibre_on_a_line_has_one_component(tmp_path):
    assert (fibres(tmp_path / "a", box(1), 0.25, fibre=[-2])["fibre"] == [-1, 0, 0]).all()
