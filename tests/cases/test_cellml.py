"""Cells from CellML files: made-up ones against stiff solvers, and public ones against traces."""

import numpy as np
import pytest
from cellml_files import component, connection, write
from hearts import single_cell
from program import ROOT, data_file, run
from scipy.integrate import solve_ivp

TWO_CURRENTS = {"use": "cellml", "file": str(ROOT / "app/share/anisph/conformance/cell.cellml")}


def solve(rates, end, start):
    return solve_ivp(rates, (0, end), start, "Radau", rtol=1e-9, atol=1e-12).y[:, -1]


def trace(folder, cell, end, every, **tissue):
    case = single_cell(cell, end, **tissue)
    case["output"] = {"probes": {"p": [1, 1]}, "probe_every": every}
    return run(case, folder).probes


def test_luo_rudy_follows_chastes_trace(tmp_path):
    reference = np.loadtxt(data_file("Lr91DelayedStimValidData.dat"), skiprows=1)
    cell = {"use": "cellml", "file": str(data_file("LuoRudy1991.cellml"))}
    pulse = {"start": 50, "duration": 2, "rate": 25.5}
    ours = trace(tmp_path / "a", cell, 500, 10, stimuli=[pulse])
    assert ours["p.voltage"] == pytest.approx(np.interp(ours["time"], *reference.T), abs=0.5)


def test_ten_tusscher_follows_the_built_in_cell_and_chastes_trace(tmp_path):
    reference = np.loadtxt(data_file("ten_tusscher_model_2006_epi.dat"), skiprows=1)
    cell = {"use": "cellml", "file": str(data_file("TenTusscher2006Epi.cellml"))}
    read, built_in = (trace(tmp_path / name, model, reference[-1, 0], 10,
                            stimuli=[{"start": 50, "duration": 2, "rate": "40 uA/uF"}])
                      for name, model in (("read", cell), ("built", "ten-tusscher-2006")))
    assert read["p.voltage"] == pytest.approx(reference[:, 1], abs=0.5)
    assert read["p.voltage"] == pytest.approx(built_in["p.voltage"], abs=0.05)
    assert read["p.ca_i"] == pytest.approx(reference[:, 2], rel=0.02)
    assert read["p.K_i"] == pytest.approx(built_in["p.k_i"], abs=1e-4)  # it carries the stimulus


@pytest.mark.parametrize("version", ["1.0", "1.1", "2.0"])
def test_units_are_converted_and_the_own_stimulus_is_off(tmp_path, version):
    """The membrane counts in volts and seconds, and its channel in mV, ms and micromolar."""
    membrane = component(
        "membrane", "time second, V volt -0.08, n dimensionless, pulse dimensionless,"
        "charge dimensionless 0", "D(charge) == -pulse",
        "pulse == (50 if time >= 0.001 and time < 0.004 else 0)",
        "D(V) == pulse - 400*n*(V + 0.09)")
    channel = component("channel", "time ms, V mV, n dimensionless 0.2, c uM 3, x uM 1",
                        "D(n) == (1/(1 + exp(-(V + 50)/10)) - n)/4", "-c*n/5 == D(c)", "D(x) == 0")
    cell = write(tmp_path / "m.cellml", version, membrane, channel,
                 connection(version, "membrane", "channel", "time", "V", "n"))
    final = run(single_cell(cell, 6, stimuli=[{"duration": 9, "rate": 8}]), tmp_path / "a").final

    def rates(_, y):
        return [8 - 0.4 * y[1] * (y[0] + 90), (1 / (1 + np.exp(-(y[0] + 50) / 10)) - y[1]) / 4,
                -y[2] * y[1] / 5]

    ours = [final[name][0] for name in ("voltage", "n", "c")]
    assert ours == pytest.approx(solve(rates, 6, [-80, 0.2, 3e-3]), rel=1e-3)
    assert final["charge"] == pytest.approx(-8 * 6e-3)  # it carries the case's stimulus instead
    assert final["channel_x"] == pytest.approx(1e-3)


