"""How the set-up grows with the holes of a body, and with the cells of a mesh."""

from typing import Any

import meshio
import numpy as np
from comparison import Rows, count
from meshes import grid_cells
from timing import Bench, Row, Timing, seconds


def perforated(holes: int) -> dict[str, Any]:
    """A strip ten holes wide, with a hundred lattice cells to each hole."""
    plate = {"use": "box", "min": [0, 0], "max": [holes // 10, 10]}
    discs = [{"use": "ellipsoid", "centre": [k // 10 + 0.5, k % 10 + 0.5], "radii": [0.3, 0.3]}
             for k in range(holes)]
    return {"body": {"shape": {"use": "difference", "of": [plate, *discs]}, "spacing": 0.1}}


def meshed_bar(bench: Bench, length: int) -> dict[str, Any]:
    points, cells = grid_cells(np.linspace(0, 1, length + 1), *[np.linspace(0, 1, 31)] * 2)
    meshio.write(bench.folder / "bar.vtu", meshio.Mesh(points, [("hexahedron", cells)]))
    shape = {"use": "mesh", "file": str(bench.folder / "bar.vtu"), "particles": "cells"}
    return {"body": {"shape": shape}}


def growth(work: str, small: Timing, large: Timing) -> Row:
    """Of whole processes that take no step, so the reading of the case counts too."""
    ratio = large.cpu_seconds / small.cpu_seconds
    return Row(f"Set-up, {work}, {count(large)}", seconds(large.cpu_seconds),
               f"{seconds(small.cpu_seconds)}, {count(small)}", f"{ratio:.1f} for 10 times",
               "≤ 14", ratio <= 14, peak_bytes=large.peak_bytes)


def geometry(bench: Bench) -> Rows:
    holes = int(bench.size(200, 50))
    yield growth(f"{10 * holes:,} holes",
                 *(bench.run(perforated(n), threads=1) for n in (holes, 10 * holes)))
    length = int(bench.size(50, 5))
    yield growth("cells of a mesh",
                 *(bench.run(meshed_bar(bench, n), threads=1) for n in (length, 10 * length)))


GROUPS = [geometry]
