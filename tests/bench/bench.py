"""Times anisph beside its peers and baselines, and prints one Markdown table."""

import argparse
import json
import os
import re
import shutil
import sys
import tempfile
from pathlib import Path
from typing import Any, Callable, Iterator

import numpy as np

from hearts import beating_heart
from program import BUILD, CASES, Results
from ranks import mpirun
from timing import Bench, Row, Timing, Unavailable, print_header, print_row, seconds

Rows = Iterator[Row]
PLUME = CASES / "diffusion/plume.yaml"
SLAB = CASES / "heart/niederer.yaml"
ORDER_4 = "physics.0.scheme={use: hessian, order: 4}"
APART = " (not side by side)"


def count(timing: Timing) -> str:
    return f"{timing.summary['particles']:,} particles"


def l2(timing: Timing) -> float:
    return timing.summary["errors"]["c"]["l2"]


def against(work: str, ours: Timing, peer: tuple[str, float], least: float = 0,
            error: float | None = None, accurate: bool = True) -> Row:
    ratio = peer[1] / ours.seconds
    return Row(f"{work}, {count(ours)}", seconds(ours.seconds), f"{seconds(peer[1])}, {peer[0]}",
               f"{ratio:,.0f}" if ratio >= 100 else f"{ratio:.3g}",
               f"≥ {least}" if least else "",
               ratio >= least and accurate if least else None, error, ours.peak_bytes)


def outside_peer(bench: Bench, name: str, recorded: float) -> tuple[str, float]:
    """The time of the command given with --peer, or else SPHinXsys's recorded one."""
    if name in bench.peers:
        return "given peer", bench.time(["sh", "-c", bench.peers[name]]).seconds
    return "SPHinXsys" + APART, recorded


def plume(bench: Bench) -> Rows:
    paper = bench.run(PLUME, repeats=9)
    yield against("Plume", paper, outside_peer(bench, "plume", 250), error=l2(paper))
    fine = bench.run(PLUME, ORDER_4, repeats=5)
    yield Row(f"Plume, order 4, {count(fine)}", seconds(fine.seconds), target="error < 5e-6",
              met=l2(fine) < 5e-6, error=l2(fine), peak_bytes=fine.peak_bytes)
    if not shutil.which("FreeFem++"):
        raise Unavailable("install the Debian package freefem++")
    script = Path(__file__).with_name("plume-freefem.edp")
    freefem = bench.time(["FreeFem++", "-nw", "-v", 0, script], repeats=5)
    error = float(re.findall(r"error (\S+)", freefem.output)[0])
    peer = (f"FreeFem, error {error:.2e}", freefem.seconds)
    yield against("Plume", paper, peer, 3, l2(paper), l2(paper) <= 2.5e-4)
    coarse = bench.run(PLUME, ORDER_4, "body.spacing=1.25", repeats=9)
    yield against("Plume, order 4", coarse, peer, 15, l2(coarse), l2(coarse) <= 2.5e-4)


def strip(bench: Bench) -> Rows:
    run = bench.run(CASES / "diffusion/strip.yaml", repeats=9)
    yield against("Strip", run, outside_peer(bench, "strip", 36))


def memory(bench: Bench) -> Rows:
    run = bench.run(PLUME, f"body.spacing=200/{bench.size(1265, 400)}")
    each = run.peak_bytes / run.summary["particles"]
    yield Row(f"Plume, {count(run)}", f"{seconds(run.seconds)}, {each:.0f} bytes a particle",
              target="< 400 bytes", met=each < 400, error=l2(run), peak_bytes=run.peak_bytes)


def figures(bench: Bench, name: str, *arguments: float) -> dict[str, float]:
    return json.loads(bench.time([BUILD / "bench" / f"bench-{name}", *arguments]).output)


def products(bench: Bench) -> Rows:
    lattice = figures(bench, "products", 400, 0)
    ours, plain, bare = lattice["ours_s"], lattice["compressed_s"], lattice["shared_s"]
    work = "One product, plume's lattice"
    yield Row(work, seconds(ours), f"{seconds(plain)}, compressed rows", f"{plain / ours:.1f}",
              error=lattice["difference"])
    yield Row(work, seconds(ours), f"{seconds(bare)}, bare shared row", f"{ours / bare:.2f} of it",
              "≤ 1.3", ours <= 1.3 * bare)
    cloud = figures(bench, "products", bench.size(1500, 200), 0.3)
    ours, most = cloud["ours_gb_s"], cloud["memory_gb_s"]
    yield Row("One product, jittered cloud", f"{ours:.1f} GB/s", f"{most:.1f} GB/s, reading memory",
              f"{ours / most:.2f}", "≥ 0.7", ours >= 0.7 * most, cloud["difference"])


