"""The figures of a beat of cases/heart/pump.yaml, whose units are mm, ms and MPa."""

import numpy as np
from program import CASES, Results

PUMP = CASES / "heart/pump.yaml"
PERIOD, LONG_AXIS, MMHG = 800, 85, 133.322e-6


def beat_figures(results: Results) -> dict[str, float]:
    """Of the last beat."""
    probes = results.probes
    last = probes["time"] >= probes["time"][-1] - PERIOD
    time, volume, pressure, inflow, outflow, apex = (
        probes[name][last] for name in ("time", "lv_volume", "lv_pressure", "lv_inflow",
                                        "lv_outflow", "apex.displacement.z"))
    shut = (inflow == 0) & (outflow == 0) & (pressure > 15 * MMHG)
    rising, spans = time < time[pressure.argmax()], np.diff(time, prepend=time[0])
    length = LONG_AXIS - apex
    # What the Windkessel has gained and passed on is what left the cavity.
    arterial = probes["lv_arterial_pressure"][last]
    compliance = 1.7e3 / MMHG
    passed = compliance * (arterial[-1] - arterial[0])
    passed += np.trapz(probes["lv_arterial_outflow"][last], time)
    lost = np.sum(inflow * spans) - passed - (volume[-1] - volume[0])
    measures = results.summary["measures"]
    return {
        "Full volume (mL)": volume.max() / 1e3,
        "Stroke volume (mL)": measures["lv_stroke_volume"] / 1e3,
        "Ejection fraction (%)": 100 * measures["lv_ejection_fraction"],
        "Peak pressure (mmHg)": pressure.max() / MMHG,
        "Contraction at constant volume (ms)": spans[shut & rising].sum(),
        "Relaxation at constant volume (ms)": spans[shut & ~rising].sum(),
        "Shortening of the long axis (%)": 100 * (1 - length[volume.argmin()] / length[0]),
        "Blood unaccounted for (% of a stroke)": 100 * abs(lost) / np.ptp(volume),
    }
