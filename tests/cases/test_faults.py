"""Small inputs that are easy to get wrong. Each is held to the "Must:" on its first line."""

import json

import pytest
from program import ROOT, command

FAULTS = ROOT / "tests/faults"
INPUTS = sorted(FAULTS.glob("*/*.yaml"))


@pytest.mark.parametrize("case", INPUTS, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_input_holds(tmp_path, case):
    must = case.read_text().splitlines()[0]
    assert must.startswith("# Must: ")
    done = command("run", case, "-o", tmp_path, "--threads", 1, "--set", "output.report=false")
    allowed = {0: "be right" in must, 2: "refused" in must, 3: "status 3" in must}
    if done.returncode == 3:
        assert "no equilibrium" in done.stderr, done.stderr
    if done.returncode == 4:
        summary = json.loads((tmp_path / "summary.json").read_text())
        allowed[4] = "warn" in must and summary["warnings"]
    assert allowed.get(done.returncode), done.stdout + done.stderr
