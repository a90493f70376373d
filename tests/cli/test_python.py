"""The Python package, from the build folder and from an installed tree."""

import gc
import math
import re
import signal
import subprocess
import sys
import threading
import time

import numpy as np
import pytest
from compiler import succeed
from program import BUILD, CASES, command

sys.path.insert(0, str(BUILD / "python"))
import anisph  # noqa: E402


def bar(*more, end=1):
    return {"define": {"d": 0.1},
            "body": {"shape": {"use": "box", "min": [0, 0], "max": [1, 0.1]}, "spacing": 0.025},
            "physics": [{"use": "asph-diffusion", "diffusivity": "d"}, *more],
            "measures": {"m": {"use": "mean", "of": "c"}},
            "time": {"end": end}}


def wave(case, **options):
    simulation = anisph.Simulation(case, threads=1, **options)
    simulation.fields["c"][:] = 2 + np.cos(np.pi * simulation.positions[:, 0])
    return simulation


def test_fields_are_set_and_read_in_place():
    simulation = wave(bar(), set={"define.d": np.float64(0.2)})
    c = simulation.fields["c"]
    simulation.advance(0.5)
    assert simulation.time == 0.5 and simulation.scalars["m"] == pytest.approx(2)
    assert simulation.probe("c", [0, 0.05]) - 2 == pytest.approx(math.exp(-0.1 * math.pi**2), 2e-3)
    simulation.fields["c"] = 1e3 * np.cos(2 * np.pi * simulation.positions[:, 0])
    simulation.advance(0.6)
    exact = 1e3 * np.cos(2 * np.pi * simulation.positions[:, 0]) * math.exp(-0.08 * math.pi**2)
    del simulation
    gc.collect()
    assert np.abs(c - exact).max() < 5e-3 * exact.max()


def test_a_vector_field_has_a_row_for_each_particle():
    solid = {"use": "solid", "material": {"use": "st-venant", "young": 1, "poisson": 0},
             "boundaries": [{"at": "all", "displacement": ["1e-3*x", "2e-3*y"]}]}
    simulation = anisph.Simulation({**bar(), "physics": [solid], "measures": {}, "time": "steady"})
    simulation.advance()
    exact = simulation.positions * [1e-3, 2e-3, 0]
    assert simulation.fields["displacement"] == pytest.approx(exact, abs=1e-7)
    assert simulation.probe("displacement", [1, 0.1]) == pytest.approx([1e-3, 2e-4, 0], abs=1e-7)
    with pytest.raises(ValueError, match="read-only"):
        simulation.fields["stress"][:] = 0


def test_run_gives_what_the_command_writes(tmp_path):
    results = anisph.run(CASES / "diffusion/strip.yaml", out=tmp_path / "a")
    assert results.summary["status"] == "done" and (tmp_path / "a/report.html").exists()
    assert results.probes["middle.c"][1] == pytest.approx(0.382932, abs=2e-3)
    assert results.fields["c"].max() == results.summary["fields"]["c"]["max"]
    assert anisph.run(CASES / "diffusion/strip.yaml").summary["fields"] == results.summary["fields"]


def test_a_mistake_raises_the_commands_message():
    case, setting = CASES / "diffusion/strip.yaml", "physics.0.difusivity"
    with pytest.raises(anisph.Error) as raised:
        anisph.Simulation(case, set={setting: 1})
    assert str(raised.value) == command("check", case, "--set", f"{setting}=1").stderr.strip()
    simulation = wave(bar())
    for mistake, cause in [(lambda: simulation.fields["k"], "no field 'k'"),
                           (lambda: simulation.probe("c", [2, 0]), "outside"),
                           (lambda: simulation.probe("c", [0]), "2 coordinates"),
                           (lambda: simulation.advance(2), "time.end"),
                           (lambda: simulation.advance(-1), "is at t = 0"),
                           (lambda: simulation.result("errors.c.l2"), "no number")]:
        with pytest.raises(anisph.Error, match=cause):
            mistake()
    with pytest.warns(anisph.Warning, match="not checked"):
        anisph.Simulation(case, set={"time.end": 0.01})


@anisph.physics(writes="c", adds="spent", scalars="m")
def decay(step, rate=1):
    lost = step.fields["c"] * -math.expm1(-rate * step.dt)
    step.fields["c"] -= lost
    step.fields["spent"] += lost
    assert step.scalars["m"] > 0


def test_a_function_is_a_physics():
    simulation = wave(bar({"use": decay, "rate": "90 1/min"}))
    simulation.advance(1)
    exact = math.exp(-1.5) * (2 + math.exp(-0.1 * math.pi**2))
    assert simulation.probe("c", [0, 0]) == pytest.approx(exact, rel=1e-3)
    assert simulation.fields["spent"].mean() == pytest.approx(-2 * math.expm1(-1.5), rel=1e-9)
    with pytest.raises(anisph.Error, match="did you mean 'rate'"):
        wave(bar({"use": "decay", "rat": 1}), physics=[decay])


def test_an_exception_in_a_physics_reaches_the_caller():
    @anisph.physics(reads="c")
    def careless(step):
        step.fields["c"][0] = 1

    with pytest.raises(ValueError, match="read-only"):
        wave(bar(careless)).advance(1)


def test_simulations_on_two_threads_do_not_meet():
    def final(d, into):
        simulation = wave(bar(decay), set={"define.d": f"{d} cm^2/s"})
        for stage in range(1, 11):
            simulation.advance(stage / 10)
        into[d] = simulation.fields["c"]

    alone, together = {}, {}
    threads = [threading.Thread(target=final, args=(d, together)) for d in (100, 3000)]
    for d, thread in zip((100, 3000), threads):
        final(d, alone)
    [thread.start() for thread in threads]
    [thread.join() for thread in threads]
    assert all(np.array_equal(alone[d], together[d]) for d in alone)


def test_ctrl_c_stops_and_the_simulation_goes_on():
    script = f"""
import anisph
simulation = anisph.Simulation({bar()!r}, set={{"time": {{"end": 1, "step": 1e-9}}}}, threads=1)
try:
    print("ready", flush=True)
    simulation.advance(1)
except KeyboardInterrupt:
    stopped = simulation.time
    simulation.advance(stopped + 1e-8)
    print(0 < stopped < simulation.time < 1)
"""
    process = subprocess.Popen([sys.executable, "-B", "-c", script], stdout=subprocess.PIPE,
                               text=True, cwd=BUILD / "python")
    assert process.stdout.readline() == "ready\n"
    time.sleep(1)
    process.send_signal(signal.SIGINT)
    assert process.communicate(timeout=60)[0] == "True\n"


def test_the_example_fits_its_parameters_from_an_installed_tree(tmp_path):
    succeed("cmake", "--install", BUILD, "--prefix", tmp_path)
    printed = succeed(sys.executable, "-B", "share/anisph/examples/fit.py", folder=tmp_path,
                      PYTHONPATH=str(tmp_path / "lib/python3/dist-packages"))
    assert [*map(float, re.findall(r"[\d.]+", printed))] == pytest.approx([0.2, 0.5], rel=0.01)
