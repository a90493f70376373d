"""Single cells against stiff solvers, and the stimuli and maps around them."""

import numpy as np
import pytest
from cellml import Model
from compiler import compile_plugin
from hearts import apd90, single_cell
from program import data_file, run
from scipy.integrate import solve_ivp


def integrate(rates_of_span, edges, state):
    """The times and states of a stiff solver that stops at each edge."""
    times, states = [], []
    for start, end in zip(edges, edges[1:]):
        piece = solve_ivp(rates_of_span(start), (start, end), state, "LSODA", rtol=1e-8, atol=1e-11)
        times.append(piece.t)
        states.append(piece.y)
        state = piece.y[:, -1]
    return np.concatenate(times), np.hstack(states)


@pytest.mark.parametrize("changed", [{}, {"g_Kr": 0.05, "g_CaL": 5e-5, "K_o": 4.5, "Ca_o": 1.8}])
def test_ten_tusscher_matches_its_cellml(tmp_path, changed):
    model = Model(data_file("TenTusscher2006Epi.cellml"))
    model.values.update(changed, stim_start=0)
    times, states = integrate(lambda start: model.rates, [0, 1, 500],
                              [model.values[name] for name in model.states])
    voltage = states[model.states.index("V")]
    onset, duration = apd90(times, voltage)

    cell = {"use": "ten-tusscher-2006", **{key.lower(): value for key, value in changed.items()}}
    final = run(single_cell(cell, 500, stimuli=[{"duration": 1, "rate": 52}]), tmp_path / "a").final
    print(f"APD90 {final['apd90'][0]} against {duration}")
    assert final["apd90"] == pytest.approx(duration, rel=1e-3)
    assert final["activation_time"] == pytest.approx(onset, abs=0.02)
    for name, value in zip(model.states, states[:, -1]):
        field = "f_cass" if name == "fCass" else name.lower()
        assert final[field] == pytest.approx(value, rel=5e-3), name


def aliev_panfilov(a=0.15, drive=0):
    def rates(_, state):
        v, w = state
        return [-8 * v * (v - a) * (v - 1) - w * v + drive,
                (0.002 + 0.2 * w / (0.3 + v)) * (-w - 8 * v * (v - 1.15))]
    return rates


def test_the_cell_step_is_second_order(tmp_path):
    exact = integrate(lambda start: aliev_panfilov(), [0, 1], [0.3, 0])[1][0, -1]
    case = single_cell({"use": "aliev-panfilov", "time_unit": 1}, 1, initial={"v": 0.3})
    errors = [abs(run(case, tmp_path / str(step), f"time.step={step}").final["v"][0] - exact)
              for step in (1 / 200, 1 / 400)]
    assert errors[0] / errors[1] == pytest.approx(4, rel=0.1)


def test_a_tolerance_tightens_the_step(tmp_path):
    exact = integrate(lambda start: aliev_panfilov(), [0, 1], [0.3, 0])[1][0, -1]
    case = single_cell({"use": "aliev-panfilov", "time_unit": 1}, 1, initial={"v": 0.3})
    loose = run(case, tmp_path / "loose").final["v"][0]
    tight = run(case, tmp_path / "tight", "time.tolerance=1e-6").final["v"][0]
    assert abs(loose - exact) < 2e-3 and abs(tight - exact) < 2e-6


@pytest.mark.parametrize("beat", ["first", "last"])
def test_a_train_paces_as_often_as_asked(tmp_path, beat):
    edges = [0, 1, 1.5, 41, 41.5, 81, 81.5, 170]
    times, (v, _) = integrate(lambda start: aliev_panfilov(drive=start in edges[1::2]), edges,
                              [0, 0])
    chosen = times >= (81 if beat == "last" else 0)
    onset, duration = apd90(times[chosen], 100 * v[chosen] - 80)

    train = {"start": 12.9, "duration": 6.45, "period": 516, "count": 3, "rate": "1 / 12.9"}
    case = single_cell("aliev-panfilov", 170 * 12.9, stimuli=[train], beat=beat)
    final = run(case, tmp_path / "a").final
    assert final["activation_time"] == pytest.approx(12.9 * onset, abs=0.05)
    assert final["apd90"] == pytest.approx(12.9 * duration, rel=1e-3)


