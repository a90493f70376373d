"""Tissue as papers state it: conductivities, layers, regions, pacing and deformation."""

import numpy as np
import pytest
from hearts import MM_MS, box, single_cell
from program import run

KICK = [{"duration": 1, "rate": 52}]
# APD90 in ms, and ca_i in mM at 100 ms, of the first beat after that kick. They come from the
# CellML descriptions of the three layers, integrated by LSODA.
LAYERS = {"ten-tusscher-2006-endo": (281.9, 0.0007226), "ten-tusscher-2006-mid": (351.3, 0.0009832),
          "ten-tusscher-2006": (290.1, 0.0006637)}
PASSIVE = {"use": "aliev-panfilov", "k": 0, "epsilon0": 0, "mu1": 0, "time_unit": 1}


def test_each_region_has_the_action_potential_of_its_layer(tmp_path):
    names = list(LAYERS)
    regions = [{"where": f"x > {k}", "cell": names[k]} for k in (1, 2)]
    case = single_cell(names[0], 500, stimuli=KICK, regions=regions)
    case["body"]["shape"] = box(3)
    assert run(case, tmp_path / "a").final["apd90"] == pytest.approx(
        [duration for duration, _ in LAYERS.values()], rel=1.5e-3)
    assert run(case, tmp_path / "b", "time.end=100").final["ca_i"] == pytest.approx(
        [calcium for _, calcium in LAYERS.values()], rel=0.01)


def test_the_endocardial_transient_current_inactivates_as_published(tmp_path):
    clamp = {"duration": 200, "value": -28}  # the gate's half point
    final = run(single_cell("ten-tusscher-2006-endo", 150, stimuli=[clamp]), tmp_path / "a").final
    tau = 1000 * np.exp(-(67 - 28) ** 2 / 1000) + 8
    assert final["s"] == pytest.approx(0.5 + (0.3212 - 0.5) * np.exp(-150 / tau), rel=1e-4)


def test_cells_of_different_scales_lie_side_by_side(tmp_path):
    stimuli = [{"duration": 1, "rate": "52 mV/ms"}]
    alone = [run(single_cell(cell, 450, stimuli=stimuli), tmp_path / cell).final["apd90"][0]
             for cell in ("ten-tusscher-2006", "aliev-panfilov")]
    regions = [{"where": "x > 1", "cell": "aliev-panfilov"}]
    final = run(single_cell("ten-tusscher-2006", 450, stimuli=stimuli, regions=regions),
                tmp_path / "both").final
    assert final["apd90"] == pytest.approx(np.where(final["position"][:, 0] < 1, *alone), rel=1e-3)


def spread(folder, physics, shape, spacing, end):
    """D, from the growth of the second moments of a blob of v in cells that carry no current."""
    blob = {"v": "0.5*exp(-4*(x^2 + y^2 + z^2))"}
    case = {"units": MM_MS, "body": {"shape": shape, "spacing": spacing}, "time": {"end": end},
            "physics": [*physics[:-1], {**physics[-1], "cell": PASSIVE, "initial": blob}]}
    final = run(case, folder).final
    x, share = final["position"], final["v"] / final["v"].sum()
    return (np.einsum("i,ia,ib->ab", share, x, x) - np.diag(x.any(axis=0)) / 8) / (2 * end)


def test_three_conductivities_give_their_tensor(tmp_path):
    axes = np.array([[2, 2, 1], [-2, 1, 2], [1, -2, 2]]) / 3
    physics = [{"use": "fibres", "fibre": list(axes[0]), "sheet": list(axes[1])},
               {"use": "electrophysiology", "conductivity": [0.2, "1 mS/cm", 0.05],
                "chi": "1000 1/cm", "cm": "0.02 F/m2"}]
    shape = {"use": "box", "min": [-2.4] * 3, "max": [2.4] * 3}
    exact = axes.T @ np.diag([0.1, 0.05, 0.025]) @ axes  # sigma / (chi Cm), in mm2/ms
    assert spread(tmp_path / "a", physics, shape, 0.24, 0.8) == pytest.approx(exact, abs=2e-4)


