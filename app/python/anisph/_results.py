"""A whole run, and what it gave."""

import csv
import json
import os
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Mapping

import numpy as np

from ._arrays import Array
from ._simulation import Case, PathLike, Simulation


@dataclass
class Results:
    summary: dict[str, Any]  # summary.json
    probes: dict[str, Array]  # the columns of probes.csv
    fields: dict[str, Array]  # at the end
    positions: Array


def _read_probes(path: Path) -> dict[str, Array]:
    with open(path, newline="", encoding="utf-8") as file:
        names, *rows = csv.reader(file)
    return dict(zip(names, np.array(rows, dtype=float).T))


def run(case: Case, out: PathLike | None = None, set: Mapping[str, Any] | None = None,
        **options: Any) -> Results:
    """Runs a case as `anisph run` does. Without `out` it leaves no file. The other options are
    those of `Simulation`."""
    if out is None:
        with tempfile.TemporaryDirectory() as folder:
            return run(case, folder, {"output.writers": [], **(set or {})}, **options)
    simulation = Simulation(case, set, out=out, **options)
    simulation.run()
    written = Path(os.fspath(out))
    return Results(json.loads((written / "summary.json").read_text(encoding="utf-8")),
                   _read_probes(written / "probes.csv"),
                   {name: values.copy() for name, values in simulation.fields.items()},
                   simulation.positions)
