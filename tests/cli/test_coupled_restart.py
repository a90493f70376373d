"""The plugins that act on a solid keep all their state with the host, in their coupled forms too:
test-plugin redoes steps, restarts, and varies the threads."""

import re

import pytest
from program import case_file, command

SQUARE = "body: {shape: {use: box, min: [0, 0], max: [1, 1]}, spacing: 0.125}"
CASES = {
    "porous-fsi": SQUARE + """
physics:
  - use: solid
    material: {use: neo-hookean, young: 1, poisson: 0.2}
    boundaries: [{at: y_min, displacement: [0, 0]}, {at: y_max, pressure: "t > 0.1 ? 0.01 : 0"}]
  - {use: porous-fsi, porosity: 0.4, initial: 0.4, diffusivity: 0.3, pressure_coefficient: 10,
     boundaries: [{at: x_max, evaporation: 0.01}, {at: y_max, drained: true, until: 0.15}]}
time: {end: 0.3}
""",
    "circulation": """
body:
  shape:
    use: difference
    of: [{use: ellipsoid, radii: [1.5, 1.5]}, {use: ellipsoid, radii: [1, 1]}]
  spacing: 0.17
physics:
  - {use: fibres, fibre: [-y, x]}
  - {use: active-myocardium, land: {calcium: 1e-4 + 0.02*t}}
  - use: solid
    material: {use: neo-hookean, young: 3e4, poisson: 0.4}
    boundaries: [{at: surface, spring: 10}]
  - {use: circulation, at: hole, preload: 500, inlet: {open: 100}, outlet: {open: 100},
     windkessel: {resistance: 2000, compliance: 1e-4, pressure: 1000}}
time: {end: 0.06, tolerance: 0.02}
""",
}


@pytest.mark.parametrize("name", CASES)
def test_coupled_case_conforms(tmp_path, name):
    done = command("test-plugin", name, "--case", case_file(CASES[name], tmp_path / "case"))
    assert done.returncode == 0, done.stdout + done.stderr
    assert re.search(r"^ok +restart", done.stdout, re.MULTILINE)
