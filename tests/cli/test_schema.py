"""The JSON Schema and the reference pages, which are generated from the parameter tables."""

import json

import jsonschema
import pytest
import yaml

from program import BUILD, CASES, ROOT, command, run

SCHEMA = ROOT / "schemas/case.schema.json"
REGENERATE = "run: build/anisph schema -o schemas/case.schema.json --markdown docs/reference"


@pytest.fixture(scope="module")
def validator():
    schema = json.loads(SCHEMA.read_text())
    jsonschema.Draft7Validator.check_schema(schema)
    return jsonschema.Draft7Validator(schema)


def test_generated_files_have_not_drifted(tmp_path):
    for optional in ("mpi", "petsc"):
        if not (BUILD / f"lib/anisph/plugins/{optional}.so").exists():
            pytest.skip(f"the stored files cover {optional}, which this build lacks")
    process = command("schema", "-o", tmp_path / "schema", "--markdown", tmp_path / "pages",
                      env={"ANISPH_PLUGIN_PATH": ""})
    assert process.returncode == 0 and not process.stderr, process.stderr
    assert (tmp_path / "schema").read_text() == SCHEMA.read_text(), REGENERATE
    made, stored = ({page.name: page.read_text() for page in folder.iterdir()}
                    for folder in (tmp_path / "pages", ROOT / "docs/reference"))
    assert made == stored, REGENERATE


@pytest.mark.parametrize("path", sorted(CASES.rglob("*.yaml")), ids=lambda path: path.stem)
def test_accepts_each_shipped_case(validator, path):
    first, _, text = path.read_text().partition("\n")
    prefix = "# yaml-language-server: $schema="
    assert first.startswith(prefix) and (path.parent / first[len(prefix):]).resolve() == SCHEMA
    validator.validate(yaml.safe_load(text))


def test_accepts_a_resolved_case(validator, tmp_path):
    result = run(CASES / "diffusion/strip.yaml", tmp_path / "out")
    validator.validate(yaml.safe_load((result.folder / "case.resolved.yaml").read_text()))


@pytest.mark.parametrize("right, wrong", [
    ("title:", "titel:"), ("spacing:", "spaceing:"), ("min:", "mim:"), ("initial:", "inital:"),
    ("end:", "ende:"), ("probe_every:", "probes_every:"), ("asph-diffusion", "asph-difusion"),
    ("diffusivity: 1", "diffusivity: 1\n    scheme: {use: hessian, ordr: 4}"),
    ("[0.02, 0.005]", "-1"), (", max: [1, 0.1]", ""),
])
def test_rejects_mistakes(validator, right, wrong):
    text = (CASES / "diffusion/strip.yaml").read_text()
    assert right in text
    assert not validator.is_valid(yaml.safe_load(text.replace(right, wrong)))


def test_describe_shows_the_table():
    shown = command("describe", "sph-diffusion").stdout
    assert "default: brookshaw" in shown and "boundaries.N.at" in shown
    assert "body.spacing" in command("describe", "case").stdout
    wrong = command("describe", "reacton")
    assert wrong.returncode == 2 and "did you mean 'reaction'?" in wrong.stderr
