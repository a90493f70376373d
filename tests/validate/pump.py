"""The last beat of cases/heart/pump.yaml against the ranges of a healthy left ventricle.

Its constants were chosen to meet them, so this shows that the parts work together, and no more.
"""

import os
import sys
import tempfile
from pathlib import Path

from program import run
from pumps import PUMP, beat_figures
from tables import head, row

THREADS = int(os.environ.get("OMP_NUM_THREADS") or os.cpu_count() or 1)
RANGES = {
    "Full volume (mL)": (120, 170),
    "Ejection fraction (%)": (50, 70),
    "Peak pressure (mmHg)": (100, 140),
    "Contraction at constant volume (ms)": (10, 100),
    "Relaxation at constant volume (ms)": (10, 200),
    "Shortening of the long axis (%)": (5, 25),
    "Blood unaccounted for (% of a stroke)": (0, 0.5),
}


def main(folder: Path) -> bool:
    usual = beat_figures(run(PUMP, folder / "usual", threads=THREADS))
    fuller = beat_figures(run(PUMP, folder / "fuller", "expect=[]", "define.preload=13 mmHg",
                              threads=THREADS))
    head("Figure", "Preload of 9 mmHg", "Preload of 13 mmHg")
    for name, value in usual.items():
        row(name, f"{value:.3g}", f"{fuller[name]:.3g}")
    return (all(low <= usual[name] <= high for name, (low, high) in RANGES.items())
            and fuller["Stroke volume (mL)"] > usual["Stroke volume (mL)"])


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        sys.exit(0 if main(Path(scratch)) else 1)
