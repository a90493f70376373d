"""Diffusion beside finite elements, and the product with a stencil."""

import re
import shutil
from pathlib import Path

from comparison import PLUME, Rows, against, count, figures, l2, outside_peer
from program import CASES
from timing import Bench, Row, Unavailable, seconds

ORDER_4 = "physics.0.scheme={use: hessian, order: 4}"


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


GROUPS = [plume, strip, memory, products]
