"""The speed of waves at coarse spacings, by diffusion and by arrival times, and their ECG."""

import numpy as np
import pytest
from hearts import MM_MS, box
from program import run
from ranks import mpirun, needs_mpi
from waves import ALONG, D_ACROSS, D_ALONG, measured_speed, plane_wave, true_speed, turned, unit

EIKONAL = {"propagation": "eikonal"}
PULSE = {"where": "x < 1.6", "duration": 2, "rate": 50}


def cable(length, spacing, end, **tissue):
    entry = {"use": "electrophysiology", "cell": "ten-tusscher-2006", "d_iso": D_ALONG,
             "stimuli": [PULSE], **tissue}
    return {"units": MM_MS, "body": {"shape": box(length), "spacing": spacing},
            "physics": [{key: value for key, value in entry.items() if value is not None}],
            "time": {"end": end}}


def speed_between(final, low, high):
    x, times = final["position"][:, 0], final["activation_time"]
    chosen = (x > low) & (x < high)
    assert times[chosen].min() > 0
    return 1 / np.polyfit(x[chosen], times[chosen], 1)[0]


@pytest.mark.parametrize("normal, fibre", [(0, 0), (0, 90), (45, 135), (10, 100), (30, 75)])
def test_a_plane_wave_keeps_its_speed_at_a_fifth_of_a_millimetre(tmp_path, normal, fibre):
    results = run(plane_wave(turned(normal), turned(fibre), 0.2, 6, 1.6), tmp_path / "a")
    assert measured_speed(results.final, 1) == pytest.approx(
        true_speed(turned(normal), turned(fibre)), rel=0.06)
    assert not results.summary["warnings"]
    assert results.summary["diagnostics"]["physics.1.share_of_cell_steps"] < 0.5


@pytest.mark.parametrize("normal, fibre, half_side", [
    (turned(0), turned(90), 12), (turned(20), turned(110), 20), (turned(30), turned(75), 20),
    ([3, 2, 1], [1, 1, 2], 8.8)])
def test_an_eikonal_plane_wave_keeps_it_at_four_times_that(tmp_path, normal, fibre, half_side):
    final = run(plane_wave(normal, fibre, 0.8, half_side, 4.8, **EIKONAL), tmp_path / "a").final
    assert measured_speed(final, 2.5) == pytest.approx(true_speed(normal, fibre), rel=0.02)


@pytest.mark.parametrize("scheme", [None, "hessian"])
def test_the_warning_tells_the_error_and_a_spacing_that_mends_it(tmp_path, scheme):
    true = ALONG * np.sqrt(D_ACROSS / D_ALONG)
    results = run(cable(10, 0.5, 130, d_iso=D_ACROSS, scheme=scheme), tmp_path / "a")
    error = speed_between(results.final, 3, 7) / true - 1
    assert results.summary["diagnostics"]["physics.0.speed_error"] == pytest.approx(error, abs=0.08)
    (warning,) = results.summary["warnings"]
    assert "too slow" in warning and "eikonal" in warning
    share = float(warning.split("body.spacing ")[1].split()[0])
    mended = run(cable(10, 0.5 * share, 45, d_iso=D_ACROSS, scheme=scheme), tmp_path / "b")
    assert speed_between(mended.final, 3, 7) == pytest.approx(true, rel=0.13)


def test_eikonal_speeds_follow_the_cell_and_the_diffusivity_of_each_part(tmp_path):
    """Against a resolved monodomain cable, through weakened cells and then poorer coupling."""
    keys = {"cell": {"use": "ten-tusscher-2006", "g_na": "x < 8 ? 14.838 : 6"},
            "d_iso": "x < 16 ? 0.1 : 0.04"}
    fine = run(cable(24, 0.04, 65, **keys), tmp_path / "fine").final
    coarse = run(cable(24, 0.8, 65, **keys, **EIKONAL), tmp_path / "coarse").final
    for low, high in ((3, 7), (9.5, 15), (17.5, 23)):
        assert speed_between(coarse, low, high) == pytest.approx(speed_between(fine, low, high),
                                                                 rel=0.02)


@pytest.mark.parametrize("millimetre, millisecond", [(1, 1), (1e-3, 1e-3), (1e3, 1e3)])
def test_given_speeds_make_an_ellipsoid_in_any_units(tmp_path, millimetre, millisecond):
    units = {1: MM_MS, 1e-3: {}, 1e3: {"length": "um", "time": "us"}}[millimetre]
    fibre, sheet = unit([2, 1, 0]), unit([-1, 2, 2])
    case = {"units": units,
            "body": {"shape": box(*np.array([12.0, 10, 8]) * millimetre), "spacing": "0.5 mm"},
            "physics": [{"use": "fibres", "fibre": list(fibre), "sheet": list(sheet)},
                        {"use": "electrophysiology", "cell": "ten-tusscher-2006", "d_iso": 0,
                         "speed": ["0.9 m/s", "0.6 m/s", "0.45 m/s"], **EIKONAL,
                         "stimuli": [{"where": f"max(x, y, z) < {0.5 * millimetre}",
                                      "duration": "1 ms", "value": "20 mV"}]}],
            "time": {"end": "26 ms"}}
    final = run(case, tmp_path / "a").final
    way = final["position"] / millimetre - 0.25
    exact = np.linalg.norm(way @ np.c_[fibre / 0.9, sheet / 0.6, np.cross(fibre, sheet) / 0.45],
                           axis=1)
    far = (exact > 12) & (exact < 22)
    assert final["activation_time"][far] / millisecond == pytest.approx(exact[far], rel=0.09)


