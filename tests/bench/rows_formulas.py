"""Typed equations, formulas and tables. All times here are of the processor, on one thread."""

import time

import numpy as np

from comparison import Rows, count, figures
from released import released_program
from timing import Bench, Row, seconds

LENGTH = 2.56
GRAY_SCOTT = """
define:
  seed: (sin(3*pi*x/2.56)*sin(2*pi*y/2.56))^40
body: {shape: {use: box, min: [0, 0], max: [2.56, 2.56]}, spacing: 0.01, periodic: [x, y]}
physics:
  - use: equations
    rates:
      u: 2e-5*laplacian(u) - u*v^2 + 0.03*(1 - u)
      v: 1e-5*laplacian(v) + u*v^2 - (0.03 + 0.062)*v
    initial: {u: 1 - 0.5*seed, v: 0.25*seed}
"""
HEATED = """
body: {shape: {use: box, min: [0, 0], max: [1, 1]}, spacing: 0.005}
physics:
  - use: sph-diffusion
    diffusivity: 1e-3
    source: sin(20*t)*sin(pi*x)*cos(3*y) + exp(-((x - 0.2 - 0.5*t)^2 + (y - 0.5)^2)/0.01)
time: {end: 1}
"""
LOGGED = """
tables: {series: series.csv}
body: {shape: {use: box, min: [0], max: [1]}, spacing: 0.25}
physics: [{use: lumped, rates: {total: series(t)}}]
"""


def with_numpy(side: int, steps: int, h: float) -> float:
    """The seconds of the same steps."""
    def rates(y: np.ndarray) -> np.ndarray:
        sums = sum(np.roll(y, shift, axis) for shift in (1, -1) for axis in (1, 2)) - 4 * y
        u, v = y
        reaction, scale = u * v * v, (side / LENGTH) ** 2
        return np.array([2e-5 * scale * sums[0] - reaction + 0.03 * (1 - u),
                         1e-5 * scale * sums[1] + reaction - 0.092 * v])

    x = (np.arange(side) + 0.5) / side
    seed = np.outer(np.sin(2 * np.pi * x), np.sin(3 * np.pi * x)) ** 40
    y = np.array([1 - 0.5 * seed, 0.25 * seed])
    start = time.process_time()
    for _ in range(steps):
        first = rates(y)
        third = rates(y + h / 6 * (first + rates(y + h / 3 * first)))
        fourth = rates(y + h / 8 * (first + 3 * third))
        stage = y + h / 2 * (first - 3 * third + 4 * fourth)
        y = y + h / 6 * (first + 4 * fourth + rates(stage))
        np.sum((stage - y) ** 2)
    return time.process_time() - start


def gray_scott(bench: Bench) -> Rows:
    """The peers take as many steps as anisph did, and their times leave out start-up."""
    side, end = 256, bench.size(2000, 20)
    ours = bench.run(GRAY_SCOTT, f"time.end={end}", threads=1)
    steps = round(ours.summary["diagnostics"]["physics.0.evaluations"] / 5)
    loop = figures(bench, "gray_scott", side, steps, end)
    difference = abs(ours.summary["fields"]["v"]["total"] / loop["total"] - 1)
    work, ratio = f"Gray-Scott, {count(ours)}, {steps} steps", ours.cpu_seconds / loop["seconds"]
    yield Row(work, seconds(ours.cpu_seconds), f"{seconds(loop['seconds'])}, a plain loop in C",
              f"{1 / ratio:.2f}", "≥ 0.5", ratio <= 2 and difference < 1e-3, difference,
              ours.peak_bytes)
    numpy = with_numpy(side, steps // 10, end / steps) * steps / (steps // 10)
    yield Row(work, seconds(ours.cpu_seconds), f"{seconds(numpy)}, NumPy, from a tenth of them",
              f"{numpy / ours.cpu_seconds:.2f}")


def formulas(bench: Bench) -> Rows:
    settings = f"body.spacing={bench.size(0.005, 0.05)}"
    ours = bench.run(HEATED, settings, threads=1)
    theirs = bench.run(HEATED, settings, threads=1, program=released_program()).cpu_seconds
    yield Row(f"A moving source, {count(ours)}", seconds(ours.cpu_seconds),
              f"{seconds(theirs)}, version 0.1.0", f"{theirs / max(ours.cpu_seconds, 0.01):.2f}")


def long_table(bench: Bench) -> Rows:
    rows = int(bench.size(1e6, 1e3))
    series = np.column_stack([np.arange(rows), np.random.default_rng(1).random(rows)])
    np.savetxt(bench.folder / "series.csv", series, "%.7g", ",")
    exact = np.sum(series[1:, 1] + series[:-1, 1]) / 2
    ours = bench.run(LOGGED, f"time.end={rows - 1}", threads=1)
    yield Row(f"A step for each of a table's {rows:,} rows", seconds(ours.cpu_seconds),
              error=abs(ours.summary["measures"]["total"] / exact - 1), peak_bytes=ours.peak_bytes)


GROUPS = [gray_scott, formulas, long_table]