def test_conduction_follows_the_deformed_body(tmp_path):
    deformation = np.array([[1.3, 0.2], [0, 0.9]])
    solid = {"use": "solid", "motion": "static",
             "material": {"use": "neo-hookean", "young": 1, "poisson": 0.3},
             "boundaries": [{"at": "all", "displacement": ["0.3*x + 0.2*y", "-0.1*y"]}]}
    physics = [{"use": "fibres", "fibre": [0.6, 0.8]}, solid,
               {"use": "electrophysiology", "d_iso": 0.05, "d_ani": 0.05, "deformed": True}]
    fibre = deformation @ [0.6, 0.8]
    present = 0.05 * (np.eye(2) + np.outer(fibre, fibre) / (fibre @ fibre))
    back = np.linalg.inv(deformation)
    ours = spread(tmp_path / "a", physics, {"use": "box", "min": [-3, -3], "max": [3, 3]}, 0.25, 1)
    assert ours[:2, :2] == pytest.approx(1.17 * back @ present @ back.T, abs=3e-4)


def test_a_restart_finds_the_operator_of_the_deformed_body(tmp_path):
    solid = {"use": "solid", "motion": "static",
             "material": {"use": "neo-hookean", "young": 1, "poisson": 0.3},
             "boundaries": [{"at": "all", "displacement": ["0.01*t*x", 0]}]}
    tissue = {"use": "electrophysiology", "cell": "ten-tusscher-2006", "d_iso": 0.1,
              "deformed": True, "propagation": "eikonal",
              "stimuli": [{**KICK[0], "where": "x < 1"}]}
    case = {"units": MM_MS, "body": {"shape": box(8, 2), "spacing": 0.5}, "time": {"end": 14},
            "physics": [solid, tissue], "measures": {"ecg": {"use": "ecg", "electrode": [12, 1]}},
            "output": {"probe_every": 1, "checkpoint_every": 7}}
    straight = run(case, tmp_path / "straight")
    run(case, tmp_path / "resumed", "time.end=7")
    resumed = run(case, tmp_path / "resumed", flags=["--resume"])
    assert (straight.probes["ecg"] == resumed.probes["ecg"]).all()
    assert (straight.final["v"] == resumed.final["v"]).all()
    rigid = run(case, tmp_path / "rigid", "physics.1.deformed=false").final["activation_time"]
    assert 1.01 < straight.final["activation_time"].max() / rigid.max() < 1.07


@pytest.mark.parametrize("amount", [{"current": 50000}, {"current": "50 uA/mm3"},
                                    {"rate": "35.714 mV/ms"}, {"rate": "35.714 uA/uF"}])
def test_a_stimulus_is_given_as_physiologists_give_it(tmp_path, amount):
    case = single_cell("ten-tusscher-2006", "3 ms", stimuli=[{"duration": "2 ms", **amount}])
    case["units"] = {"length": "cm"}
    assert run(case, tmp_path / "a").final["activation_time"] == pytest.approx(1.22e-3, rel=0.02)


def test_prepacing_gives_the_state_that_pacing_in_the_run_does(tmp_path):
    cell = {"use": "ten-tusscher-2006", "g_ks": "x < 1 ? 0.392 : 0.2"}
    train = {"duration": 0.5, "rate": 100, "period": 500}
    paced = run(single_cell(cell, 4450, stimuli=[train], beat="last"), tmp_path / "a").final
    started = run(single_cell(cell, 450, stimuli=[train], prepace={"period": 500, "beats": 8}),
                  tmp_path / "b").final
    fresh = run(single_cell(cell, 450, stimuli=[train]), tmp_path / "c").final
    assert started["apd90"] == pytest.approx(paced["apd90"], abs=0.3)
    assert started["ca_sr"] == pytest.approx(paced["ca_sr"], rel=2e-3)
    assert abs(fresh["apd90"] - paced["apd90"]).min() > 3


def test_a_cell_that_is_only_pushed_over_the_threshold_has_no_apd(tmp_path):
    cell = {"use": "ten-tusscher-2006", "g_na": "14.838*(x < 1)", "g_cal": "3.98e-5*(x < 1)"}
    results = run(single_cell(cell, 400, stimuli=[{"duration": 1, "rate": 120}]), tmp_path / "a")
    final = results.final
    assert (final["activation_time"] > 0).all() and not results.summary["warnings"]
    assert ((final["apd90"] == -1) == (final["position"][:, 0] > 1)).all()


@pytest.mark.parametrize("rate, fires", [(10, False), (22, True)])
def test_a_stimulus_that_fires_nothing_is_reported(tmp_path, rate, fires):
    """The stronger one leaves the cell just over its threshold, and fires it late."""
    results = run(single_cell("ten-tusscher-2006", 30, stimuli=[{"duration": 1.2, "rate": rate}]),
                  tmp_path / "a")
    assert (results.final["activation_time"] > 1.5).all() == fires
    assert ["fired nothing" in text for text in results.summary["warnings"]] == [True] * (not fires)
