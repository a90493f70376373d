"""Finds a diffusivity and a decay rate from the readings of one sensor, with SciPy."""

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import least_squares

import anisph

CASE = {
    "define": {"d": 1, "k": 1},
    "body": {"shape": {"use": "box", "min": [0], "max": [1]}, "spacing": 0.01},
    "physics": [{"use": "asph-diffusion", "diffusivity": "d", "source": "-k*c",
                 "initial": "1 + cos(pi*x)"}],
    "time": {"end": 2},
}
SENSOR = 0.1
TIMES = np.linspace(0.1, 2, 20)


def measured() -> NDArray[np.float64]:
    """Stands in for an experiment: the exact answer for d = 0.2 and k = 0.5, with noise."""
    exact = np.exp(-0.5 * TIMES) * (1 + np.cos(np.pi * SENSOR) * np.exp(-0.2 * np.pi**2 * TIMES))
    return exact + np.random.default_rng(1).normal(0, 1e-3, len(TIMES))


def simulated(d: float, k: float) -> NDArray[np.float64]:
    simulation = anisph.Simulation(CASE, set={"define.d": d, "define.k": k})
    readings = []
    for time in TIMES:
        simulation.advance(time)
        readings.append(simulation.probe("c", [SENSOR]))
    return np.array(readings)


if __name__ == "__main__":
    data = measured()
    # The difference step is well above the error of the time steps, which would pass for a slope.
    fit = least_squares(lambda p: simulated(*p) - data, [1, 1], bounds=(0, np.inf), diff_step=1e-3)
    print(f"d = {fit.x[0]:.4f}, k = {fit.x[1]:.4f}")
