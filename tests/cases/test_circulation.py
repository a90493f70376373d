"""The circulation against SciPy's solution of its equations, alone and on cavities whose compliance
is known."""

import numpy as np
import pytest
from lumped_hearts import closed_loop
from program import run
from ranks import mpirun, needs_mpi
from scipy.integrate import solve_ivp
from solids import box, ellipsoid

MMHG, ML = 133.322387, 1e-6
LOOP_NAMES = {"V_LA": "la_volume", "V_LV": "lv_volume", "V_RA": "ra_volume", "V_RV": "rv_volume",
              "p_AR_SYS": "systemic_arterial_pressure", "p_VEN_SYS": "systemic_venous_pressure",
              "p_AR_PUL": "pulmonary_arterial_pressure", "Q_VEN_PUL": "pulmonary_venous_outflow"}
ALONE = {"body": {"shape": box(1, 1, 1), "spacing": 0.25}, "time": {"end": 1.6},
         "physics": [{"use": "circulation", "loop": {}}], "output": {"probe_every": 0.004}}


def assert_loop(probes, exact, share):
    for name, column in LOOP_NAMES.items():
        ours = probes[column] / (MMHG if name.startswith("p") else ML)
        assert abs(ours - exact[name]).max() < share * abs(exact[name]).max(), name
    assert probes["blood_volume"] == pytest.approx(probes["blood_volume"][0], rel=1e-6)


def test_closed_loop(tmp_path):
    results = run(ALONE, tmp_path)
    probes, measures = results.probes, results.summary["measures"]
    exact = closed_loop(probes["time"])
    assert_loop(probes, exact, 1e-3)
    for side in "LV", "RV":
        last = exact[f"V_{side}"][200:]
        assert measures[f"{side.lower()}_stroke_volume"] == pytest.approx(
            ML * np.ptp(last), rel=5e-3)
        assert measures[f"{side.lower()}_ejection_fraction"] == pytest.approx(
            np.ptp(last) / last.max(), rel=5e-3)


def test_closed_loop_in_other_units(tmp_path):
    volume = run({**ALONE, "units": {"length": "mm", "time": "ms", "mass": "g"}}, tmp_path,
                 "time.end=800", "output.probe_every=400").probes["lv_volume"]
    assert volume == pytest.approx(1e3 * closed_loop(np.array([0, 0.4, 0.8]))["V_LV"], rel=1e-3)


# A ring of Poisson's ratio 0, squeezed from outside. Lame's solution gives its hole the area
# pi + COMPLIANCE (p - SQUEEZE outside).
COMPLIANCE, SQUEEZE = 2 * np.pi * 3.25 / 1.25e6, 4.5 / 3.25
RESISTANCES = 0.03 / COMPLIANCE, 0.06 / COMPLIANCE, 0.5 / COMPLIANCE


def ring(pace=1.0, **solid):
    inlet, outlet, body = (pace * resistance for resistance in RESISTANCES)
    walls = [{"at": "surface", "pressure": f"100*sin(pi*t/{pace})^2", "spring": 1}]
    return {"body": {"shape": {"use": "difference", "of": [ellipsoid(1.5, 1.5), ellipsoid(1, 1)]},
                     "spacing": 0.125},
            "physics": [{"use": "solid", "boundaries": walls, **solid,
                         "material": {"use": "neo-hookean", "young": 1e6, "poisson": 0}},
                        {"use": "circulation", "at": "hole", "name": "pump", "preload": 10,
                         "inlet": {"open": inlet}, "outlet": {"open": outlet},
                         "windkessel": {"resistance": body, "compliance": 2 * COMPLIANCE,
                                        "pressure": 50, "venous_pressure": 5}}],
            "time": {"end": 1.6 * pace}, "output": {"probe_every": 0.02 * pace}}


def ring_pressures(times):
    def rates(t, p):
        inflow = max(10 - p[0], 0) / RESISTANCES[0]
        outflow = max(p[0] - p[1], 0) / RESISTANCES[1]
        return [(inflow - outflow) / COMPLIANCE + SQUEEZE * 100 * np.pi * np.sin(2 * np.pi * t),
                (outflow - (p[1] - 5) / RESISTANCES[2]) / (2 * COMPLIANCE)]

    return solve_ivp(rates, times[[0, -1]], [10, 50], t_eval=times, rtol=1e-8, max_step=0.01).y