@pytest.mark.parametrize("second, follows", [(200, False), (420, True)])
def test_an_eikonal_wave_needs_tissue_that_has_recovered(tmp_path, second, follows):
    stimuli = [PULSE, {**PULSE, "start": second}]
    results = run(cable(16, 0.8, second + 400, stimuli=stimuli, beat="last", **EIKONAL),
                  tmp_path / "a")
    final = results.final
    assert final["activation_time"][-1] == pytest.approx(second * follows + 1 + 14.4 / ALONG, abs=1)
    assert (final["apd90"] > 200).all() if follows else (final["apd90"] == -1).all()
    assert any("fired nothing" in text for text in results.summary["warnings"]) != follows


def test_an_eikonal_wave_goes_round_a_ring_after_a_one_way_block(tmp_path):
    """The second stimulus straddles the tail of the first wave, and so can only send one back."""
    late = {"where": "abs(x - 60) < 12", "start": 385, "duration": 2, "rate": 50}
    times = []
    for end in (1250, 1650):
        case = cable(240, 1, end, stimuli=[PULSE, late], beat="last", **EIKONAL)
        case["body"]["periodic"] = ["x"]
        times.append(run(case, tmp_path / str(end)).final["activation_time"][150])
    assert times[1] - times[0] == pytest.approx(240 / ALONG, rel=0.01)


@pytest.mark.parametrize("scar", [{"d_iso": "scar ? 0 : 0.1"},
                                  {"cell": {"use": "ten-tusscher-2006", "g_na": "scar ? 0 : 14.838",
                                            "g_cal": "scar ? 0 : 3.98e-5"}}],
                         ids=["conduction", "cells"])
def test_an_eikonal_wave_takes_the_shortest_way_round_a_scar(tmp_path, scar):
    case = cable(1, 0.5, 60, **{"d_iso": 0.1, **scar}, **EIKONAL)
    case["body"]["shape"] = box(20, 14)
    case["define"] = {"scar": "abs(x - 10) < 1 && y < 10"}
    final = run(case, tmp_path / "a").final
    (x, y, _), times = final["position"].T, final["activation_time"]
    behind = (x > 13) & (y < 6)
    way = 11 - 1.25 + np.hypot(x - 11, y - 10)
    speed = ALONG * np.sqrt(0.1 / D_ALONG)
    assert times[behind] == pytest.approx(1 + way[behind] / speed, rel=0.06)


def test_both_propagations_give_one_ecg_and_one_spread_of_apd(tmp_path):
    waves = []
    for spacing, tissue in ((0.1, {}), (0.5, EIKONAL)):
        case = cable(20, spacing, 380, **tissue)
        case.update(measures={"ecg": {"use": "ecg", "electrode": [40]}}, output={"probe_every": 1})
        results = run(case, tmp_path / str(spacing))
        ecg = results.probes["ecg"]
        waves.append([ecg[:60].sum(), ecg[100:].sum(), np.ptp(results.final["apd90"])])
    assert waves[1][:2] == pytest.approx(waves[0][:2], rel=0.02)
    assert waves[1][2] == pytest.approx(waves[0][2], abs=3)


def solid_angle(half_y, half_z, distance):
    """Of a rectangle, from a point on its axis."""
    to_corner = np.linalg.norm([half_y, half_z, distance])
    return 4 * np.arctan(half_y * half_z / (distance * to_corner))


@pytest.mark.parametrize("scheme", [{}, {"scheme": "hessian"}])
def test_the_ecg_of_a_plane_front_is_that_of_a_dipole_layer(tmp_path, scheme):
    """A step of 100 mV at x = 3 gives D 100 times the solid angle that it fills."""
    entry = {"use": "electrophysiology", "cell": "aliev-panfilov", "d_iso": 0.1, "d_ani": 0.2,
             "initial": {"v": "x < 3"}, **scheme}
    case = {"units": MM_MS, "body": {"shape": box(6, 4, 2), "spacing": 0.25},
            "physics": [{"use": "fibres", "fibre": [1, 0, 0]}, entry],
            "measures": {"ahead": {"use": "ecg", "electrode": [8, 2, 1]},
                         "lead": {"use": "ecg", "electrode": [-20, 2, 1], "reference": [8, 2, 1],
                                  "gain": 2}},
            "time": {"end": 1e-3}}
    probes = run(case, tmp_path / "a").probes
    ahead, behind = 30 * solid_angle(2, 1, 5), -30 * solid_angle(2, 1, 23)
    assert probes["ahead"][0] == pytest.approx(ahead, rel=0.005)
    assert probes["lead"][0] == pytest.approx(2 * (behind - ahead), rel=0.005)


