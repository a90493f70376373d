"""Whole ventricles: the built-in one beats, and imported ones activate."""

import numpy as np
import pytest
from hearts import (MM_MS, VENTRICLE, box, meshed_heart, patched_heart, unlabelled_heart,
                    ventricle_figures)
from program import run


def test_the_ventricle_beats(tmp_path):
    figures = ventricle_figures(run(VENTRICLE, tmp_path, "body.spacing=1.25",
                                    "physics.4.density=40 g/cm3"))
    print(figures)
    assert figures["descent"] > 0.95 and 100 < figures["apex_activation"] < 200
    assert figures["thickening"] > 0.05 and figures["twist"] > 3
    assert figures["left_over"] < 0.1 and figures["volume_change"] < 0.05


@pytest.mark.parametrize("heart, spacing", [(unlabelled_heart, 2.5), (patched_heart, 3),
                                            (meshed_heart, 3)])
def test_an_imported_heart_activates_fully(tmp_path, heart, spacing):
    results = run(heart(spacing), tmp_path / "a")
    times = results.final["activation_time"]
    assert times.min() >= 0 and np.median(times) > 40
    voltage = results.summary["fields"]["voltage"]
    assert -85 < voltage["run_min"] and voltage["run_max"] < 25


def test_a_prescribed_tension_stresses_a_held_block(tmp_path):
    solid = {"use": "solid", "material": {"use": "neo-hookean", "young": 1, "poisson": 0.3},
             "boundaries": [{"at": "all", "displacement": [0, 0, 0]}]}
    case = {"units": MM_MS, "body": {"shape": box(1, 1, 1), "spacing": 0.25},
            "physics": [{"use": "fibres", "fibre": [1, 2, 2]}, solid,
                        {"use": "active-myocardium", "tension": "0.045 * t"}],
            "time": {"end": 2}}
    final = run(case, tmp_path / "a").final
    assert final["active_tension"] == pytest.approx(0.09)
    assert abs(final["stress"] - [0.01, 0.04, 0.04, 0.02, 0.04, 0.02]).max() < 1e-8
