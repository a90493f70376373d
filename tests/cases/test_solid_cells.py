"""The solid at joints, on the cells of meshes, in 1D, and at clamps."""

import meshio
import numpy as np
import pytest
from meshes import cube_tetrahedra
from program import CASES, run
from ranks import mpirun, needs_mpi
from scipy.spatial import Delaunay
from solids import LAMBDA, MU, RUBBER, STRETCH, box, case, linear, rubber_stress, six

LAYERS = {"a joint on a face": ("x > 0.5", 0.5), "a joint within cells": ("x > 0.53", 0.47),
          "one row of cells": ("x > 0.5 && x < 0.6", 0.1)}


def layered(where, ratio, size=(1, 0.4)):
    law = {"use": "st-venant", "young": f"{where} ? {ratio} : 1", "poisson": 0.3}
    walls = [{"at": "x_min", "displacement": [0] * len(size)},
             {"at": "x_max", "traction": [2e-6, 1e-6, 0][:len(size)]}]
    body = {"shape": box(*size), "spacing": 0.1, "periodic": ["y", "z"][:len(size) - 1]}
    return case(body, walls, material=law)


@pytest.mark.parametrize("ratio", [0.01, 3, 1000])
@pytest.mark.parametrize("name", LAYERS)
def test_layers_in_series_bear_one_traction(name, ratio, tmp_path):
    where, share = LAYERS[name]
    final = run(layered(where, ratio), tmp_path / "out").final
    assert final["stress"][:, [0, 3]] == pytest.approx(np.tile([2e-6, 1e-6], (40, 1)), rel=2e-3)
    last = 0.05 / (ratio if share > 0.1 else 1)
    compliance = 1 - share + share / ratio - last
    assert final["displacement"][:, 1].max() == pytest.approx(2.6e-6 * compliance, rel=2e-3)


@pytest.mark.parametrize("ratio", [100, 0.01])
def test_column_of_two_materials_under_a_rising_load(ratio, tmp_path):
    """The displacement is a cubic, so the fits of the two sides leave a gap at the joint."""
    def stretch(x):
        return 1e-6 * (x - x**3 / 3) / 2

    law = {"use": "st-venant", "young": f"x > 0.5 ? {ratio} : 1", "poisson": 0}
    column = case({"shape": box(1), "spacing": 0.1}, [{"at": "x_min", "displacement": [0]}],
                  material=law, density=1, gravity=["1e-6*x"])
    final = run(column, tmp_path / "out").final
    x = final["position"][:, 0]
    exact = np.where(x < 0.5, stretch(x), stretch(0.5) + (stretch(x) - stretch(0.5)) / ratio)
    assert final["displacement"][:, 0] == pytest.approx(exact, abs=0.003 * exact.max())


def test_thin_soft_layer_moves_by_half_its_own_slip(tmp_path):
    final = run(layered("x > 0.5 && x < 0.6", 0.01), tmp_path / "out").final
    inside = abs(final["position"][:, 0] - 0.55) < 0.01
    assert final["displacement"][inside, 1] == pytest.approx(2.6e-6 * (0.5 + 5), rel=2e-3)


def test_cut_cells_of_a_bent_beam_show_the_stress_at_their_particles(tmp_path):
    body = {"shape": {"use": "polygon", "points": [[0, 0], [8, 0], [8, 1], [0, 1]]},
            "spacing": 1 / 4.4}
    walls = [{"at": "nx < -0.9", "displacement": [0, 0]},
             {"at": "nx > 0.9", "traction": [0, -1e-3]}]
    final = run(case(body, walls, material={**RUBBER, "poisson": 0}), tmp_path / "out").final
    x, y, _ = final["position"].T
    slope = final["stress"][:, 0] / (12e-3 * (8 - x))
    assert abs(slope - (y - 0.5))[abs(x - 4) < 2].max() < 0.005


def test_beam_of_two_materials_bends_about_its_neutral_axis(tmp_path):
    law = {"use": "st-venant", "young": "y > 0.5 ? 10 : 1", "poisson": 0}
    walls = [{"at": "x_min", "displacement": [0, 0]}, {"at": "x_max", "traction": [0, 1e-8]}]
    body = {"shape": box(40, 1), "spacing": [0.5, 1 / 6]}
    final = run(case(body, walls, material=law), tmp_path / "out").final
    axis = (0.25 + 7.5) / 11
    bending = 11 / 96 + 0.5 * (axis - 0.25) ** 2 + 5 * (axis - 0.75) ** 2
    x, y, _ = final["position"].T
    exact = -np.where(y > 0.5, 10, 1) * 1e-8 * (40 - x) * (y - axis) / bending
    assert abs(final["stress"][:, 0] - exact)[x > 2].max() < 0.01 * abs(exact).max()


def test_round_inclusion_has_eshelbys_uniform_stress(tmp_path):
    """Four times as stiff, in a plane under equal tension: 2 k / (k + 1) of it, with k = 4."""
    law = {"use": "st-venant", "young": "x^2 + y^2 < 1 ? 4 : 1", "poisson": 0}
    radial = "1e-6*(1 + 0.6/(x^2 + y^2))"
    hoop = "1e-6*(1 - 0.6/(x^2 + y^2))"
    along = f"({radial} - {hoop})*(x*nx + y*ny)/(x^2 + y^2)"
    walls = [{"at": ["x_min", "y_min"], "roller": True},
             {"at": ["x_max", "y_max"], "traction": [f"{hoop}*n{a} + {along}*{a}" for a in "xy"]}]
    final = run(case({"shape": box(2, 2), "spacing": 0.05}, walls, material=law),
                tmp_path / "out").final
    radius = np.linalg.norm(final["position"], axis=1)
    assert final["stress"][radius < 0.8, :2] == pytest.approx(1.6e-6, rel=0.03)