def test_a_held_value_fires_at_its_start(tmp_path):
    case = single_cell("aliev-panfilov", 9, stimuli=[
        {"where": "x < 1", "start": 3.3, "duration": 20, "value": 0.9}])
    final = run(case, tmp_path / "a").final
    held = final["position"][:, 0] < 1
    assert final["voltage"] == pytest.approx(np.where(held, 10, -80))
    assert final["activation_time"] == pytest.approx(np.where(held, 3.3, -1))
    assert (final["apd90"] == -1).all()


def test_parameters_vary_with_place_and_time(tmp_path):
    cell = {"use": "aliev-panfilov", "time_unit": 1, "a": "x < 1 ? 0.1 : t < 0.4 ? 0.2 : 0.5"}
    final = run(single_cell(cell, 1, initial={"v": 0.3}), tmp_path / "a").final
    left = integrate(lambda start: aliev_panfilov(0.1), [0, 1], [0.3, 0])[1][0, -1]
    right = integrate(lambda start: aliev_panfilov(0.5 if start else 0.2), [0, 0.4, 1],
                      [0.3, 0])[1][0, -1]
    assert final["v"] == pytest.approx(np.where(final["position"][:, 0] < 1, left, right), abs=2e-3)


def test_a_stiff_cell_takes_shorter_steps_of_its_own(tmp_path):
    cell = {"use": "aliev-panfilov", "time_unit": 1, "k": 20000, "epsilon0": 0, "mu1": 0}
    final = run(single_cell(cell, 0.2, initial={"v": 0.3}), tmp_path / "a").final
    assert final["v"] == pytest.approx(1, abs=0.05)


def test_tension_follows_the_voltage(tmp_path):
    def rates(time, state):
        voltage = 100 * state[0] - 80
        epsilon = 0.1 + 0.9 * np.exp(-np.exp(min(-voltage, 50)))
        return [*aliev_panfilov()(time, state[:2]), epsilon * (100 * (voltage + 80) - state[2])]

    times, states = integrate(lambda start: rates, [0, 50], [0.3, 0, 0])
    case = single_cell("aliev-panfilov", 50 * 12.9, initial={"v": 0.3})
    case["physics"].append({"use": "active-myocardium"})
    case["body"]["spacing"] = 0.5
    case["output"] = {"probes": {"p": [1, 1]}, "probe_every": 20}
    probes = run(case, tmp_path / "a").probes
    pascals = 1e6 * probes["p.active_tension"]
    assert pascals == pytest.approx(np.interp(probes["time"] / 12.9, times, states[2]), abs=200)
    assert pascals.max() > 9000


LATER_CELL = """
#include <anisph/cell.h>
typedef struct { anisph_cell_parameter a, b; double time_unit; } model;
typedef struct { anisph_parameter known; double added[3]; } longer_row;
#define ROW(member, kind, value) {.known = {.size = sizeof(longer_row), .key = #member, \\
  .offset = offsetof(model, member), .type = kind, .help = "A number", .fallback = value}}
static const longer_row rows[] = {ROW(a, ANISPH_FORMULA, "2"), ROW(b, ANISPH_FORMULA, "3"),
                                  ROW(time_unit, ANISPH_NUMBER, "4"), {.known = {0}}};
static const anisph_cell_state states[] = {{.name = "v"}, {0}};
static void rates(const void *self, const anisph_cell_batch *batch) {
  const model *m = self;
  for (int i = 0; i < ANISPH_CELL_BATCH; i++) batch->rate[0][i] = m->a.at[i] + 10 * m->b.at[i];
}
static const anisph_cell methods = {.size = offsetof(anisph_cell, open), .states = states,
  .voltage_scale = 1, .voltage_offset = -80, .longest_step = 0.1, .rates = rates};
ANISPH_PLUGIN("cell", "later", "Rows of another size", model, &rows[0].known, .methods = &methods);
"""


def test_a_cells_table_is_read_at_its_own_row_size(tmp_path):
    (tmp_path / "later.c").write_text(LATER_CELL)
    compile_plugin(tmp_path / "later.c", tmp_path / "later.so")
    final = run(single_cell({"use": "later", "b": "x"}, 2), tmp_path / "a",
                flags=["--plugin-path", tmp_path]).final
    assert final["v"] == pytest.approx((2 + 10 * final["position"][:, 0]) * 2 / 4)
