"""Land's tension and Regazzoni's closed loop, integrated by SciPy: references that share no code
with the plugins."""

import json
from typing import Callable

import numpy as np
from program import data_file
from scipy.integrate import solve_ivp

Signal = Callable[[float], float]
# The paper's constants for a whole heart, in ms, mM and kPa.
K_UW, K_WS, R_W, R_S, N_TM, PHI, T_REF = 0.182, 0.012, 0.5, 0.25, 5, 2.23, 120
K_B = 0.35**N_TM / (1 - R_S - (1 - R_S) * R_W)
K_WU, K_SU = K_UW * (1 / R_W - 1) - K_WS, K_WS * R_W * (1 / R_S - 1)
C_W, C_S = PHI * K_UW * (1 - R_W) / R_W, PHI * K_WS * (1 - R_S) * R_W / R_S
A = 25 * R_S / ((1 - R_S) * R_W + R_S)


def land_rates(state: np.ndarray, calcium: float, stretch: float, speed: float) -> list[float]:
    troponin, blocked, weak, strong, zeta_w, zeta_s = state
    half = 0.805e-3 - 2.4e-3 * (min(stretch, 1.2) - 1)
    free, power = 1 - blocked - weak - strong, troponin**(N_TM / 2)
    return [0.1 * ((calcium / half)**2 * (1 - troponin) - troponin),
            K_B / power * free - power * blocked,
            K_UW * free - (K_WU + K_WS + 0.615 * abs(zeta_w)) * weak,
            K_WS * weak - (K_SU + 0.0085 * max(zeta_s, -1 - zeta_s, 0)) * strong,
            A * speed - C_W * zeta_w, A * speed - C_S * zeta_s]


def land_tension(state: np.ndarray, stretch: np.ndarray) -> np.ndarray:
    capped = np.minimum(stretch, 1.2)
    length = np.maximum(1 + 2.3 * (capped + np.minimum(capped, 0.87) - 1.87), 0)
    return length * T_REF / R_S * (state[3] * (1 + state[5]) + state[2] * state[4])


def land_at_rest(calcium: float, stretch: float = 1) -> np.ndarray:
    ratio = (calcium / (0.805e-3 - 2.4e-3 * (min(stretch, 1.2) - 1)))**2
    troponin = ratio / (1 + ratio)
    active = troponin**N_TM / (troponin**N_TM + 0.35**N_TM)
    return np.array([troponin, 1 - active, active * (1 - R_S) * R_W, active * R_S, 0, 0])


def land_twitch(times: np.ndarray, calcium: Signal, stretch: Signal) -> np.ndarray:
    """The tension under a given stretch, which starts at 1."""
    def rates(t: float, state: np.ndarray) -> list[float]:
        return land_rates(state, calcium(t), stretch(t), (stretch(t + 1e-6) - stretch(t)) / 1e-6)

    states = solve_ivp(rates, times[[0, -1]], land_at_rest(calcium(0)), "LSODA", times, rtol=1e-7,
                       atol=1e-10, max_step=5).y
    return land_tension(states, np.array([stretch(t) for t in times]))


def land_shortening(times: np.ndarray, calcium: Signal, shear: float) -> np.ndarray:
    """The stretch s of a free strip in which the tension balances shear (1 / s^2 - 1)."""
    def gap(all_states: np.ndarray) -> float:
        return float(land_tension(all_states, all_states[6]) - shear * (all_states[6]**-2 - 1))

    def rates(t: float, all_states: np.ndarray) -> np.ndarray:
        still, moving = (np.array([*land_rates(all_states[:6], calcium(t), all_states[6], v), v])
                         for v in (0, 1))
        drift, reply = ((gap(all_states + 1e-8 * way) - gap(all_states)) / 1e-8
                        for way in (still, moving - still))
        return still - (drift + gap(all_states)) / reply * (moving - still)

    start = [*land_at_rest(calcium(0)), 1]
    return solve_ivp(rates, times[[0, -1]], start, "LSODA", times, rtol=1e-6, atol=1e-9,
                     max_step=5).y[6]


def closed_loop(times: np.ndarray, left_ventricle: Callable | None = None,
                left_volume: float | None = None) -> dict[str, np.ndarray]:
    """In mmHg, mL and s. `left_ventricle` gives its pressure from the time and its volume."""
    data = json.loads(data_file("regazzoni_circulation.json").read_text())
    model, start = data["parameters"], data["state_on_limit_cycle"]
    start["V_LV"] = left_volume or start["V_LV"]
    body, lungs = model["circulation"]["SYS"], model["circulation"]["PUL"]

    def chamber(name: str, t: float, volume: float) -> float:
        if name == "LV" and left_ventricle:
            return left_ventricle(t, volume)
        c = model["chambers"][name]
        since = (t - c["tC"]) % (1 / model["HR"])
        phase = since / c["TC"] if since < c["TC"] else min(1 + (since - c["TC"]) / c["TR"], 2)
        return (c["EB"] + c["EA"] * np.sin(np.pi * phase / 2)**2) * (volume - c["V0"])

    def valve(name: str, drop: float) -> float:
        return drop / model["valves"][name]["Rmin" if drop > 0 else "Rmax"]

    def rates(t: float, y: np.ndarray) -> list[float]:
        la, lv, ra, rv = (chamber(name, t, y[k]) for k, name in enumerate(model["chambers"]))
        mv, av = valve("MV", la - lv), valve("AV", lv - y[4])
        tv, pv = valve("TV", ra - rv), valve("PV", rv - y[6])
        return [y[11] - mv, mv - av, y[9] - tv, tv - pv,
                (av - y[8]) / body["C_AR"], (y[8] - y[9]) / body["C_VEN"],
                (pv - y[10]) / lungs["C_AR"], (y[10] - y[11]) / lungs["C_VEN"],
                (y[4] - y[5] - body["R_AR"] * y[8]) / body["L_AR"],
                (y[5] - ra - body["R_VEN"] * y[9]) / body["L_VEN"],
                (y[6] - y[7] - lungs["R_AR"] * y[10]) / lungs["L_AR"],
                (y[7] - la - lungs["R_VEN"] * y[11]) / lungs["L_VEN"]]

    solved = solve_ivp(rates, times[[0, -1]], list(start.values()), t_eval=times, rtol=1e-6)
    return dict(zip(start, solved.y))
