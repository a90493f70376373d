"""Every shipped case runs when made small. `make sanitize` runs this under ASan and UBSan."""

import re

import numpy as np
import pytest
from program import CASES, run


def quick_settings(case):
    """What makes a case take a moment: the settings in its comment "# Quick look: ..."."""
    line = re.search(r"^# Quick look: (.*)", case.read_text(), re.MULTILINE)
    assert line, f"{case} needs a line such as '# Quick look: body.spacing=0.5 time.end=1'"
    return [word for word in line[1].split() if "=" in word]


@pytest.mark.parametrize(
    "name", sorted(str(p.relative_to(CASES))[:-5] for p in CASES.rglob("*.yaml"))
)
def test_a_small_version_runs(tmp_path, name):
    case = CASES / f"{name}.yaml"
    settings = ("expect=[]", "output.checkpoint_every=1e9", *quick_settings(case))
    results = run(case, tmp_path / "out", *settings, report=True, threads=2)
    assert results.summary["status"] == "done" and results.summary["steps"] > 0
    assert all(np.isfinite(values).all() for values in results.final.values())
    assert (results.folder / "report.html").exists()
