"""Every shipped case runs when made small. `make sanitize` runs this under ASan and UBSan."""

import numpy as np
import pytest
from program import CASES, run

# What makes each case take a moment. A new case needs a line here.
SMALL = {
    "anisotropy/fvca5-1": "define.cells=12",
    "anisotropy/fvca5-3": "define.cells=12",
    "anisotropy/fvca5-5": "define.cells=12",
    "anisotropy/ring": "define.cells=16 time.end=20",
    "diffusion/cooling-ball": "body.spacing=0.25 time.end=0.05",
    "diffusion/layers": "",
    "diffusion/plume-3d": "body.spacing=1.5",
    "diffusion/plume": "body.spacing=4",
    "diffusion/strip": "time.end=0.04",
    "heart/action-potential": "body.spacing=0.05 time.end=2",
    "heart/arostica": "body.spacing=0.005 time.end=0.162",
    "heart/arostica-peak": "body.spacing=0.005",
    "heart/land-beam": "body.spacing=[1,0.33,0.33]",
    "heart/land-ventricle": "body.spacing=2 physics.0.boundaries.1.pressure=100",
    "heart/niederer": "body.spacing=0.75 time.end=3",
    "heart/spiral": "body.spacing=4 time.end=30",
    "heart/ventricle-isotropic": "body.spacing=2 time.end=8",
    "heart/ventricle": "body.spacing=2 time.end=8",
    "membrane/barenblatt": "define.cells=20",
    "membrane/membrane-2d": "define.layers=4 time.end=60",
    "membrane/membrane-3d": "define.layers=4 define.side=2 time.end=20",
    "reaction/fisher": "body.spacing=0.5 time.end=1",
    "reaction/gray-scott": "body.spacing=0.04 time.end=20",
    "shapes/pipe": "body.spacing=0.15",
    "shapes/torus": "body.spacing=0.2 time.end=0.1",
    "solid/cantilever": "define.layers=4",
    "solid/strut": "",
    "solid/tube": "body.spacing=0.15",
    "solid/vibrating-beam": "time.end=0.01",
}


@pytest.mark.parametrize(
    "name", sorted(str(p.relative_to(CASES))[:-5] for p in CASES.rglob("*.yaml"))
)
def test_a_small_version_runs(tmp_path, name):
    settings = ("expect=[]", "output.checkpoint_every=1e9", *SMALL[name].split())
    results = run(CASES / f"{name}.yaml", tmp_path / "out", *settings, report=True, threads=2)
    assert results.summary["status"] == "done" and results.summary["steps"] > 0
    assert all(np.isfinite(values).all() for values in results.final.values())
    assert (results.folder / "report.html").exists()