def test_the_ecg_of_an_oblique_front_in_a_ball_is_a_dipoles_from_afar(tmp_path):
    """The moment is D n times the fall of the voltage, integrated over the ball. This front
    does not meet the wall squarely, as a real one does, which costs half a cell there."""
    normal, fibre, far = unit([2, 1, 2]), unit([1, 1, 0]), np.array([300, -100, 200])
    entry = {"use": "electrophysiology", "cell": "aliev-panfilov", "d_iso": 0.1, "d_ani": 0.3,
             "initial": {"v": "1/(1 + exp((2*x + y + 2*z)/1.5))"}}
    case = {"units": MM_MS,
            "body": {"shape": {"use": "ellipsoid", "radii": [4, 4, 4]}, "spacing": 0.33},
            "physics": [{"use": "fibres", "fibre": list(fibre)}, entry],
            "measures": {"far": {"use": "ecg", "electrode": far.tolist()}}, "time": {"end": 1e-3}}
    s = np.linspace(-4, 4, 2001)
    fall = np.trapz(np.pi * (16 - s**2) * 50 / np.cosh(s) ** 2, s)
    moment = fall * (0.1 * normal + 0.3 * (fibre @ normal) * fibre)
    assert run(case, tmp_path / "a").probes["far"][0] == pytest.approx(
        moment @ far / np.linalg.norm(far) ** 3, rel=0.015)


def cap(**tissue):
    """A hemisphere of radius 10 and thickness 0.2, stimulated at its pole."""
    shape = {"use": "shell", "of": {"use": "ellipsoid", "radii": [10, 10, 10]}, "at": "z > 0",
             "thickness": 0.2, "layers": 2}
    case = cable(1, 0.5, 27, stimuli=[{**PULSE, "where": "z > 9.5"}], **tissue)
    case["body"]["shape"] = shape
    return case


@pytest.mark.parametrize("tissue, error", [({}, 0.04), (EIKONAL, 0.03)],
                         ids=["diffusion", "eikonal"])
def test_a_wave_runs_along_a_thin_curved_wall(tmp_path, tissue, error):
    final = run(cap(**tissue), tmp_path / "a").final
    arc = 10 * np.arccos(unit_rows(final["position"])[:, 2])
    chosen = (arc > 7) & (arc < 13)
    speed = 1 / np.polyfit(arc[chosen], final["activation_time"][chosen], 1)[0]
    assert speed == pytest.approx(ALONG, rel=error)


def unit_rows(vectors):
    return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)


def mixed_sheet(**tissue):
    """Turning fibres, two kinds of cell and a gradient, on a curved body."""
    case = cable(1, 0.25, 8, d_iso=0.03, d_ani=0.07, **tissue,
                 cell={"use": "ten-tusscher-2006", "g_ks": "0.3 + 0.01*x"},
                 regions=[{"where": "y > 4", "cell": "ten-tusscher-2006-endo"}])
    case["body"]["shape"] = {"use": "ellipsoid", "centre": [5, 3], "radii": [5.1, 4.3]}
    case["physics"].insert(0, {"use": "fibres", "fibre": [1, "0.4*(x - 3)"]})
    case["measures"] = {"ecg": {"use": "ecg", "electrode": [20, 0, 5]}}
    case["output"] = {"checkpoint_every": 4, "every": 4, "probe_every": 1}
    return case


@pytest.mark.parametrize("tissue", [{}, EIKONAL], ids=["diffusion", "eikonal"])
def test_threads_and_a_restart_change_no_bit(tmp_path, tissue):
    straight = run(mixed_sheet(**tissue), tmp_path / "straight").final
    run(mixed_sheet(**tissue), tmp_path / "resumed", "time.end=4")
    resumed = run(mixed_sheet(**tissue), tmp_path / "resumed", flags=["--resume"], threads=2).final
    assert 0.2 < (straight["activation_time"] > 0).mean() < 0.9
    assert all((straight[name] == resumed[name]).all() for name in straight)


@needs_mpi
@pytest.mark.parametrize("case", [mixed_sheet(), mixed_sheet(**EIKONAL), cap()],
                         ids=["diffusion", "eikonal", "shell"])
def test_two_ranks_agree_with_one(tmp_path, case):
    one = run(case, tmp_path / "one", "time.end=7", "output.probes={}").summary
    two = run(case, tmp_path / "two", "time.end=7", "output.probes={}", launcher=mpirun(2)).summary
    for name in ("v", "ca_i"):
        assert two["fields"][name]["total"] == pytest.approx(one["fields"][name]["total"], rel=1e-9)
    assert two.get("measures", {}) == pytest.approx(one.get("measures", {}), rel=1e-8)