def heart_file() -> Path:
    path = Path(os.environ.get("ANISPH_TEST_DATA", "")).resolve() / "heart-new.stl"
    if not path.exists():
        raise Unavailable("set ANISPH_TEST_DATA to a folder with heart-new.stl")
    return path


def heart_body(spacing: float) -> dict[str, Any]:
    return {"shape": {"use": "surface", "file": str(heart_file())}, "spacing": spacing}


def heart_diffusion(spacing: float) -> dict[str, Any]:
    physics = {"use": "tensor-diffusion", "diffusivity": 1, "initial": "x"}
    return {"body": heart_body(spacing), "physics": [physics], "time": {"end": 1e-6}}


def falling_block(spacing: float) -> dict[str, Any]:
    solid = {"use": "solid", "motion": "dynamic", "density": 1, "gravity": [0, 0, -1],
             "material": {"use": "neo-hookean", "young": 100, "poisson": 0.3},
             "boundaries": [{"at": "x_min", "displacement": [0, 0, 0]}]}
    body = {"shape": {"use": "box", "min": [0, 0, 0], "max": [1, 1, 1]}, "spacing": spacing}
    return {"body": body, "physics": [solid], "time": {"end": 1e-6}}


def set_up_time(run: Timing) -> float:
    return run.summary["seconds"]["setup"]


def scaling(work: str, small: Timing, large: Timing) -> Row:
    more = large.summary["particles"] / small.summary["particles"]
    ratio = set_up_time(large) / set_up_time(small) * 10 / more
    return Row(f"Set-up, {work}, {count(large)}", seconds(set_up_time(large)),
               f"{seconds(set_up_time(small))}, {count(small)}", f"{ratio:.1f} for 10 times",
               "≤ 14", ratio <= 14, peak_bytes=large.peak_bytes)


def setup(bench: Bench) -> Rows:
    tenth = 10 ** (1 / 3)
    cells = bench.size(400, 100)
    yield scaling("plume", *(bench.run(PLUME, f"body.spacing=200/{n}", "time.end=120.001")
                             for n in (cells, round(cells * 10 ** 0.5))))
    fine = 1 / bench.size(69, 22)
    yield scaling("dynamic solid", *(bench.run(falling_block(h)) for h in (fine * tenth, fine)))
    fine = bench.size(0.48, 1.2)
    small, large = (bench.run(heart_diffusion(h)) for h in (fine * tenth, fine))
    yield scaling("imported heart", small, large)
    bare = bench.run({"body": heart_body(fine), "time": {"end": 1}})
    fill, stencil = set_up_time(bare), set_up_time(large) - set_up_time(bare)
    yield Row(f"Filling the heart, {count(bare)}", seconds(fill),
              f"{seconds(stencil)}, its stencil", f"{fill / stencil:.2f} of it", "< 10",
              fill < 10 * stencil, peak_bytes=bare.peak_bytes)


def last_probe(bench: Bench, column: str) -> float:
    return Results(bench.folder / "results").probes[column][-1]


def membrane_2d(bench: Bench) -> Rows:
    run = bench.run(CASES / "membrane/membrane-2d.yaml", "define.ratio=1", repeats=3)
    error = abs(abs(last_probe(bench, "centre.displacement.y")) / 0.4824 - 1)
    yield against("Membrane in 2D", run, outside_peer(bench, "membrane-2d", 520), 100, error)


def membrane_3d(bench: Bench) -> Rows:
    smaller = ["define.side=2", "define.layers=4", "time.end=50"] if bench.quick else []
    run = bench.run(CASES / "membrane/membrane-3d.yaml", *smaller)
    yield Row(f"Film in 3D, {count(run)}", seconds(run.seconds), target="≤ 300 s, < 8 GB",
              met=run.seconds <= 300 and run.peak_bytes < 8e9, peak_bytes=run.peak_bytes)


def action_potential(bench: Bench) -> Rows:
    spectral = {0.5: 0.2494, 1: 0.3778, 1.5: 0.6982, 2: 0.9422, 4: 0.937, 7: 0.8451, 10: 0.5409,
                12: 0.0287}
    run = bench.run(CASES / "heart/action-potential.yaml", repeats=5)
    probes = Results(bench.folder / "results").probes
    trace = np.interp(list(spectral), probes["time"], probes["p.v"])
    error = float(np.abs(trace - np.array(list(spectral.values()))).max())
    yield against("Action potential", run, outside_peer(bench, "action-potential", 130), 100, error)


