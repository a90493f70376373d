"""Answers on a lattice do not depend on where it falls, and what it cannot resolve is said."""

import math

import numpy as np
import pytest
from meshes import cube_surface, save_surface
from program import run


def rotation(chance, dimension):
    turn, _ = np.linalg.qr(chance.normal(size=(dimension, dimension)))
    turn[:, 0] *= np.linalg.det(turn)
    return turn


def along(names, direction):
    return " + ".join(f"({float(value)})*{name}" for name, value in zip(names, direction))


def beam_error(folder, seed, dimension, slenderness):
    """A cantilever of unit depth and width, turned and shifted, against Timoshenko's beam."""
    chance = np.random.default_rng([seed, dimension])
    turn, shift = rotation(chance, dimension), chance.uniform(-5, 5, dimension)
    size = np.array([slenderness, 1, 1][:dimension])
    if dimension == 2:
        corners = np.array([[0, 0], [1, 0], [1, 1], [0, 1]]) * size @ turn.T + shift
        shape = {"use": "polygon", "points": corners.tolist()}
    else:
        points, faces = cube_surface()
        path = save_surface(folder / "beam.stl", points * size @ turn.T + shift, faces)
        shape = {"use": "surface", "file": path}
    axial, load = along(["nx", "ny", "nz"], turn[:, 0]), 1e-8
    solid = {"use": "solid", "material": {"use": "st-venant", "young": 1, "poisson": 0},
             "boundaries": [{"at": f"{axial} < -0.9", "displacement": [0] * dimension},
                            {"at": f"{axial} > 0.9", "traction": (load * turn[:, 1]).tolist()}]}
    tip = turn @ (size * [1, 0.5, 0.5][:dimension]) + shift
    probes = run({"body": {"shape": shape, "spacing": 1 / chance.uniform(4, 6)}, "time": "steady",
                  "physics": [solid], "output": {"probes": {"tip": tip.tolist()}}},
                 folder / "out").probes
    bend = sum(probes[f"tip.displacement.{axis}"][-1] * share
               for axis, share in zip("xyz", turn[:, 1]))
    return bend / (load * (4 * slenderness**3 + 2.4 * slenderness)) - 1


@pytest.mark.parametrize("seed, dimension", [*((seed, 2) for seed in range(8)), (0, 3), (1, 3)])
def test_a_turned_beam_bends_as_theory_says(tmp_path, seed, dimension):
    assert abs(beam_error(tmp_path, seed, dimension, 20 if dimension == 2 else 8)) < 0.03


@pytest.mark.parametrize("seed", range(10))
def test_a_well_of_any_size_delivers_its_flux_times_its_area(tmp_path, seed):
    chance = np.random.default_rng(seed)
    dimension, scale = 3 if seed >= 7 else 2, 10.0 ** chance.choice([-6, 0, 6])
    spacing = chance.uniform(0.1, 0.2)
    radius = spacing * 10 ** chance.uniform(-3 if dimension == 2 else -1, 0.3)
    centre, axis = chance.uniform(-0.2, 0.2, dimension), rotation(chance, dimension)[:, 0]
    if dimension == 2:
        well = {"use": "ellipsoid", "centre": (scale * centre).tolist(),
                "radii": [scale * radius] * 2}
        area = 2 * math.pi * radius * scale
    else:
        well = {"use": "cylinder", "radius": scale * radius,
                "from": (scale * (centre - 0.3 * axis)).tolist(),
                "to": (scale * (centre + 0.3 * axis)).tolist()}
        area = 2 * math.pi * radius * (0.6 + radius) * scale**2
    box = {"use": "box", "min": [-scale] * dimension, "max": [scale] * dimension}
    body = {"shape": {"use": "difference", "of": [box, {**well, "name": "well"}]},
            "spacing": spacing * scale}
    physics = {"use": "asph-diffusion", "scheme": "monotone", "diffusivity": scale**2,
               "boundaries": [{"at": "well", "flux": scale}]}
    summary = run({"body": body, "physics": [physics], "time": {"end": 0.01}},
                  tmp_path / "out").summary
    assert summary["fields"]["c"]["total"] == pytest.approx(0.01 * scale * area, rel=0.01)


def source_run(folder, source, dimension=2):
    body = {"shape": {"use": "box", "min": [0] * dimension, "max": [1] * dimension}, "spacing": 0.1}
    physics = {"use": "tensor-diffusion", "scheme": "monotone", "diffusivity": 1, "source": source}
    return run({"body": body, "physics": [physics], "time": {"end": 1}}, folder / "out").summary


@pytest.mark.parametrize("source, dimension, total", [
    ("abs(x - 0.413) < 0.001 ? 1 : 0", 1, 0.002),
    ("abs(0.8*x + 0.6*y - 0.7) < 0.002 ? 1 : 0", 2, 0.004 / 0.8),
    ("(x - 0.43)^2 + (y - 0.52)^2 < 0.01^2 ? 1 : 0", 2, math.pi * 1e-4),
    ("exp(-((x - 0.43)^2 + (y - 0.5)^2 + (z - 0.51)^2)/4e-4)", 3, (math.pi * 4e-4) ** 1.5),
    ("y > 0.9999 ? 2*t : 0", 2, 1e-4),
])
def test_a_source_between_the_particles_delivers_its_integral(tmp_path, source, dimension, total):
    summary = source_run(tmp_path, source, dimension)
    assert summary["fields"]["c"]["total"] == pytest.approx(total, rel=0.02)


def test_a_source_that_nothing_sees_is_said(tmp_path):
    summary = source_run(tmp_path, "(x - 0.4123)^2 + (y - 0.5371)^2 < 1e-12 ? 1e12 : 0")
    assert "too thin to be seen" in " ".join(summary["warnings"])


def test_a_probe_at_a_joint_reads_its_own_side(tmp_path):
    physics = {"use": "tensor-diffusion", "scheme": "monotone", "diffusivity": "x < 0.5 ? 1 : 99",
               "boundaries": [{"at": "x_min", "value": 0}, {"at": "x_max", "value": 1}]}
    places = {"a": 0.42, "b": 0.48, "c": 0.5, "d": 0.53}
    probes = run({"body": {"shape": {"use": "box", "min": [0, 0], "max": [1, 1]}, "spacing": 0.1},
                  "physics": [physics], "time": "steady",
                  "output": {"probes": {name: [x, 0.37] for name, x in places.items()}}},
                 tmp_path / "out").probes
    assert [probes[f"{name}.c"][-1] for name in places] == pytest.approx(
        [1.98 * min(x, 0.5) + 0.02 * max(x - 0.5, 0) for x in places.values()], abs=1e-6)


def boxes(*corners):
    return {"use": "union", "of": [{"use": "box", "min": c[:2], "max": c[2:]} for c in corners]}


@pytest.mark.parametrize("shape, said", [
    (boxes([0, 0, 1, 1], [1, 0.48, 1.2, 0.52], [1.2, 0, 2, 1]), "fall into pieces"),
    (boxes([0, 0, 2, 2], [2, 0.99, 3, 1.01]), "of the wall is left out"),
    (boxes([0, 0, 1, 1], [1.13, 0, 2, 1]), None),
])
def test_necks_and_fins_with_no_particle_are_said(tmp_path, shape, said):
    warnings = run({"body": {"shape": shape, "spacing": 0.1}}, tmp_path / "out").summary["warnings"]
    assert [said in warning and "near (" in warning for warning in warnings] == [True] * bool(said)