@pytest.mark.parametrize("pace, motion", [
    (1, {}), (1e-6, {}), (1, {"motion": "dynamic", "density": 20, "damping": 60})])
def test_a_squeezed_ring_pumps_into_its_windkessel(tmp_path, pace, motion):
    results = run(ring(pace, **motion), tmp_path)
    probes = results.probes
    cavity, arteries = ring_pressures(probes["time"] / pace)
    late = probes["time"] > 0.2 * pace  # in motion the ring starts empty
    share = 0.03 if motion else 0.02  # the reference has no drag
    assert abs(probes["pump_pressure"] - cavity)[late].max() < share * cavity.max()
    share = 0.02 if motion else 0.01
    assert abs(probes["pump_arterial_pressure"] - arteries).max() < share * arteries.max()
    gained = COMPLIANCE * (cavity - SQUEEZE * 100 * np.sin(np.pi * probes["time"] / pace)**2)
    assert results.summary["measures"]["pump_stroke_volume"] == pytest.approx(np.ptp(gained[45:]),
                                                                              rel=0.03)
    closed = (probes["pump_inflow"] == 0) & (probes["pump_outflow"] == 0)
    held = np.diff(probes["pump_volume"])[closed[1:] & closed[:-1]]
    assert len(held) > 10 and abs(held).max() < 1e-3 * np.ptp(gained)


@pytest.mark.parametrize("way", ["threads", pytest.param("ranks", marks=needs_mpi)])
def test_ring_in_parallel(tmp_path, way):
    options = {"threads": 2} if way == "threads" else {"launcher": mpirun(2)}
    alone, shared = (run(ring(), tmp_path / str(k), "time.end=0.3", "time.tolerance=0.04", **more)
                     .probes["pump_pressure"] for k, more in enumerate([{}, options]))
    assert abs(shared - alone).max() <= (0 if way == "threads" else 1e-2)


def test_a_cavity_takes_the_left_ventricles_place(tmp_path):
    """A soft hollow ball that is squeezed from outside. Its volume is a function of the difference
    of the two pressures, which the run itself tabulates for SciPy."""
    ball = {"use": "shell", "of": ellipsoid(*[0.03] * 3), "side": "outside", "thickness": 0.008,
            "layers": 2}
    solid = {"use": "solid", "material": {"use": "neo-hookean", "young": 3e5, "poisson": 0.3},
             "boundaries": [{"at": "outer", "spring": 2e5,
                             "pressure": "16000*sin(pi*t/0.8)^4"}]}
    whole = {"body": {"shape": ball, "spacing": 0.015}, "time": {"end": 0.8, "tolerance": 2e-3},
             "physics": [solid, {"use": "circulation", "loop": {"lv": {"at": "inner"}}}],
             "measures": {"inside": {"use": "cavity", "at": "inner"}},
             "output": {"probe_every": 0.008}}
    probes = run(whole, tmp_path).probes
    assert probes["inside"] == pytest.approx(probes["lv_volume"], rel=1e-6)

    def terms(t, volume):
        squeeze = np.sin(np.pi * t / 0.8)**4
        return np.array([1 + 0 * t, volume, volume**2, squeeze, squeeze * volume])

    fit = np.linalg.lstsq(terms(probes["time"], probes["lv_volume"] / ML).T,
                          probes["lv_pressure"] / MMHG, rcond=None)[0]
    exact = closed_loop(probes["time"], lambda t, volume: fit @ terms(t, volume),
                        probes["lv_volume"][0] / ML)
    assert np.ptp(exact["V_LV"]) > 5
    assert_loop(probes, exact, 0.015)


@pytest.mark.parametrize("entry, words", [
    ({"preload": 1}, "lacks 'at'"),
    ({"loop": {}, "preload": 1}, "is for an open circuit"),
    ({"loop": {"period": 0.5}}, "longer than the period"),
    ({"loop": {"lv": {"at": "all"}}}, "without 'solid'"),
    ({"loop": {"lv": {"valve": {"open": 1e-9}}}}, "check the units")])
def test_mistakes(tmp_path, entry, words):
    whole = {**ALONE, "physics": [{"use": "circulation", **entry}]}
    assert words in run(whole, tmp_path, status=2).process.stderr