def heart_mechanics(bench: Bench) -> Rows:
    """A peer's command prints its particle-steps a second as its last word."""
    heart_file()
    run = bench.run(beating_heart(2), f"time.end={bench.size(60, 2)}")
    steps = run.summary["diagnostics"]["physics.4.steps"]
    rate = run.summary["particles"] * steps / run.summary["seconds"]["solve"]
    peer, theirs = "SPHinXsys" + APART, 0.71e6
    if "heart-mechanics" in bench.peers:
        output = bench.time(["sh", "-c", bench.peers["heart-mechanics"]]).output
        peer, theirs = "given peer", float(output.split()[-1])
    yield Row(f"Heart mechanics, {count(run)}", f"{rate:.3g} particle-steps/s",
              f"{theirs:.3g}, {peer}", f"{rate / theirs:.1f}", "≥ 5", rate >= 5 * theirs,
              peak_bytes=run.peak_bytes)


def cell_step(bench: Bench) -> Rows:
    cell = figures(bench, "cell_step")
    yield Row("One step of a ten Tusscher cell, one thread", f"{cell['ours_ns']:.1f} ns",
              f"{cell['scalar_ns']:.1f} ns, scalar libm", f"{cell['ratio']:.1f}", "≥ 4",
              cell["ratio"] >= 4, cell["difference_mV"])


def launcher(ranks: int) -> list[str]:
    if not shutil.which("mpirun"):
        raise Unavailable("install the Debian package openmpi-bin")
    return mpirun(ranks, own_cores=ranks <= len(os.sched_getaffinity(0)))


def niederer(bench: Bench) -> Rows:
    """The three ways take turns, since the machine's speed drifts by more than they differ."""
    size = f"body.spacing={bench.size(0.1, 0.5)}"
    rounds = [(bench.run(SLAB, size, threads=1), bench.run(SLAB, size, threads=2),
               bench.run(SLAB, size, threads=1, launcher=launcher(2))) for _ in range(3)]
    one, threads, ranks = (sorted(runs, key=lambda run: run.seconds)[1] for runs in zip(*rounds))
    yield Row(f"Niederer slab, {count(threads)}", seconds(threads.seconds),
              target="about 60 s (< 90)", met=threads.seconds < 90, peak_bytes=threads.peak_bytes)
    yield against("Niederer slab, two threads", threads, ("one thread", one.seconds), 1.7)
    yield against("Niederer slab, two ranks", ranks, ("one thread", one.seconds), 1.7)


def rank_memory(bench: Bench) -> Rows:
    settings = [f"body.spacing=200/{bench.size(3163, 400)}", "time.end=120.1"]
    one = bench.run(PLUME, *settings)
    four = bench.run(PLUME, *settings, threads=1, launcher=launcher(4))
    share = four.peak_bytes / one.peak_bytes
    yield Row(f"Largest of 4 ranks, plume, {count(one)}", f"{four.peak_bytes / 1e6:.0f} MB",
              f"{one.peak_bytes / 1e6:.0f} MB, one process", f"{share:.2f} of it", "< 0.35",
              share < 0.35, peak_bytes=four.peak_bytes)


GROUPS: dict[str, Callable[[Bench], Rows]] = {
    group.__name__.replace("_", "-"): group
    for group in (plume, strip, memory, products, setup, membrane_2d, membrane_3d,
                  action_potential, heart_mechanics, cell_step, niederer, rank_memory)}
WITH_PEERS = ("plume", "strip", "membrane-2d", "action-potential", "heart-mechanics")


def peer_command(text: str) -> tuple[str, str]:
    name, _, command = text.partition("=")
    if name not in WITH_PEERS or not command:
        raise argparse.ArgumentTypeError(f"write NAME=COMMAND, with {', '.join(WITH_PEERS)}")
    return name, command


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", action="append", choices=GROUPS, help="a group; repeatable")
    parser.add_argument("--peer", action="append", type=peer_command, default=[],
                        metavar="NAME=COMMAND", help="time a shell command beside that group")
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--quick", action="store_true", help="small sizes, to try the rows out")
    options = parser.parse_args()
    status = 0
    print_header()
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(Path(folder), options.threads, options.quick, dict(options.peer))
        for name in options.only or GROUPS:
            try:
                for row in GROUPS[name](bench):
                    print_row(row, judge=not options.quick)
            except Unavailable as reason:
                print_row(Row(name, f"the rest was not run: {reason}"), judge=False)
            except RuntimeError as failure:
                print_row(Row(name, "**failed**"), judge=False)
                print(failure, file=sys.stderr)
                status = 1
    return status


if __name__ == "__main__":
    sys.exit(main())
