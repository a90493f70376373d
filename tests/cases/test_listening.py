"""What a solid takes from formulas: expansion, constants that name fields or jump within a cell,
and a tension that names the deformation."""

import numpy as np
import pytest
from program import CASES, ROOT, Results, run
from scipy.optimize import brentq
from solids import RUBBER, box, case, muscle

SQUARE = {"shape": box(1, 1), "spacing": 0.25}
CUBE = {"shape": box(1, 1, 1), "spacing": 1 / 3}
BAR = {"shape": box(1, 0.3), "spacing": 0.1}
ROLLERS = {"at": ["x_min", "y_min"], "roller": True}
HEAT = {"use": "asph-diffusion", "field": "T", "diffusivity": 1,
        "boundaries": [{"at": "x_min", "value": 100}, {"at": "x_max", "value": 200}]}
STRIP = ROOT / "tests/faults/coupling/length-dependent-tension.yaml"


def end_of(whole, tmp_path, point=(1, 0.15)):
    probes = run({**whole, "output": {"probes": {"p": list(point)}}}, tmp_path).probes
    return probes["p.displacement.x"][-1]


@pytest.mark.parametrize("joint", [0, 0.004])
def test_bimetal(tmp_path, joint):
    """Timoshenko's curvature is 6 mismatch a b / depth^3, for layers a and b of one modulus."""
    tip = run(CASES / "solid/bimetal.yaml", tmp_path, "expect=[]",
              f'physics.1.strain="(y > {joint} ? 2e-5 : 1e-5)*T"').probes["tip.displacement.y"]
    assert tip[-1] == pytest.approx(-3e-3 * (0.025**2 - joint**2) / 0.05**3, rel=0.025)


def test_free_growth_is_free_of_stress_at_any_size(tmp_path):
    growth = {"use": "expansion", "strain": [[0.5, 0, 0], [0, -0.2, 0], [0, 0, 0.1]]}
    walls = [{"at": ["x_min", "y_min", "z_min"], "roller": True}]
    final = run(case(CUBE, walls, others=[growth]), tmp_path).final
    assert abs(final["displacement"] - final["position"] * [0.5, -0.2, 0.1]).max() < 1e-6
    assert abs(final["stress"]).max() < 1e-2


def test_a_shear_strain_takes_its_symmetric_part(tmp_path):
    shear = {"use": "expansion", "strain": [[0, 3e-5], [1e-5, 0]]}
    stress = run(case(SQUARE, [{"at": "all", "displacement": [0, 0]}], others=[shear]),
                 tmp_path).final["stress"]
    assert stress[:, 3] == pytest.approx(-2 * 1000 / 2.6 * 2e-5, rel=1e-3)


def test_plane_strain_holds_back_the_third_direction(tmp_path):
    warm = [{"use": "expansion", "strain": strain} for strain in ("1e-5*t", 5e-6)]
    grown = end_of(case(BAR, [ROLLERS], {"end": 1}, warm), tmp_path)
    assert grown == pytest.approx(1.3 * 1.5e-5, rel=1e-3)


def test_a_modulus_follows_the_temperature(tmp_path):
    metal = {"use": "st-venant", "young": "1e4*T", "poisson": 0}
    walls = [ROLLERS, {"at": "x_max", "traction": [1, 0]}]
    grown = end_of(case(BAR, walls, material=metal, others=[HEAT]), tmp_path)
    assert not Results(tmp_path).summary["warnings"]
    assert grown == pytest.approx(np.log(2) / 1e6, rel=3e-3)


def test_a_modulus_follows_a_scalar(tmp_path):
    metal = {"use": "st-venant", "young": "1e6*(1 + cured)", "poisson": 0}
    walls = [ROLLERS, {"at": "x_max", "traction": [1, 0]}]
    curing = {"use": "lumped", "rates": {"cured": "1 - cured"}}
    grown = end_of(case(BAR, walls, {"end": 1}, [curing], material=metal), tmp_path)
    assert grown == pytest.approx(1e-6 / (2 - np.exp(-1)), rel=1e-3)


