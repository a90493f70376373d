"""What the solid refuses, how it fails, and that it restarts exactly."""

import re

import meshio
import numpy as np
import pytest
from program import CASES, run
from solids import RUBBER, box, case, ellipsoid

SQUARE = {"shape": box(1, 1), "spacing": 0.2}
CLAMP = {"at": "x_min", "displacement": [0, 0]}
PAIR = {"use": "union", "of": [box(1, 1), {"use": "box", "min": [2, 0], "max": [3, 1]}]}

MISTAKES = {
    "no support against sliding along x": case(SQUARE, None),
    "no support against sliding along y": case(SQUARE, [{"at": "x_min", "roller": True}]),
    "no support against rotation about z": case(
        {"shape": ellipsoid(1, 1), "spacing": 0.2}, [{"at": "all", "roller": True}]),
    "the piece of the body at": case(
        {"shape": PAIR, "spacing": 0.2}, [{"at": "x < 0.01", "displacement": [0, 0]}]),
    "needs a `material`": case(SQUARE, [CLAMP], material=None),
    "`density` for gravity": case(SQUARE, [CLAMP], gravity=[0, -1]),
    "`density` for dynamic": case(SQUARE, [CLAMP], {"end": 1}, motion="dynamic"),
    "needs `motion: static`": case(SQUARE, [CLAMP], motion="dynamic", density=1),
    "needs `motion: dynamic`": case(SQUARE, [CLAMP], initial={"velocity": [1, 0]}),
    "needs 3 components": case({"shape": box(1, 1, 1), "spacing": 0.5}, [CLAMP]),
    "cannot move under a load": case(SQUARE, [{**CLAMP, "pressure": 1}]),
    "is negative": case(SQUARE, [{"at": "x_min", "spring": "y - 0.5"}]),
    "is not finite": case(SQUARE, [CLAMP, {"at": "x_max", "pressure": "log(y - 0.5)"}]),
    "a body has one `solid`": case(SQUARE, [CLAMP], others=[{"use": "solid"}]),
    "needs the field 'fibre'": case(SQUARE, [CLAMP], material="guccione"),
}


@pytest.mark.parametrize("message", MISTAKES)
def test_mistake_is_named(message, tmp_path):
    assert message in run(MISTAKES[message], tmp_path / "out", status=2).process.stderr


@pytest.mark.parametrize("motion", ["static", "dynamic"])
def test_crushed_body_fails_and_leaves_its_last_good_state(motion, tmp_path):
    walls = [CLAMP, {"at": "x_max", "displacement": ["-1.5*t", 0]}]
    solid = case(SQUARE, walls, {"end": 1, "step": 0.1}, motion=motion, density=1,
                 material={**RUBBER, "use": "st-venant"})
    results = run(solid, tmp_path / "out", status=3)
    assert "at (" in results.process.stderr and "smaller" in results.process.stderr
    last = meshio.read(results.folder / "last_good.vtu").point_data
    assert last["jacobian"].min() > 0
    # Which state is kept depends on the clock, but it must be whole and of the time named.
    time = float(re.search(r"of t = ([\d.e-]+),", results.process.stderr)[1])
    assert last["displacement"][:, 0].min() == pytest.approx(-1.35 * time, rel=0.3)
    assert 1 - last["jacobian"].mean() >= 0.5 * time


@pytest.mark.parametrize("name, middle, end", [("strut", 0.5, 1), ("vibrating-beam", 0.05, 0.1)])
def test_resumed_run_is_the_same_on_other_threads(name, middle, end, tmp_path):
    path = CASES / f"solid/{name}.yaml"
    settings = (f"output.checkpoint_every={middle}", "output.probe_every=0.05", "expect=[]")
    straight = run(path, tmp_path / "straight", *settings, f"time.end={end}").final
    run(path, tmp_path / "resumed", *settings, f"time.end={middle}")
    resumed = run(path, tmp_path / "resumed", *settings, f"time.end={end}", threads=2,
                  flags=["--resume"]).final
    for field in ("displacement", "velocity", "stress"):
        assert np.array_equal(straight[field], resumed[field])
