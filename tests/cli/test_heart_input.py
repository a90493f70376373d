"""Mistakes in a heart case are refused by name."""

import pytest
from hearts import MM_MS, box
from program import run

TISSUE = {"use": "electrophysiology", "cell": "aliev-panfilov", "d_iso": 0.1}
PULSE = {"duration": 1, "rate": 1}
HELIX = {"endocardium": 60, "epicardium": -60}

MISTAKES = [
    ({**TISSUE, "d_ani": 0.1}, "d_ani needs fibres"),
    ({**TISSUE, "d_iso": "1 + t"}, "not with t"),
    ({**TISSUE, "d_iso": "x - 2"}, "[0, inf)"),
    ({**TISSUE, "cell": "aliev-panfilof"}, "aliev-panfilov"),
    ({**TISSUE, "cell": {"use": "aliev-panfilov", "k": "x - 2"}}, "[0, inf)"),
    ({**TISSUE, "initial": {"voltage": 1}}, "no state 'voltage'"),
    ({**TISSUE, "threshold": -90}, "resting voltage"),
    ({**TISSUE, "stimuli": [{**PULSE, "where": "x > 9"}]}, "picks no particle"),
    ({**TISSUE, "stimuli": [{**PULSE, "value": 1}]}, "either `rate` or `value`"),
    ({**TISSUE, "stimuli": [{"duration": 1}]}, "either `rate` or `value`"),
    ({**TISSUE, "stimuli": [{**PULSE, "count": 3}]}, "needs a `period`"),
    ({**TISSUE, "stimuli": [{**PULSE, "period": 0.5}]}, "longer than the duration"),
    ({**TISSUE, "stimuli": [{**PULSE, "rate": "log(x - 2)"}]}, "finite"),
    ({"use": "electrophysiology", "cell": "aliev-panfilov"}, "or `conductivity`"),
    ({**TISSUE, "conductivity": 0.1}, "only one of the two forms"),
    ({**TISSUE, "speed": 0.5}, "needs `propagation: eikonal`"),
    ({**TISSUE, "d_iso": 0, "propagation": "eikonal"}, "or give `speed`"),
    ({**TISSUE, "speed": [0.5, 0.2], "propagation": "eikonal"}, "each direction needs fibres"),
    ({**TISSUE, "cell": {"use": "aliev-panfilov", "a": 2}, "propagation": "eikonal"}, "no wave"),
    ({**TISSUE, "deformed": True}, "needs a `solid`"),
    ({**TISSUE, "regions": [{"where": "x > 9", "cell": "aliev-panfilov"}]}, "region picks no"),
    ({**TISSUE, "regions": [{"where": "x > t", "cell": "aliev-panfilov"}]}, "a region may vary"),
    ({**TISSUE, "prepace": {"period": 3}}, "no longer than the cell's upstroke"),
    ({**TISSUE, "stimuli": [{**PULSE, "rate": "3 mm"}]}, "dimension"),
    ({"use": "fibres"}, "exactly one of"),
    ({"use": "fibres", "fibre": [1, 0, 0], "helix": HELIX}, "exactly one of"),
    ({"use": "fibres", "fibre": [0, 0, 0]}, "zero everywhere"),
    ({"use": "fibres", "fibre": [1, 0]}, "three"),
    ({"use": "fibres", "fibre": [1, "t", 0]}, "cannot use t"),
    ({"use": "fibres", "fibre": [1, 0, 0], "sheet": [2, 0, 0]}, "must point across"),
    ({"use": "fibres", "from": "f0"}, "f0"),
    ({"use": "fibres", "from": {"fiber": "f0"}}, "one for `sheet`"),
    ({"use": "fibres", "helix": HELIX}, "finds no endocardium"),
    ({"use": "fibres", "helix": {**HELIX, "base": "z_max"}}, "does not fall apart"),
    ({"use": "active-myocardium"}, "needs a voltage"),
]


@pytest.mark.parametrize("entry, words", MISTAKES, ids=[words for _, words in MISTAKES])
def test_a_mistake_is_named_and_placed(tmp_path, entry, words):
    case = {"units": MM_MS, "body": {"shape": box(4, 4, 4), "spacing": 1}, "physics": [entry],
            "time": {"end": 1}}
    message = run(case, tmp_path / "case", status=2).process.stderr
    assert words in message and "case.yaml:" in message