def test_a_modulus_that_names_the_deformation_is_not_lagged(tmp_path):
    metal = {"use": "st-venant", "young": "1e4*(1 + 3e4*max(jacobian - 1, -1e-5))", "poisson": 0}
    walls = [ROLLERS, {"at": "x_max", "traction": ["t", 0]}]
    grown = end_of(case(BAR, walls, {"end": 1}, material=metal), tmp_path)
    assert grown == pytest.approx(1e-4 * (13**0.5 - 1) / 6, rel=1e-3)


def test_a_modulus_that_leaves_its_range_fails_with_its_name(tmp_path):
    walls = [ROLLERS, {"at": "x_max", "traction": [1, 0]}]
    whole = case(BAR, walls, {"end": 2}, material={**RUBBER, "young": "1000*(1 - t)"})
    assert "'young' is -1000" in run(whole, tmp_path, status=3).process.stderr


@pytest.mark.parametrize("law, constant", [("guccione", "c"), ("holzapfel-ogden", "a_f")])
def test_the_laws_of_the_heart_take_formulas(tmp_path, law, constant):
    walls = [{"at": "all", "displacement": ["0.1*x", 0, 0]}]
    plain, named = (
        run(case(CUBE, walls, {"end": 1}, **muscle({"use": law, constant: value})),
            tmp_path / str(k)).final["stress"]
        for k, value in enumerate([3000, "1500*(1 + t)*fibre.x"]))
    assert named == pytest.approx(plain, rel=1e-6, abs=1e-3)


@pytest.mark.parametrize("start, width", [(0.43, 0.57), (0.42, 0.01)])
def test_a_soft_layer_off_the_lattice_acts_in_series(tmp_path, start, width):
    young = f"x > {start} && x < {start + width} ? 1e4 : 1e6"
    walls = [ROLLERS, {"at": "x_max", "traction": [1, 0]}]
    grown = end_of(case(BAR, walls, material={"use": "st-venant", "young": young, "poisson": 0}),
                   tmp_path)
    assert grown == pytest.approx(width / 1e4 + (1 - width) / 1e6, rel=0.02)


def test_a_stiff_film_along_the_load_acts_side_by_side(tmp_path):
    film = {"use": "st-venant", "young": "abs(y - 0.12) < 0.005 ? 100 : 1", "poisson": 0}
    walls = [ROLLERS, {"at": "x_max", "roller": True, "displacement": [1e-4, 0]}]
    whole = case(BAR, walls, material=film)
    whole["measures"] = {"pull": {"use": "force", "at": "x_max"}}
    assert run(whole, tmp_path).probes["pull.x"][-1] == pytest.approx(1e-4 * 1.29, rel=0.01)


def test_layers_in_series_at_large_strain(tmp_path):
    """Every cell holds both layers. At Poisson's ratio 0 each bears mu (s - 1 / s)."""
    layers = {"use": "neo-hookean", "poisson": 0, "young": "x/0.1 - floor(x/0.1) < 0.3 ? 2 : 20"}
    walls = [ROLLERS, {"at": "x_max", "traction": [1.5, 0]}]
    soft, stiff = (brentq(lambda s, mu=mu: mu * (s - 1 / s) - 1.5, 1, 9) for mu in (1, 10))
    grown = end_of(case(BAR, walls, material=layers), tmp_path)
    assert grown == pytest.approx(0.3 * soft + 0.7 * stiff - 1, rel=0.01)


TENSION = "T0*max(0, 1 + 4.9*(deformation_gradient.0 - 1))"


@pytest.mark.parametrize("settings", [
    ["time=steady", "output={probes: {end: [1, 0.5]}}"],
    ["physics.2.motion=dynamic", "physics.2.density=1000 g/cm3", "physics.2.damping=600",
     "time={end: 0.2}"]])
def test_tension_that_follows_the_length(tmp_path, settings):
    results = run(STRIP, tmp_path, "expect=[]", f"physics.1.tension={TENSION}", *settings)
    assert results.probes["end.displacement.x"][-1] == pytest.approx(-0.13310, rel=1e-3)
    assert results.final["active_tension"] == pytest.approx(2e4 * (1 - 4.9 * 0.1331), rel=2e-3)


def test_tension_cannot_name_its_own_stress(tmp_path):
    results = run(STRIP, tmp_path, "physics.1.tension=stress.xx", status=2)
    assert "is a result of the tension" in results.process.stderr
