"""Cells, and waves in heart muscle."""

import numpy as np

from comparison import Rows, against, count, figures, heart_file, last_probe, outside_peer
from hearts import MM_MS, box
from program import CASES, PROGRAM, Results
from released import released_program
from timing import Bench, Row, Timing, Unavailable, seconds

SLAB = CASES / "heart/niederer.yaml"
FAR_CORNER = 43  # ms, converged
FIBRES = {"use": "fibres",
          "helix": {"endocardium": 60, "epicardium": -60, "base": "y > 69.5"}}


def cpu(timing: Timing) -> str:
    return f"{seconds(timing.cpu_seconds)} of CPU"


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


def slab_accuracy(bench: Bench) -> Rows:
    """Both run the shipped case, until just after the far corner has fired."""
    before = bench.run(SLAB, f"body.spacing={bench.size(0.1, 0.5)}", program=released_program())
    late = last_probe(bench, "p8.activation_time")
    for spacing in (0.2, 0.25):
        ours = bench.run(SLAB, f"body.spacing={bench.size(spacing, 1)}")
        error = abs(last_probe(bench, "p8.activation_time") / FAR_CORNER - 1)
        ratio = before.cpu_seconds / ours.cpu_seconds
        yield Row(f"Niederer slab within 8%, {spacing} mm, {count(ours)}", cpu(ours),
                  f"{cpu(before)}, first release at 0.1 mm ({late:.1f} ms)", f"{ratio:.1f}", "≥ 10",
                  ratio >= 10 and error < 0.08, error, ours.peak_bytes)


def cellml_cell(bench: Bench) -> Rows:
    """One whole beat of unconnected cells that fire in turn, so that the cells are all the work."""
    path = heart_file().with_name("TenTusscher2006Epi.cellml")
    if not path.exists():
        raise Unavailable(f"set ANISPH_TEST_DATA to a folder with {path.name}")
    runs = []
    for cell in ({"use": "cellml", "file": str(path)}, "ten-tusscher-2006"):
        stimuli = [{"where": f"floor(x / 25) == {k}", "start": 5 * k, "duration": 1, "rate": 52}
                   for k in range(4)]
        tissue = {"use": "electrophysiology", "cell": cell, "d_iso": 0, "stimuli": stimuli}
        runs.append(bench.run({"units": MM_MS, "physics": [tissue], "time": {"end": 400},
                               "body": {"shape": box(100, bench.size(50, 2)), "spacing": 1}}))
    ratio = runs[0].cpu_seconds / runs[1].cpu_seconds
    yield Row(f"Ten Tusscher from CellML, one beat, {count(runs[0])}", cpu(runs[0]),
              f"{cpu(runs[1])}, built in", f"{ratio:.2f} times", "≤ 3", ratio <= 3)


def whole_heart(bench: Bench) -> Rows:
    tissue = {"use": "electrophysiology", "cell": "ten-tusscher-2006", "propagation": "eikonal",
              "conductivity": [0.1334, 0.0176],
              "stimuli": [{"where": "transmural < 0.15 && y < 40", "duration": 2, "rate": 50}]}
    case = {"units": MM_MS, "time": {"end": bench.size(500, 20)}, "output": {"probe_every": 2},
            "body": {"shape": {"use": "surface", "file": str(heart_file())},
                     "spacing": bench.size(1, 3)},
            "physics": [FIBRES, tissue],
            "measures": {"ecg": {"use": "ecg", "electrode": [0, -100, 0]}}}
    run = bench.run(case)
    whole = run.summary["fields"]["apd90"]["min"] > 0
    yield Row(f"One beat of a heart, eikonal, with an ECG, {count(run)}",
              f"{seconds(run.seconds)}, {cpu(run)}", target="about 30 s (< 45), under 1 GB",
              met=whole and run.seconds < 45 and run.peak_bytes < 1e9, peak_bytes=run.peak_bytes)


def helix_fibres(bench: Bench) -> Rows:
    """What the helix rule adds to the set-up of a heart with plain fibres."""
    body = {"shape": {"use": "surface", "file": str(heart_file())}, "spacing": bench.size(1, 3)}
    costs = []
    for program in (PROGRAM, released_program()):
        plain, helix = (bench.run({"body": body, "physics": [entry]}, program=program)
                        for entry in ({"use": "fibres", "fibre": [1, 0, 0]}, FIBRES))
        particles = helix.summary["particles"]
        costs.append((1e6 * (helix.cpu_seconds - plain.cpu_seconds) / particles,
                      1e-3 * (helix.peak_bytes - plain.peak_bytes) / particles))
    ours, before = (f"{time:.1f} µs and {memory:.2f} kB a particle" for time, memory in costs)
    yield Row(f"Helix fibres, {count(helix)}", ours, f"{before}, first release",
              f"{costs[1][0] / max(costs[0][0], 0.1):.1f}")


GROUPS = [action_potential, cell_step, slab_accuracy, cellml_cell, whole_heart, helix_fibres]