@pytest.mark.parametrize("version", ["1.1", "2.0"])
def test_a_component_is_imported_with_those_that_it_encapsulates(tmp_path, version):
    family = '<component_ref component="leak"><component_ref component="store"/></component_ref>'
    nest = (f"<encapsulation>{family}</encapsulation>" if version == "2.0" else
            f'<group><relationship_ref relationship="encapsulation"/>{family}</group>')
    write(tmp_path / "parts.cellml", version,
          component("leak", "V mV, i dimensionless, E mV", "i == (V - E)/10"),
          component("store", "E volt rest, rest volt -0.07"), component("unused", "w mV"), nest,
          connection(version, "leak", "store", "E"))
    cell = write(tmp_path / "m.cellml", version,
                 '<import xlink:href="parts.cellml"><component name="l" component_ref="leak"/>'
                 '<units name="millivolt" units_ref="mV"/></import>',
                 component("cell", "time ms, V millivolt -90, i dimensionless", "D(V) == -i"),
                 connection(version, "cell", "l", "V", "i"))
    final = run(single_cell(cell, 5), tmp_path / "a").final
    assert final["voltage"] == pytest.approx(-70 - 20 * np.exp(-0.5), abs=2e-3)


@pytest.mark.parametrize("held", [-47, -46.97, -40, 250])
def test_a_removable_singularity_has_its_limit(tmp_path, held):
    """In a gate of V alone, and beside another state; at a row, between rows and past the table."""
    cell = write(tmp_path / "m.cellml", "2.0", component(
        "c", "time ms, V mV -80, m dimensionless 0, q dimensionless 1", "D(V) == -(V + 80)",
        "D(m) == 0.1*(V + 47)/(1 - exp(-(V + 47)/10))*(1 - m)",
        "D(q) == -(q*q*(V + 47)*exp(V/200))/(100*(exp((V + 47)/25) - 1))"))
    clamp = {"duration": 2, "value": held}
    final = run(single_cell(cell, 1, stimuli=[clamp]), tmp_path / "a").final
    gap = held + 47 + 1e-9
    assert final["m"] == pytest.approx(1 - np.exp(0.1 * gap / np.expm1(-gap / 10)), rel=1e-4)
    loss = gap * np.exp(held / 200) / (100 * np.expm1(gap / 25))
    assert final["q"] == pytest.approx(1 / (1 + loss), rel=1e-4)


def test_states_that_are_stiff_together_keep_a_long_step(tmp_path):
    cell = write(tmp_path / "m.cellml", "1.0", component(
        "c", "time ms, V mV -80, free uM 1, bound uM 0, flux uM",
        "flux == 500*free*(3 - bound) - 800*bound", "D(bound) == flux",
        "D(free) == -flux - free/2", "D(V) == 10*bound - (V + 80)/3"))
    results = run(single_cell(cell, 12), tmp_path / "a")

    def rates(_, y):
        flux = 500 * y[1] * (3 - y[2]) - 800 * y[2]
        return [10 * y[2] - (y[0] + 80) / 3, -flux - y[1] / 2, flux]

    final = results.final
    ours = [final["v"][0], 1e3 * final["free"][0], 1e3 * final["bound"][0]]
    assert ours == pytest.approx(solve(rates, 12, [-80, 1, 0]), rel=1e-3)
    assert results.summary["diagnostics"]["physics.0.cell.longest_step"] >= 0.1


def test_constants_take_formulas_of_place_and_time(tmp_path):
    cell = {**TWO_CURRENTS, "parameters": {"membrane.tau_close": "x < 1 ? 30 : t < 10 ? 50 : 20",
                                           "tau_out": 5}}
    final = run(single_cell(cell, 25, initial={"v": -20}), tmp_path / "a").final
    assert final["h"] == pytest.approx(
        np.exp(np.where(final["position"][:, 0] < 1, -25 / 30, -10 / 50 - 15 / 20)), rel=1e-6)

    def rates(time, y):
        return [np.exp(-time / 30) * y[0] ** 2 * (1 - y[0]) / 0.3 - y[0] / 5]

    assert final["voltage"][0] == pytest.approx(100 * solve(rates, 25, [0.6])[0] - 80, abs=0.05)


