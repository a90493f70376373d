"""Cells, and waves in heart muscle."""

import numpy as np

from comparison import Rows, against, figures, outside_peer
from program import CASES, Results
from timing import Bench, Row


def action_potential(bench: Bench) -> Rows:
    spectral = {0.5: 0.2494, 1: 0.3778, 1.5: 0.6982, 2: 0.9422, 4: 0.937, 7: 0.8451, 10: 0.5409,
                12: 0.0287}
    run = bench.run(CASES / "heart/action-potential.yaml", repeats=5)
    probes = Results(bench.folder / "results").probes
    trace = np.interp(list(spectral), probes["time"], probes["p.v"])
    error = float(np.abs(trace - np.array(list(spectral.values()))).max())
    yield against("Action potential", run, outside_peer(bench, "action-potential", 130), 100, error)


def cell_step(bench: Bench) -> Rows:
    cell = figures(bench, "cell_step")
    yield Row("One step of a ten Tusscher cell, one thread", f"{cell['ours_ns']:.1f} ns",
              f"{cell['scalar_ns']:.1f} ns, scalar libm", f"{cell['ratio']:.1f}", "≥ 4",
              cell["ratio"] >= 4, cell["difference_mV"])


GROUPS = [action_potential, cell_step]
