"""What the groups of rows share."""

import json
import os
from pathlib import Path
from typing import Iterator

from program import BUILD, CASES, Results
from timing import Bench, Row, Timing, Unavailable, seconds

Rows = Iterator[Row]
PLUME = CASES / "diffusion/plume.yaml"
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


def figures(bench: Bench, name: str, *arguments: float) -> dict[str, float]:
    return json.loads(bench.time([BUILD / "bench" / f"bench-{name}", *arguments]).output)


def heart_file() -> Path:
    path = Path(os.environ.get("ANISPH_TEST_DATA", "")).resolve() / "heart-new.stl"
    if not path.exists():
        raise Unavailable("set ANISPH_TEST_DATA to a folder with heart-new.stl")
    return path


def last_probe(bench: Bench, column: str) -> float:
    return Results(bench.folder / "results").probes[column][-1]


def peer_script(name: str) -> Path:
    """A finite-element run for FEniCSx. These are no part of the project."""
    path = Path(os.environ.get("ANISPH_PEERS", "")).resolve() / name
    if not path.exists():
        raise Unavailable(f"set ANISPH_PEERS to a folder with {name}")
    return path
