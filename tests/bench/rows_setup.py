"""How the set-up grows with the particles."""

from typing import Any

from comparison import PLUME, Rows, count, heart_file
from program import CASES
from timing import Bench, Row, Timing, seconds

SKIN = CASES / "shells/shell-diffusion.yaml"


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
    fine = bench.size(0.0125, 0.05)
    yield scaling("spherical shell 1/1000 thick", *(bench.run(SKIN, f"body.spacing={h}")
                                                    for h in (fine * 10 ** 0.5, fine)))
    fine = bench.size(0.48, 1.2)
    small, large = (bench.run(heart_diffusion(h)) for h in (fine * tenth, fine))
    yield scaling("imported heart", small, large)
    bare = bench.run({"body": heart_body(fine), "time": {"end": 1}})
    fill, stencil = set_up_time(bare), set_up_time(large) - set_up_time(bare)
    yield Row(f"Filling the heart, {count(bare)}", seconds(fill),
              f"{seconds(stencil)}, its stencil", f"{fill / stencil:.2f} of it", "< 10",
              fill < 10 * stencil, peak_bytes=bare.peak_bytes)


GROUPS = [setup]
