"""anisph from Python: run a case, or step it and work on its fields as NumPy arrays.

    simulation = anisph.Simulation("case.yaml", set={"define.d": 0.1})
    simulation.advance(1.0)
    simulation.probe("c", [0, 0.05])
"""

from ._errors import Error, Warning
from ._physics import Physics, Step, physics
from ._results import Results, run
from ._simulation import Simulation

__all__ = ["Error", "Physics", "Results", "Simulation", "Step", "Warning", "physics", "run"]
