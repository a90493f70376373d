"""The materials against closed forms, and against the derivatives of their energies."""

import numpy as np
import pytest
from program import run
from solids import LAMBDA, MU, RUBBER, STRETCH, box, case, linear, muscle, six


def stress_under(F, tmp_path, **solid):
    walls = [{"at": "all", "displacement": linear(F - np.eye(3))}]
    body = {"shape": box(1, 1, 1), "spacing": 1 / 3}
    return run(case(body, walls, **solid), tmp_path / "out").final["stress"]


def test_almansi_is_linear_in_its_strain(tmp_path):
    strain = (np.eye(3) - np.linalg.inv(STRETCH @ STRETCH.T)) / 2
    exact = six(2 * MU * strain + LAMBDA * np.trace(strain) * np.eye(3))
    stress = stress_under(STRETCH, tmp_path, material={**RUBBER, "use": "almansi"})
    assert abs(stress - exact).max() < 1e-5 * abs(exact).max()


@pytest.mark.parametrize("mode", ["fs", "fn", "sf", "sn", "nf", "ns"])
def test_holzapfel_ogden_in_simple_shear(mode, tmp_path):
    face, along = ("fsn".index(letter) for letter in mode)
    shear = 0.4
    F = np.eye(3)
    F[along, face] = shear
    exact = 59 * shear * np.exp(8.023 * shear**2)
    a, b = [(18472, 16.026), (2481, 11.12), (0, 0)][face]
    exact += 2 * a * shear**3 * np.exp(b * shear**4)
    if "n" not in mode:
        exact += 216 * shear * np.exp(11.436 * shear**2)
    stress = stress_under(F, tmp_path, **muscle("holzapfel-ogden"))
    assert stress[:, {1: 3, 3: 4, 2: 5}[face + along]] == pytest.approx(exact, rel=1e-4)


def volume_energy(C):
    return 1e4 / 4 * (np.linalg.det(C) - 1 - np.log(np.linalg.det(C)))


def arostica_energy(C):
    energy = 59 / (2 * 8.023) * np.exp(8.023 * (np.trace(C) / np.cbrt(np.linalg.det(C)) - 3))
    for a, b, excess in [(18472, 16.026, C[0, 0] - 1), (2481, 11.12, C[1, 1] - 1)]:
        energy += a / (2 * b) * np.expm1(b * excess**2) / (1 + np.exp(-100 * excess))
    return energy + 216 / (2 * 11.436) * np.exp(11.436 * C[0, 1] ** 2) + volume_energy(C)


def guccione_energy(C):
    exponents = np.array([[8, 4, 4], [4, 2, 2], [4, 2, 2]])
    return 1000 * np.expm1(np.sum(exponents * ((C - np.eye(3)) / 2) ** 2)) + volume_energy(C)


def st_venant_energy(C):
    E = (C - np.eye(3)) / 2
    return MU * np.sum(E**2) + LAMBDA / 2 * np.trace(E) ** 2


@pytest.mark.parametrize("law, energy", [
    ({"use": "holzapfel-ogden", "variant": "arostica", "lambda": 1e4}, arostica_energy),
    ({"use": "guccione", "bulk": 1e4}, guccione_energy),
    ({**RUBBER, "use": "st-venant"}, st_venant_energy)])
def test_stress_is_the_derivative_of_the_energy(law, energy, tmp_path):
    F = np.array([[1.05, 0.1, -0.05], [0.03, 1.0, 0.1], [0.05, 0.02, 0.97]])
    moves = 1e-6 * np.eye(9).reshape(9, 3, 3)
    piola = [(energy((F + m).T @ (F + m)) - energy((F - m).T @ (F - m))) / 2e-6 for m in moves]
    exact = six(np.reshape(piola, (3, 3)) @ F.T / np.linalg.det(F))
    assert abs(stress_under(F, tmp_path, **muscle(law)) - exact).max() < 1e-4 * abs(exact).max()


def test_muscle_that_starts_unloaded_responds_in_proportion_to_small_tensions(tmp_path):
    """Its fibres act in tension only, so the law has a kink at rest, and is linear on each side."""
    case = """
    body: {shape: {use: ventricle, inner: [7, 17], outer: [10, 20], base: 5}, spacing: 1.8}
    physics:
      - {use: fibres, helix: {endocardium: 60, epicardium: -60}}
      - {use: solid, boundaries: [{at: base, displacement: [0, 0, 0]}]}
      - {use: passive-myocardium, law: holzapfel-ogden}
      - {use: active-myocardium, tension: 0.1*t}
    time: {end: 1}
    output: {probes: {apex: [0, 0, -20]}, probe_every: 0.5}
    """
    rest, half, whole = run(case, tmp_path / "out").probes["apex.displacement.z"]
    assert rest == 0 and whole != 0 and whole == pytest.approx(2 * half, rel=0.03)