def mesh_body(path, points, kind, cells):
    points = np.pad(points, ((0, 0), (0, 3 - points.shape[1])))
    meshio.write_points_cells(path, points, [(kind, cells)])
    return {"shape": {"use": "mesh", "file": str(path), "particles": "cells"}}


def triangles(columns, rows, seed):
    """Of the unit square, with the inner corners shaken."""
    points = np.stack(np.meshgrid(np.arange(columns + 1.0), np.arange(rows + 1.0)), -1)
    points[1:-1, 1:-1] += np.random.default_rng(seed).uniform(-0.2, 0.2, (rows - 1, columns - 1, 2))
    points = points.reshape(-1, 2)
    return points / [columns, rows], Delaunay(points).simplices


@pytest.mark.parametrize("dimension", [2, 3])
def test_patch_of_mesh_cells(dimension, tmp_path):
    points, cells = triangles(8, 8, 1) if dimension == 2 else cube_tetrahedra(4)
    kind = "triangle" if dimension == 2 else "tetra"
    body = mesh_body(tmp_path / "m.vtu", points**1.5, kind, cells)
    F = np.eye(3)
    F[:dimension, :dimension] = STRETCH[:dimension, :dimension]
    walls = [{"at": "all", "displacement": linear((F - np.eye(3))[:dimension, :dimension])}]
    final = run(case(body, walls), tmp_path / "out").final
    assert abs(final["stress"] - six(rubber_stress(F))).max() < 5e-3 * abs(rubber_stress(F)).max()


def test_turned_beam_of_long_triangles(tmp_path):
    points, cells = triangles(40, 4, 2)
    along, across = np.array([0.8, 0.6]), np.array([-0.6, 0.8])
    body = mesh_body(tmp_path / "m.vtu", 30 * points[:, :1] * along + points[:, 1:] * across,
                     "triangle", cells)
    walls = [{"at": "0.8*nx + 0.6*ny < -0.9", "displacement": [0, 0]},
             {"at": "0.8*nx + 0.6*ny > 0.9", "traction": (1e-4 * across).tolist()}]
    final = run(case(body, walls), tmp_path / "out").final
    x = final["position"][:, :2] @ along
    exact = 2e-7 * 0.91 * x**2 * (90 - x)
    assert abs(final["displacement"][:, :2] @ across - exact).max() < 0.03 * exact.max()


def test_graded_mesh_round_a_small_hole(tmp_path):
    points, cells = triangles(24, 10, 3)
    radius, angle = 50 ** points[:, :1], np.pi / 2 * points[:, 1:]
    body = mesh_body(tmp_path / "m.vtu", radius * np.hstack([np.cos(angle), np.sin(angle)]),
                     "triangle", cells)
    walls = [{"at": "x^2 + y^2 < 1.001", "pressure": 0.1},
             {"at": ["x < 1e-6 && nx < -0.99", "y < 1e-6 && ny < -0.99"], "roller": True}]
    final = run(case(body, walls), tmp_path / "out").final
    r = np.linalg.norm(final["position"], axis=1)
    exact = 0.1 / 2499 * (2500 / r + 0.4 * r) / (2 * MU)
    errors = np.linalg.norm(final["displacement"], axis=1) / exact - 1
    assert abs(errors).mean() < 0.03 and abs(errors).max() < 0.06


def test_1d_column_settles_in_uniaxial_strain(tmp_path):
    column = case({"shape": box(1), "spacing": 0.05}, [{"at": "x_min", "displacement": [0]}],
                  density=2, gravity=[-0.01])
    final = run(column, tmp_path / "out").final
    x = final["position"][:, 0]
    exact = -0.02 * (x - x**2 / 2) / (LAMBDA + 2 * MU)
    assert abs(final["displacement"][:, 0] - exact).max() < 0.003 * abs(exact).max()


def test_sheared_block_needs_few_particles(tmp_path):
    """The reference is from refined quadratic finite elements."""
    walls = [{"at": "z_min", "displacement": [0, 0, 0]}, {"at": "z_max", "traction": [0.05, 0, 0]}]
    block = case({"shape": box(1, 1, 1), "spacing": 1 / 9}, walls, material={**RUBBER, "young": 1})
    probes = run({**block, "output": {"probes": {"top": [0.5, 0.5, 1]}}}, tmp_path / "out").probes
    assert probes["top.displacement.x"][-1] == pytest.approx(0.3292, rel=0.011)


def test_land_beam(tmp_path):
    """The reference is from refined finite elements."""
    probes = run(CASES / "heart/land-beam.yaml", tmp_path / "out",
                 "body.spacing=[0.5, 0.25, 0.25]").probes
    assert probes["tip.displacement.z"][-1] == pytest.approx(3.175, rel=0.005)


@needs_mpi
def test_two_ranks_agree_with_one_at_joints(tmp_path):
    solid = layered("x + 0.3*y > 1", 10, (2, 0.4))
    del solid["body"]["periodic"]
    one = run(solid, tmp_path / "one").final["displacement"]
    two = run(solid, tmp_path / "two", launcher=mpirun(2)).final["displacement"]
    assert abs(two - one).max() < 1e-4 * abs(one).max()
