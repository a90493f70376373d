"""How the cost of a run's own records grows."""

from comparison import Rows
from timing import Bench, Row, Timing, seconds

ROD = {"body": {"shape": {"use": "box", "min": [0, 0], "max": [1, 0.2]}, "spacing": 0.1},
       "physics": [{"use": "asph-diffusion", "diffusivity": 1, "initial": "x"}],
       "output": {"probes": {name: [k / 8, 0] for k, name in enumerate("abcdefgh")},
                  "probe_every": 1e-4, "checkpoint_every": 2e-2}}


def with_rows(bench: Bench, rows: float) -> Timing:
    return bench.run({**ROD, "time": {"end": rows * 1e-4}})


def rows(bench: Bench) -> Rows:
    many = bench.size(2e5, 2e4)
    few, all_of_them = with_rows(bench, many / 10), with_rows(bench, many)
    ratio = all_of_them.cpu_seconds / few.cpu_seconds
    yield Row(f"{many:,.0f} probe rows, a checkpoint every 200", seconds(all_of_them.cpu_seconds),
              f"{seconds(few.cpu_seconds)}, a tenth of them", f"{ratio:.1f} for 10 times", "≤ 14",
              ratio <= 14, peak_bytes=all_of_them.peak_bytes)


GROUPS = [rows]