def test_a_model_without_dimensions_is_the_built_in_one(tmp_path):
    cell = write(tmp_path / "m.cellml", "2.0", component(
        "c", "time dimensionless, w dimensionless 0, u dimensionless 0",
        "D(w) == (0.002 + 0.2*w/(0.3 + u))*(-w - 8*u*(u - 1.15))",
        "D(u) == -8*u*(u - 0.15)*(u - 1) - w*u"))
    scales = {"time_unit": 12.9, "voltage_scale": 100, "voltage_offset": -80}
    read, built_in = (run(single_cell(model, 450, initial={"v": 0.3}), tmp_path / name)
                      for name, model in (("a", {**cell, **scales}), ("b", "aliev-panfilov")))
    assert read.final["apd90"] == pytest.approx(built_in.final["apd90"], rel=1e-3)
    assert not read.summary["warnings"]
    assert len(run(single_cell(cell, 1), tmp_path / "c").summary["warnings"]) == 2


@pytest.mark.parametrize("formula, value", [
    ("root(9) + log(100)", 5), ("rem(-7, 4)", -3), ("max(1, 5, 2) - min(4, 3)", 2),
    ("sec(0.5) + arccot(2)", 1 / np.cos(0.5) + np.arctan(0.5)), ("ceiling(1.2) + floor(-1.2)", 0),
    ("xor(1, 2) + gt(2, 1) + neq(1, 1) + leq(3, 2)", 1), ("(1 < 0 or 2 >= 2) + abs(-2)**3", 9)])
def test_mathml_means_what_it_should(tmp_path, formula, value):
    cell = write(tmp_path / "m.cellml", "2.0", component(
        "c", "time ms, V mV -80, a dimensionless 0", "D(V) == -(V + 80)", f"D(a) == {formula}"))
    assert run(single_cell(cell, 1), tmp_path / "a").final["a"] == pytest.approx(value, abs=1e-9)


PLAIN = "time ms, V mV -80, a dimensionless, b dimensionless"
REFUSALS = [
    (component("c", PLAIN, "D(V) == factorial(3)"), 8, "<factorial>"),
    (component("c", PLAIN, "D(V) == a", "a + b == V*V"), 9, "implicit equation"),
    (component("c", PLAIN, "D(V) == a", "a == b + 1", "b == 2*a"), 9, "algebraic loop"),
    (component("c", PLAIN, "D(V) == a"), 5, "'a' has no value"),
    (component("c", PLAIN, "D(V) == z"), 8, "no variable 'z'"),
    (component("c", PLAIN, "D(V) == a", "a == 1", "a == 2"), 10, "defined twice"),
    (component("c", PLAIN, "D(V) == -a", "a == V*time"), 9, "'a' depends on the time"),
    (component("c", "time ms, V mV", "D(V) == 1"), 4, "no initial value"),
    (component("c", "time ms, V furlong 1"), 4, "'furlong' are not defined"),
    (component("c", "time ms, p mV 1, q mV 2", "D(p) == q", "D(q) == p"), 1, "membrane's voltage"),
    ('<component name="c">\n<reset variable="V"/></component>', 3, "<reset>"),
    ('<component name="c">\n<reaction/></component>', 3, "<reaction>"),
    ('<import xlink:href="https://models.example/a"><component name="a" component_ref="a"/>'
     "</import>", 2, "is not fetched"),
    ('<import xlink:href="m.cellml"><component name="a" component_ref="a"/></import>', 2, "circle"),
    ("<component>&lol;</component>", 2, "well-formed"),
    (component("c", "V mV") + component("d", "V ms") + connection("2.0", "c", "d", "V"), 8,
     "cannot be converted"),
]


@pytest.mark.parametrize("part, line, words", REFUSALS, ids=[words for *_, words in REFUSALS])
def test_what_is_not_supported_is_refused_by_name_and_line(tmp_path, part, line, words):
    case = single_cell(write(tmp_path / "m.cellml", "2.0", part), 1)
    message = run(case, tmp_path / "a", status=2).process.stderr
    assert words in message and f"m.cellml:{line}:" in message, message


@pytest.mark.parametrize("keys, words", [
    ({"parameters": {"tau_clsoe": 1}}, "tau_close"), ({"parameters": {"h": 1}}, "is a state"),
    ({"voltage": "tau_in"}, "must be a state"), ({"time_unit": 2}, "leave `time_unit` out")])
def test_a_mistake_in_the_case_is_named(tmp_path, keys, words):
    assert words in run(single_cell({**TWO_CURRENTS, **keys}, 1), tmp_path / "a",
                        status=2).process.stderr
