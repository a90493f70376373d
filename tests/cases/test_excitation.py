"""Waves of excitation: their speed, their units and their maps."""

import numpy as np
import pytest
from hearts import MM_MS, box
from program import CASES, run

SPECTRAL = {0.5: 0.2494, 1: 0.3778, 1.5: 0.6982, 2: 0.9422, 4: 0.9370, 7: 0.8451, 10: 0.5409,
            12: 0.0287}


def test_action_potential_follows_the_spectral_trace(tmp_path):
    probes = run(CASES / "heart/action-potential.yaml", tmp_path).probes
    ours = np.interp(list(SPECTRAL), probes["time"], probes["p.v"])
    assert ours == pytest.approx(list(SPECTRAL.values()), abs=3e-3)
    assert probes["p.voltage"] == pytest.approx(100 * probes["p.v"] - 80)


def speed(final, low, high):
    x = final["position"][:, 0]
    middle = (x > low) & (x < high)
    return 1 / np.polyfit(x[middle], final["activation_time"][middle], 1)[0]


@pytest.mark.parametrize("scheme", ["hessian", "monotone"])
@pytest.mark.parametrize("angle", [0, 45, 90])
def test_plane_wave_speed(tmp_path, angle, scheme):
    """With no recovery the front is Nagumo's, of speed (1 - 2 a) sqrt(k D / 2)."""
    cell = {"use": "aliev-panfilov", "epsilon0": 0, "mu1": 0, "time_unit": 1}
    turn = np.radians(angle)
    case = {"body": {"shape": box(20, 1.2), "spacing": 0.1, "periodic": ["y"]},
            "physics": [{"use": "fibres", "fibre": [np.cos(turn), np.sin(turn)]},
                        {"use": "electrophysiology", "cell": cell, "d_iso": 0.8, "d_ani": 1.2,
                         "scheme": scheme, "initial": {"v": "x < 2"}}],
            "time": {"end": 13}}
    exact = 0.7 * np.sqrt(4 * (0.8 + 1.2 * np.cos(turn) ** 2))
    assert speed(run(case, tmp_path / "a").final, 9, 16) == pytest.approx(exact, rel=0.01)


def strip_times(folder, cell, dimension, millimetre=1.0, millisecond=1.0):
    """Activation times in ms along a strip, in a case whose units make 1 mm and 1 ms as given."""
    rate = (50 if cell == "ten-tusscher-2006" else 0.5) / millisecond
    case = {"units": MM_MS if millimetre == 1 else {},
            "body": {"shape": box(*np.array([6, 1, 1][:dimension]) * millimetre),
                     "spacing": 0.2 * millimetre},
            "physics": [{"use": "electrophysiology", "cell": cell, "d_iso": "0.15 mm2/ms",
                         "stimuli": [{"where": f"x < {2 * millimetre}", "duration": "2 ms",
                                      "rate": rate}]}],
            "time": {"end": "12 ms" if cell == "ten-tusscher-2006" else "40 ms"}}
    final = run(case, folder).final
    assert (final["activation_time"] > 0).all()
    order = np.argsort(final["position"][:, 0])
    return final["activation_time"][order].reshape(30, -1).mean(axis=1) / millisecond


@pytest.mark.parametrize("cell", ["aliev-panfilov", "ten-tusscher-2006"])
def test_dimension_and_units_change_nothing(tmp_path, cell):
    plain = strip_times(tmp_path / "plain", cell, 2)
    assert strip_times(tmp_path / "si", cell, 2, 1e-3, 1e-3) == pytest.approx(plain, rel=1e-6)
    assert strip_times(tmp_path / "deep", cell, 3) == pytest.approx(plain, rel=0.01)


def sheet(cell="aliev-panfilov", d_iso=0.2):
    return {"units": MM_MS, "body": {"shape": box(30, 16), "spacing": 0.5},
            "define": {"scar": "abs(x - 15) < 3 && y < 11"},
            "physics": [{"use": "electrophysiology", "cell": cell, "d_iso": d_iso,
                         "stimuli": [{"where": "x < 2", "duration": 10, "value": 1}]}],
            "time": {"end": 260}}


@pytest.mark.parametrize("scarred", [sheet(cell={"use": "aliev-panfilov", "a": "scar ? 2 : 0.15"}),
                                     sheet(d_iso="scar ? 0 : 0.2")], ids=["cells", "conduction"])
def test_the_wave_goes_round_a_scar(tmp_path, scarred):
    healthy = run(sheet(), tmp_path / "healthy").final["activation_time"]
    final = run(scarred, tmp_path / "scarred").final
    (x, y, _), times = final["position"].T, final["activation_time"]
    assert (times[(abs(x - 15) < 2) & (y < 10)] == -1).all()
    behind = (x > 21) & (y < 3)
    assert (times[behind] > healthy[behind] + 10).all()


def test_threads_change_no_bit(tmp_path):
    one, two = (run(sheet(), tmp_path / str(count), "time.end=60", threads=count).final
                for count in (1, 2))
    assert all((one[name] == two[name]).all() for name in ("v", "w", "activation_time"))


def test_a_coarse_niederer_slab_is_near_its_limit(tmp_path):
    results = run(CASES / "heart/niederer.yaml", tmp_path, "body.spacing=[0.5, 0.25, 0.25]",
                  "output.probe_every=24", "expect.0.relative=0.05")  # the stimulus is 3 cells wide
    assert results.final["activation_time"].min() > 0 and not results.summary["warnings"]


def test_a_wave_crosses_the_fibres_of_a_thin_dome(tmp_path):
    results = run(CASES / "heart/atrial-wall.yaml", tmp_path, "body.shape.layers=1",
                  "body.spacing=0.4", "output.probe_every=14")
    assert results.final["activation_time"].min() > 0 and not results.summary["warnings"]


def test_the_spiral_keeps_turning(tmp_path):
    times = run(CASES / "heart/spiral.yaml", tmp_path, "body.spacing=0.8", "output.every=1e4")
    assert np.median(times.final["activation_time"]) > 2000
